# Estimators and claims as formulas. An R expression is turned into text, and is never evaluated.

operators <- c("(", "+", "-", "*", "/", "^", "<", "<=", ">", ">=", "!=", "==", "&", "&&")
# In the notation, gamma and beta are parameters.
in_the_notation <- c(gamma = "Gamma", beta = "Beta")

# An argument that may be written bare, as in bias = 1 / (1 - rho), whatever rho is in the workspace.
written_formula <- function(name, frame) {
  written <- do.call(substitute, list(as.name(name), frame))
  is_bare <- if (is.name(written)) as.character(written) %in% c("gamma", "rho", "mu") else is_mathematics(written)
  if (is_bare) return(written)
  # A call that R cannot evaluate is most likely a mistyped formula, which the parser will explain.
  tryCatch(get(name, frame), error = function(error) {
    if (is.call(written)) written else fail(conditionMessage(error), ".")
  })
}

# Whether it calls only operators and the functions of the notation.
is_mathematics <- function(expression) {
  if (!is.call(expression)) return(FALSE)
  if (is.null(session$notation)) session$notation <- c(operators, names(in_the_notation), ask("notation"))
  deparse1(expression[[1]]) %in% session$notation &&
    all(vapply(Filter(is.call, as.list(expression)[-1]), is_mathematics, TRUE))
}

formula_text <- function(formula, name) {
  if (is.null(formula)) return(NULL)
  if (inherits(formula, c("evt_law", "evt_estimator"))) return(formula$formula)
  if (inherits(formula, "formula") && length(formula) == 2) formula <- formula[[2]]
  if (is.expression(formula) && length(formula) == 1) formula <- formula[[1]]
  if (is.character(formula) && length(formula) == 1 && !is.na(formula)) return(enc2utf8(formula))
  if (!is.call(formula) && !is.name(formula) && !(is.numeric(formula) && length(formula) == 1)) {
    fail(name, " must be a formula: text, an expression such as quote(log_moment(1)), or ~ log_moment(1).")
  }
  deparse1(in_notation(formula))
}

in_notation <- function(expression) {
  if (!is.call(expression)) return(expression)
  head <- deparse1(expression[[1]])
  if (head %in% names(in_the_notation)) expression[[1]] <- as.name(in_the_notation[[head]])
  as.call(c(expression[[1]], lapply(as.list(expression)[-1], in_notation)))
}

as_point <- function(values, name) {
  values <- as.list(values)
  is_number <- vapply(values, function(value) is.numeric(value) && length(value) == 1 && !is.na(value), TRUE)
  if (length(values) && (is.null(names(values)) || !all(is_number & nzchar(names(values))))) {
    fail(name, " must be named numbers, as in rho = -1.")
  }
  without_nulls(lapply(values, as.double))
}

new_estimator <- function(formula, parameters) {
  structure(list(formula = formula, parameters = as_point(parameters, "The parameters")), class = "evt_estimator")
}

evt_estimator <- function(formula, ...) {
  formula <- written_formula("formula", environment())
  new_estimator(formula_text(formula, "formula"), list(...))
}

# Of a function's callback, or of a formula with its parameters.
label_of <- function(method) {
  values <- if (length(method$parameters)) paste(names(method$parameters), "=", method$parameters)
  paste(c(method$name, method$formula, values), collapse = ", ")
}

print.evt_estimator <- function(x, ...) {
  cat("Estimator ", label_of(x), "\n", sep = "")
  invisible(x)
}

# The domain, and the model's settings. All but two of those are formulas.
assumptions <- function(domain, model) {
  if (length(model) && (is.null(names(model)) || !all(nzchar(names(model))))) {
    fail("Name each setting of the model, as in censoring = \"p\".")
  }
  settings <- Map(function(value, name) {
    switch(name, relative = check_flag(value, name), tends = as_point(value, name), formula_text(value, name))
  }, model, names(model))
  without_nulls(c(list(domain = domain), settings))
}

