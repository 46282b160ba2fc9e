# The R side of session.py.

# Returns list("value", value), or the kind of failure and its message. Nothing reaches the console.
attempt <- function(f, ...) {
  tryCatch({
    utils::capture.output(value <- suppressWarnings(suppressMessages(f(...))))
    list("value", value)
  },
  error = function(condition) list("error", conditionMessage(condition)),
  interrupt = function(condition) list("interrupt", "interrupted"))
}

loaded_version <- function(name) {
  if (!nzchar(system.file(package = name))) return(character())
  loadNamespace(name)
  utils::packageDescription(name, fields = "Version")
}

# The files' definitions, apart from the user's workspace.
defined_by <- function(files) {
  definitions <- new.env(parent = globalenv())
  for (file in files) sys.source(file, definitions, chdir = TRUE)
  definitions
}

evaluate <- function(call, values, files) {
  if (is.character(call)) {
    call <- eval(parse(text = call, keep.source = FALSE), list2env(values, parent = defined_by(files)))
  }
  as_numbers(if (is.function(call)) apply_to(call, values) else call)
}

as_numbers <- function(value) {
  value <- if (is.list(value)) unlist(value) else value
  if (!length(value) || !(is.numeric(value) || all(is.na(value)))) {
    stop("the call returned no numbers")
  }
  as.double(value)
}

# The sample goes first, whatever the function calls it; the rest go by name, if it has that name.
apply_to <- function(f, values) {
  others <- intersect(setdiff(names(values), "x"), names(formals(args(f)))[-1])
  do.call(f, c(unname(values[names(values) == "x"]), values[others]))
}

# A study calls one function many times, so its file is run once for each version of it.
loaded <- new.env()

function_in <- function(file, digest, name) {
  key <- paste(digest, file)
  if (is.null(loaded[[key]])) loaded[[key]] <- defined_by(file)
  found <- get0(name, loaded[[key]], mode = "function", inherits = FALSE)
  if (is.null(found)) stop("it defines no function of that name")
  found
}

# The arguments after the sample, or those of them that have no default.
arguments_of <- function(file, digest, name, required) {
  arguments <- as.list(formals(args(function_in(file, digest, name))))[-1]
  if (required) arguments <- Filter(function(default) identical(default, quote(expr = )), arguments)
  setdiff(as.character(names(arguments)), "...")
}

run_seeded <- function(file, digest, name, values, seed) {
  f <- function_in(file, digest, name)
  before <- globalenv()$.Random.seed
  set.seed(seed)
  on.exit({
    rm(".Random.seed", envir = globalenv())
    if (!is.null(before)) assign(".Random.seed", before, globalenv())
  })
  as_numbers(apply_to(f, values))
}
