evt_simulate <- function(laws, n, estimators, k = NULL, measure = "mean", p = NULL, r = NULL, q = NULL,
                         attachment = NULL, limit = NULL, replicates = 1000, seed = NULL, level = 0.95,
                         error_quantile = 0.9, resample = FALSE, raw = FALSE, checkpoint = NULL) {
  written <- substitute(estimators)
  estimators <- labelled_estimators(estimators, written)
  table <- with_seed(seed, function(seed) {
    ask("simulate", laws = as.list(laws), n = as.list(as_option(n, "n")), estimators = unname(estimators),
        labels = as.list(names(estimators)), k = if (!is.null(k)) unname(lapply(k, as_option, "k")), measure = measure,
        p = p, r = r, level = q, attachment = attachment, limit = limit, replicates = replicates, seed = seed,
        confidence_level = check_level(level), error_quantile = error_quantile,
        resample = check_flag(resample, "resample"), raw = check_flag(raw, "raw"),
        checkpoint = if (!is.null(checkpoint)) path.expand(checkpoint))
  })
  if (raw) as_columns(table) else new_table(table, "evt_study")
}

# Each is labelled by its name in the list, or else as the user wrote it.
labelled_estimators <- function(estimators, written) {
  if (is.character(estimators) || is.expression(estimators)) estimators <- as.list(estimators)
  if (!is.list(estimators) || is.object(estimators)) {
    estimators <- list(estimators)
    written <- call("list", written)
  }
  if (!length(estimators)) fail("estimators is empty. Give a method's name, a formula or a function.")
  in_list <- is.call(written) && name_of(written[[1]]) %in% c("list", "c") && length(written) == length(estimators) + 1
  called <- if (in_list) vapply(as.list(written)[-1], name_of, "") else "anonymous"
  # A study reads text itself, since there a method may have options, as in "kernel(kernel=triweight)".
  methods <- Map(function(each, name) if (is.character(each)) each else as_method(each, name), estimators, called)
  labels <- vapply(methods, function(each) if (is.character(each)) each else label_of(each), "")
  given <- nzchar(names(estimators))
  labels[given] <- names(estimators)[given]
  stats::setNames(methods, make.unique(labels, sep = " "))
}

# As in stats::simulate: without a seed, set.seed() decides; with one, R's own stream is left as it was.
with_seed <- function(seed, run) {
  if (is.null(seed)) return(run(sample.int(.Machine$integer.max, 1)))
  if (!is.numeric(seed) || length(seed) != 1 || is.na(seed)) fail("seed must be one whole number, or NULL.")
  if (is.null(globalenv()$.Random.seed)) stats::runif(1)
  before <- globalenv()$.Random.seed
  on.exit(assign(".Random.seed", before, envir = globalenv()))
  set.seed(seed)
  run(seed)
}

study_panels <- function(x) {
  title <- paste0(x$law, ", n = ", x$n)
  split(as.data.frame(x), factor(title, unique(title)))
}

print.evt_study <- function(x, digits = 3, ...) {
  panels <- study_panels(x)
  for (title in names(panels)) {
    rows <- panels[[title]]
    cat(title, ": ", rows$measure[1], " ", format(rows$truth[1]), ", ", rows$replicates[1], " samples\n", sep = "")
    rows$k <- ifelse(is.na(rows$k), rows$rule, rows$k)
    shown <- rows[c("estimator", "k", "median_bias", "median_error", "coverage", "width", "infinite", "failed")]
    silent <- vapply(shown, function(column) all(is.na(column) | column %in% c(0, "")), TRUE)
    silent[["coverage"]] <- all(is.na(shown$coverage))
    print_rows(shown[!silent], digits, most = Inf)
  }
  cat("as.data.frame() has more statistics, their standard errors, and the runs' notes.\n")
  invisible(x)
}
