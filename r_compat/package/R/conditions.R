fail <- function(..., class = "evtmean_input_error") {
  stop(errorCondition(paste0(...), class = c(class, "evtmean_error"), call = users_call()))
}

caution <- function(text, kind) {
  warning(warningCondition(text, kind = kind, class = "evtmean_warning", call = users_call()))
}

# The outermost call of the package, which is the one that the user wrote.
users_call <- function() {
  for (frame in seq_len(sys.nframe())) {
    if (identical(environment(sys.function(frame)), topenv())) return(sys.call(frame))
  }
}

# Act as R does on Ctrl-C, for an interrupt that arrived while Python ran.
interrupt <- function() {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

check_flag <- function(value, name) {
  if (!isTRUE(value) && !isFALSE(value)) fail(name, " must be TRUE or FALSE.")
  value
}

check_level <- function(level) {
  if (!is.numeric(level) || length(level) != 1 || is.na(level) || level <= 0 || level >= 1) {
    fail("level must be one number between 0 and 1, such as 0.95.")
  }
  level
}
