# Every result with rows is a data frame, so that it works in dplyr as it is. Its attributes describe the
# whole, so whatever takes it apart or joins it to another gives a plain data frame.

new_table <- function(columns, class, ...) {
  structure(as_columns(columns), ..., class = c(class, "evt_table", "data.frame"))
}

as.data.frame.evt_table <- function(x, row.names = NULL, optional = FALSE, ...) {
  attributes(x) <- attributes(x)[c("names", "row.names")]
  as.data.frame(structure(x, class = "data.frame"), row.names = row.names)
}

`$.evt_table` <- function(x, name) {
  if (name %in% names(x)) x[[name]] else attr(x, name, exact = TRUE)
}

`[.evt_table` <- function(x, ...) as.data.frame(x)[...]

rbind.evt_table <- function(..., deparse.level = 1) {
  do.call(rbind, lapply(list(...), function(part) if (inherits(part, "evt_table")) as.data.frame(part) else part))
}

dplyr_reconstruct.evt_table <- function(data, template) as.data.frame.evt_table(data)

vec_restore.evt_table <- function(x, to, ...) vctrs::vec_restore(x, as.data.frame(to))

tidy.evt_table <- function(x, ...) as_tidy(as.data.frame(x))

as_tidy <- function(table) {
  structure(as.list(table), row.names = .set_row_names(nrow(table)), class = c("tbl_df", "tbl", "data.frame"))
}

print.evt_table <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  print_rows(as.data.frame(x), digits)
  print_notes(x$notes)
  invisible(x)
}

# A long table shows its two ends.
print_rows <- function(table, digits, most = 20, ends = 5) {
  long <- nrow(table) > most
  shown <- if (long) table[c(seq_len(ends), nrow(table) - rev(seq_len(ends)) + 1), , drop = FALSE] else table
  shown <- format(shown, digits = digits)
  if (long) shown <- rbind(shown[seq_len(ends), , drop = FALSE], "...", shown[-seq_len(ends), , drop = FALSE])
  print(shown, row.names = FALSE)
  if (long) cat(nrow(table), "rows; as.data.frame() gives them all.\n")
}

print_notes <- function(notes, lead = "Note: ") {
  for (note in notes) writeLines(strwrap(paste0(lead, note), exdent = 2))
}

coef.evt_parameters <- function(object, ...) {
  unlist(object[intersect(c("alpha", "rho", "beta", "c", "d"), names(object))])
}

print.evt_diagnosis <- function(x, ...) {
  side <- ifelse(is.na(x$side), "", paste0(", ", x$side, " tail"))
  print_notes(paste0("[", x$verdict, "] ", x$name, side, ": ", x$text), lead = "")
  invisible(x)
}