evt_asymptotics <- function(estimator, domain = NULL, ...) {
  formula <- formula_text(written_formula("estimator", environment()), "estimator")
  assumed <- assumptions(formula_text(written_formula("domain", environment()), "domain"), list(...))
  law <- ask("asymptotics", estimator = formula, assumed = assumed)
  structure(c(list(formula = formula), law$forms), assumed = assumed, notes = as.character(law$notes),
            class = "evt_law")
}

print.evt_law <- function(x, ...) {
  cat("The limit law of ", x$formula, "\n", sep = "")
  forms <- unlist(x[c("limit", "bias", "variance", if (x$scale != "1") "scale", if (nzchar(x$domain)) "domain")])
  writeLines(paste0(" ", format(names(forms)), "  ", forms))
  print_notes(attr(x, "notes"))
  invisible(x)
}

as.data.frame.evt_law <- function(x, row.names = NULL, optional = FALSE, ...) {
  data.frame(unclass(x), row.names = row.names)
}

predict.evt_law <- function(object, newdata = data.frame(...), ...) {
  newdata <- as.data.frame(newdata)
  if (!nrow(newdata)) fail("Give values of the parameters, as in gamma = 0.5, rho = -1.")
  points <- lapply(seq_len(nrow(newdata)), function(row) as_point(newdata[row, , drop = FALSE], "newdata"))
  found <- ask("law_at", estimator = object$formula, assumed = attr(object, "assumed"), points = points)
  cbind(newdata, as_columns(found))
}

evt_verify <- function(estimator, limit = NULL, bias = NULL, variance = NULL, a_squared = NULL, a_b = NULL,
                       domain = NULL, at = NULL, k = 1000, replicates = 1000, seed = NULL, ...) {
  frame <- environment()
  text_of <- function(name) formula_text(written_formula(name, frame), name)
  claimed <- without_nulls(sapply(c("limit", "bias", "variance", "a_squared", "a_b"), text_of, simplify = FALSE))
  if (!length(claimed)) fail("Nothing is claimed. Give at least one of limit, bias, variance, a_squared and a_b.")
  assumed <- assumptions(text_of("domain"), list(...))
  if (!is.function(written_formula("estimator", frame))) {
    if (!is.null(at)) fail("at is for an R function. A formula is judged on its whole domain.")
    table <- ask("verify", estimator = text_of("estimator"), claimed = claimed, assumed = assumed)
    return(new_table(table, "evt_verdicts"))
  }
  if (length(assumed)) fail(names(assumed)[1], " is for a formula. An R function is measured at the point at.")
  code <- as_callback(estimator, name_of(substitute(estimator)))
  at <- utils::modifyList(list(gamma = 0.7, rho = -1), as_point(at, "at"))
  table <- with_seed(seed, function(seed) {
    ask("verify_code", `function` = code, claimed = claimed, at = at, k = k, replicates = replicates, seed = seed)
  })
  setting <- paste(c(names(at), "k"), "=", short(c(unlist(at), k)), collapse = ", ")
  new_table(table, "evt_verdicts", notes = paste0(
    short(replicates), " samples at ", setting, ". A claim agrees if it is within four standard errors plus ",
    "the allowance for finite k, so this finds a wrong sign or factor, and not an error of a few percent."
  ))
}

print.evt_verdicts <- function(x, ...) {
  if (is.null(x$derived)) return(NextMethod())
  for (row in split(as.data.frame(x), seq_len(nrow(x)))) {
    cat(row$claim, ": ", row$verdict, if (row$verdict == "undecided") paste0(" (", row$basis, ")"), "\n", sep = "")
    parts <- Filter(nzchar, unlist(row[c(if (row$verdict != "holds") c("claimed", "derived", "witness"), "note")]))
    if (length(parts)) writeLines(paste0("  ", format(names(parts)), "  ", parts))
  }
  invisible(x)
}
