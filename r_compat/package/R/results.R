# Methods for estimates.

label_names <- c("group", "p", "r", "q", "attachment", "limit")

# What tells one row from another.
labels_of <- function(x) {
  x[intersect(c(label_names, if (inherits(x, "evt_path")) "k"), names(x))]
}

terms_of <- function(x) {
  labels <- labels_of(x)
  if (!length(labels)) return(x$quantity)
  parts <- Map(function(name, values) {
    if (name == "group") values else if (name == "p") percent(values, "%") else paste(name, "=", short(values))
  }, names(labels), labels)
  do.call(paste, c(unname(parts), sep = ", "))
}

short <- function(values, digits = 12) trimws(formatC(values, digits = digits, format = "fg"))
percent <- function(values, sign) paste0(short(100 * values), sign)
capitalised <- function(text) paste0(toupper(substr(text, 1, 1)), substring(text, 2))

title_of <- function(x) paste0(capitalised(x$quantity[1]), ", method ", x$method[1])

coef.evt_estimate <- function(object, ...) stats::setNames(object$estimate, terms_of(object))

as.double.evt_estimate <- function(x, ...) x$estimate

confint.evt_estimate <- function(object, parm, level = object$level, ...) {
  table <- object
  if (check_level(level) != object$level) {
    table <- estimate_table(quietly(send(object$request, level)), object$request)
    if (!isTRUE(all.equal(table$estimate, object$estimate))) {
      fail("This result cannot be computed again as it stands. Make it anew, with level = ", level, ".")
    }
  }
  ends <- percent(c(1 - level, 1 + level) / 2, " %")
  limits <- matrix(c(table$low, table$high), ncol = 2, dimnames = list(terms_of(object), ends))
  if (missing(parm)) limits else limits[parm, , drop = FALSE]
}

quietly <- function(code) suppressWarnings(code, classes = "evtmean_warning")

tidy.evt_estimate <- function(x, conf.int = TRUE, conf.level = x$level, ...) {
  table <- cbind(term = x$quantity, labels_of(x), estimate = x$estimate, std.error = x$standard_error)
  if (conf.int) table[c("conf.low", "conf.high")] <- as.data.frame(unname(confint(x, level = conf.level)))
  others <- setdiff(names(x), c(names(table), "quantity", "standard_error", "low", "high"))
  as_tidy(cbind(table, x[others]))
}

# The columns worth reading, under the headings that a print gives them.
shown_columns <- function(table, level, first = names(table)[0]) {
  table <- as.data.frame(table)
  rest <- setdiff(names(table), c("quantity", "method", "note", "k", "gamma", "n", first))
  table <- table[intersect(c(first, rest, "k", "gamma", "n"), names(table))]
  table <- table[names(table) == "estimate" | !vapply(table, function(column) all(is.na(column)), TRUE)]
  for (name in intersect(label_names[-1], names(table))) table[[name]] <- short(table[[name]])
  headings <- c(standard_error = "std. error", low = percent(level, "% low"), high = percent(level, "% high"))
  known <- names(table) %in% names(headings)
  names(table)[known] <- headings[names(table)[known]]
  table
}

print.evt_estimate <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  cat(title_of(x), "\n", sep = "")
  most <- if (inherits(x, "evt_path")) 10 else 60
  print_rows(shown_columns(x, x$level, names(labels_of(x))), digits, most)
  print_notes(x$notes)
  invisible(x)
}

print.evt_comparison <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  arms <- x$arms$group
  sign <- if (x$request$options$kind == "ratio") " / " else " - "
  cat(title_of(x), ": ", arms[1], sign, arms[2], "\n", sep = "")
  print_rows(shown_columns(x[c("estimate", "standard_error", "low", "high")], x$level), digits)
  cat("The probability that the mean of ", arms[1], " is the larger: ",
      format(x$probability_larger, digits = 3), "\n\n", sep = "")
  print_rows(shown_columns(x$arms, x$level), digits)
  print_notes(x$notes)
  invisible(x)
}

summary.evt_estimate <- function(object, ...) {
  structure(list(result = object, tails = object$tails, details = object$details), class = "summary.evt_estimate")
}

print.summary.evt_estimate <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  print(x$result, digits = digits)
  if (NROW(x$tails)) {
    cat("\nFitted tails:\n")
    print_rows(x$tails, digits, most = 10)
  }
  details <- Filter(function(value) is.atomic(value) && length(value), x$details)
  if (length(details)) {
    cat("\nDetails:\n")
    text <- vapply(details, function(value) toString(format(utils::head(value, 20), digits = digits), 60), "")
    writeLines(paste0(" ", format(names(details)), "  ", text))
  }
  invisible(x)
}
