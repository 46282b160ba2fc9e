# The user's own R functions, in the form in which Python calls them back.

supplied <- c("n", "k", "y", "p", "r", "q", "attachment", "limit")

as_callback <- function(f, name) {
  arguments <- as.list(formals(args(f)))[-1]
  arguments[["..."]] <- NULL
  needs <- names(Filter(function(default) identical(default, quote(expr = )), arguments))
  if (length(unknown <- setdiff(needs, supplied))) {
    fail("The function ", name, " needs ", paste(unknown, collapse = " and "), ". After the sample it may take ",
         paste(supplied, collapse = ", "), ", by those names; give the rest defaults.")
  }
  takes <- intersect(names(arguments), supplied)
  run <- function(sent) {
    values <- lapply(sent, from_bytes)
    names(values) <- sub("^level$", "q", names(values))
    values$n <- length(values$x)
    tryCatch(
      list(value = as_bytes(numbers_of(do.call(f, c(list(values$x), values[intersect(takes, names(values))]))))),
      error = function(error) list(error = conditionMessage(error)),
      interrupt = function(condition) list(interrupted = TRUE)
    )
  }
  in_python <- function(names) as.list(sub("^q$", "level", setdiff(names, "n")))
  list(run = run, name = name, source = deparse1(f), takes = in_python(takes), needs = in_python(needs))
}

numbers_of <- function(value) {
  if (inherits(value, "evt_estimate")) value <- value[c("estimate", "low", "high")]
  value <- unlist(value)
  if (!length(value) || !(is.numeric(value) || all(is.na(value)))) stop("it returned no numbers")
  value
}

# What the user called an argument, if that was a name.
name_of <- function(expression, otherwise = "anonymous") {
  is_named <- is.name(expression) || (is.call(expression) && identical(expression[[1]], quote(`::`)))
  if (is_named) deparse1(expression) else otherwise
}

evt_custom_kernel <- function(f, strict = TRUE) {
  if (!is.function(f)) fail("f must be a function of u in (0, 1).")
  kernel <- structure(f, strict = check_flag(strict, "strict"), name = name_of(substitute(f), "custom"))
  do.call(ask, c("check_kernel", as_kernel(kernel)))
  kernel
}

as_kernel <- function(kernel) {
  if (!is.function(kernel)) return(as_option(kernel, "kernel"))
  name <- attr(kernel, "name")
  list(`function` = as_callback(kernel, if (is.null(name)) "custom" else name),
       strict = !isFALSE(attr(kernel, "strict")))
}

# A name, a formula or a function. Text with a bracket in it is a formula, since no method's name has one.
as_method <- function(method, name) {
  if (is.null(method)) return(NULL)
  if (is.function(method)) return(as_callback(method, name))
  if (is.character(method) && !any(grepl("[[(]", method))) return(as_option(method, "method"))
  if (!inherits(method, "evt_estimator")) method <- new_estimator(formula_text(method, "method"), list())
  unclass(method)
}
