# evtmean's estimators for an R session, through reticulate.
#
#   source(reticulate::import("evtmean.r_compat")$r_source()$as_posix())
#   evtmean$mean(x, method = "peng", k = 200)     # a list
#   evtmean$tail_index_path(x)                    # a data frame
#
# Names and arguments are those of the Python functions, plus confidence_level.
# The R package in r_compat/package offers more.

evtmean <- local({
  bridge <- reticulate::import("evtmean.r_compat.bridge")

  as_argument <- function(value) {
    if (is.data.frame(value) || is.matrix(value)) {
      if (ncol(value) != 1) stop("Pass one column, or use lapply() for several.", call. = FALSE)
      value <- if (is.data.frame(value)) value[[1]] else value[, 1]
    }
    # An integer NA would arrive in Python as -2147483648.
    if (is.numeric(value)) return(as.double(value))
    if (is.null(value) || is.character(value)) return(value)
    stop("An argument is of class ", class(value)[1], ". Pass numbers, or an option's name.", call. = FALSE)
  }

  run <- function(name, given) {
    given <- lapply(given, as_argument)
    named <- if (is.null(names(given))) logical(length(given)) else nzchar(names(given))
    options <- if (any(named)) given[named] else reticulate::dict()
    answer <- bridge$call(name, unname(given[!named]), options)
    if (!is.null(answer$error)) stop(answer$error, call. = FALSE)
    for (text in answer$warnings) warning(text, call. = FALSE)
    if (!is.null(answer$columns)) {
      return(structure(list2DF(answer$columns), notes = as.character(answer$notes)))
    }
    value <- answer$value
    if ("notes" %in% names(value)) value$notes <- as.character(value$notes)
    if ("estimate" %in% names(value)) class(value) <- c("evtmean_list", "list")
    value
  }

  # One row for each estimate, however many notes and tails there are.
  registerS3method("as.data.frame", "evtmean_list", function(x, ...) {
    fields <- unclass(x)[setdiff(names(x), c("tails", "details", "notes", "note_kinds", "first", "second"))]
    data.frame(lapply(fields, function(field) if (is.null(field)) NA else unlist(field)))
  })

  sapply(bridge$function_names(), function(name) function(...) run(name, list(...)), simplify = FALSE)
})
