# From what an R user passes to the samples that Python takes.

as_bytes <- function(values) writeBin(as.double(values), raw())
from_bytes <- function(bytes) readBin(bytes, "double", length(bytes) %/% 8)

# The values, groups and what else is known of each row, from the arguments in an estimator's frame.
rows_of <- function(frame, caller, name = "x") {
  x <- frame[[name]]
  data <- frame[["data"]]
  if (!is.null(data) && !(is.list(data) && inherits(x, "formula"))) {
    fail("data must be a data frame, and goes with a formula such as loss ~ 1 or loss ~ line. ",
         "Name the other arguments, as in k = 200.")
  }
  # As with the weights of lm(), these are looked for in data first.
  column <- function(argument) {
    if (!exists(argument, frame, inherits = FALSE)) return(NULL)
    if (is.null(data)) return(frame[[argument]])
    evaluated(do.call(substitute, list(as.name(argument), frame)), data, caller)
  }
  rows <- list(x = x, by = column("by"), censored = column("censored"), counts = column("counts"))
  if (inherits(x, "formula")) rows <- with_formula(rows, x, data)
  checked_rows(with_survival(rows), name)
}

evaluated <- function(expression, data, enclosure) {
  tryCatch(eval(expression, data, enclosure), error = function(error) fail(conditionMessage(error), "."))
}

with_formula <- function(rows, formula, data) {
  if (length(formula) != 3) fail("The formula needs the values on its left, as in loss ~ 1 or loss ~ line.")
  variables <- attr(stats::terms(formula, data = data), "variables")
  columns <- evaluated(variables, data, environment(formula))
  if (length(columns) > 1 && !is.null(rows$by)) fail("Give the groups in the formula or as by, not both.")
  rows["x"] <- columns[1]
  if (length(columns) > 1) rows$by <- columns[-1]
  rows
}

with_survival <- function(rows) {
  if (!inherits(rows$x, "Surv")) return(rows)
  if (attr(rows$x, "type") != "right") {
    fail("Only right censoring is supported, and this Surv object is of type ", attr(rows$x, "type"), ".")
  }
  if (!is.null(rows$censored)) fail("A Surv object says what is censored already. Leave out censored.")
  columns <- unclass(rows$x)
  rows$x <- columns[, "time"]
  rows$censored <- columns[, "status"] == 0
  rows
}

checked_rows <- function(rows, name) {
  rows$x <- numeric_column(rows$x, name)
  if (!is.null(rows$counts)) rows$counts <- numeric_column(rows$counts, "counts")
  if (!is.null(rows$censored) && !is.logical(rows$censored)) rows$censored <- numeric_column(rows$censored, "censored")
  groups <- if (is.list(rows$by)) rows$by else if (!is.null(rows$by)) list(rows$by)
  sizes <- c(lengths(without_nulls(rows[c("censored", "counts")])), by = unique(lengths(groups)))
  for (wrong in names(sizes)[sizes != length(rows$x)]) {
    fail(wrong, " has ", sizes[[wrong]], " entries, and there are ", length(rows$x), " values. Give one for each.")
  }
  if (length(groups)) rows$by <- interaction(groups, drop = TRUE, sep = ":", lex.order = TRUE)
  without_nulls(rows)
}

numeric_column <- function(values, name) {
  if (length(dim(values)) > 1) {
    if (prod(dim(values)[-1]) != 1) {
      fail(name, " has ", prod(dim(values)[-1]), " columns. Pass one, use a formula with data, or use lapply().")
    }
    values <- if (is.data.frame(values)) values[[1]] else as.vector(values)
  }
  all_missing <- is.logical(values) && all(is.na(values))
  if (!is.numeric(values) && !all_missing) {
    fail(name, " must be numeric, and is of class ", class(values)[1], ". Convert it, if it holds amounts.")
  }
  as.double(values)
}

# A row with anything missing gets a missing value, which Python omits. So messages count the user's rows.
without_missing <- function(rows, na.rm, name = "x") {
  missing <- lapply(rows, is.na)
  incomplete <- Reduce(`|`, missing)
  if (!check_flag(na.rm, "na.rm") && any(incomplete)) {
    first <- names(Filter(any, missing))[1]
    fail(switch(first, x = name, by = "The grouping", first), " has ", sum(missing[[first]]),
         " missing value(s), the first at position ", which(missing[[first]])[1],
         ". Pass na.rm = TRUE to leave those rows out.", class = c("evtmean_missing_error", "evtmean_input_error"))
  }
  rows$x[incomplete] <- NA
  if (!is.null(rows[["by"]])) rows$by[is.na(rows$by)] <- levels(rows$by)[1]
  rows
}

as_sample <- function(rows, frame) {
  serial <- !is.null(frame[["serial"]]) && check_flag(frame[["serial"]], "serial")
  columns <- lapply(rows[setdiff(names(rows), "by")], as_bytes)
  without_nulls(c(columns, list(bound = as_option(frame[["bound"]], "bound"), serial = if (serial) TRUE)))
}

as_option <- function(value, name) {
  if (is.null(value)) return(NULL)
  if (!(is.numeric(value) || is.character(value) || is.logical(value)) || !length(value) || anyNA(value)) {
    fail(name, " must be numbers or a name, with none missing.")
  }
  if (is.numeric(value)) as.double(value) else as.vector(value)
}

as_groups <- function(by) {
  if (!is.null(by)) list(codes = as_bytes(as.integer(by)), labels = as.list(enc2utf8(levels(by))))
}
