# From an estimator's arguments to a request, and from Python's reply to a result.

about_the_data <- c("x", "y", "data", "by", "bound", "censored", "counts", "serial", "level", "na.rm")
# In R, level is that of the interval, and a seed is called one.
python_names <- c(q = "level", seed = "rng")

# Run Python's function `.name` on the arguments of the function that calls this one.
estimate <- function(.name, ..., .reader = one_sample, .class = NULL) {
  frame <- parent.frame()
  arguments <- as.list(formals(sys.function(sys.parent())))
  arguments[["..."]] <- NULL
  for (name in names(Filter(function(default) identical(default, quote(expr = )), arguments))) {
    if (do.call(missing, list(as.name(name)), envir = frame)) fail(name, " is missing, with no default.")
  }
  method_name <- name_of(do.call(substitute, list(quote(method), frame)))
  read <- .reader(frame, parent.frame(2))
  options <- python_options(mget(setdiff(names(arguments), about_the_data), frame), list(...), method_name)
  options$by <- as_groups(read$by)
  options$nan_policy <- if (frame$na.rm) "omit" else "raise"
  request <- list(name = .name, samples = read$samples, options = options)
  level <- if ("level" %in% names(arguments)) check_level(frame$level) else 0.95
  reply <- send(request, level)
  if (!is.list(reply)) return(reply)
  if (!is.null(.class)) return(new_table(reply$table, .class, notes = as.character(reply$notes)))
  new_estimate(reply, request, level, read$arms)
}

send <- function(request, level) do.call(ask, c("estimate", request, level = level))

python_options <- function(named, dots, method_name) {
  if (length(dots) && (is.null(names(dots)) || !all(nzchar(names(dots))))) fail("Name each option, as in rho = -1.")
  hints <- c(nan_policy = "na.rm = TRUE", confidence_level = "level", conf.level = "level", axis = "by")
  for (name in intersect(names(dots), names(hints))) fail("There is no argument ", name, ". Use ", hints[[name]], ".")
  options <- without_nulls(c(named, dots))
  for (name in names(options)) {
    options[[name]] <- switch(name,
      method = as_method(options[[name]], method_name),
      kernel = as_kernel(options[[name]]),
      as_option(options[[name]], name)
    )
  }
  renamed <- names(options) %in% names(python_names)
  names(options)[renamed] <- python_names[names(options)[renamed]]
  options
}

one_sample <- function(frame, caller) {
  rows <- without_missing(rows_of(frame, caller), frame$na.rm)
  if (!is.null(rows[["by"]]) && !exists("by", frame, inherits = FALSE)) {
    fail("This function takes one sample, and no groups. Use split() and lapply().")
  }
  list(samples = list(as_sample(rows, frame)), by = rows[["by"]])
}

truncated_pairs <- function(frame, caller) {
  pairs <- list(x = numeric_column(frame$x, "x"), y = numeric_column(frame$y, "y"))
  if (length(pairs$x) != length(pairs$y)) fail("x and y are pairs, so they must have one length.")
  pairs <- without_missing(pairs, frame$na.rm)
  list(samples = unname(lapply(pairs, function(values) list(x = as_bytes(values)))))
}

two_arms <- function(frame, caller) {
  if (is.null(frame$y)) {
    rows <- without_missing(rows_of(frame, caller), frame$na.rm)
    if (nlevels(rows[["by"]]) != 2) {
      fail("Give two samples, or a formula such as spend ~ arm with exactly two groups; there are ",
           max(1, nlevels(rows[["by"]])), ".")
    }
    arms <- lapply(split(seq_along(rows$x), rows$by), function(taken) lapply(rows, `[`, taken))
  } else {
    if (inherits(frame$x, "formula") || !is.null(frame$censored) || !is.null(frame$counts)) {
      fail("With two samples, give vectors or Surv objects. censored and counts go with a formula, and no y.")
    }
    arms <- sapply(c("x", "y"), simplify = FALSE, function(name) {
      without_missing(rows_of(frame, caller, name), frame$na.rm, name)
    })
  }
  list(samples = unname(lapply(arms, as_sample, frame)), arms = names(arms))
}

new_estimate <- function(reply, request, level, arms = NULL) {
  table <- estimate_table(reply, request)
  rows <- row_order(reply, request)
  # What has an entry for each row follows the rows.
  in_order <- function(values) if (length(unlist(values)) == length(rows)) unlist(values)[rows] else values
  tails <- lapply(reply$tails, function(tail) tail_table(lapply(tail, in_order), table[["group"]]))
  class <- c(if (endsWith(request$name, "_path")) "evt_path", if (length(arms)) "evt_comparison", "evt_estimate")
  if (length(arms)) {
    arms <- cbind(group = arms, do.call(rbind, lapply(reply$arms, as_columns)))
  }
  new_table(table, class,
    level = level,
    notes = stats::setNames(as.character(reply$notes), as.character(reply$kinds)),
    details = lapply(reply$details, in_order),
    tails = do.call(rbind, tails),
    arms = arms,
    request = request
  )
}

tail_table <- function(tail, groups) {
  table <- as_columns(without_nulls(c(list(group = groups), tail)))
  # Several p or layers share a fit.
  `rownames<-`(if (anyDuplicated(table$k)) unique(table) else table, NULL)
}

# Groups come in the order of the factor's levels, where Python sorts them.
row_order <- function(reply, request) {
  groups <- unlist(request$options[["by"]]$labels)
  if (length(groups)) order(match(reply$table$group, groups)) else seq_along(reply$table$estimate)
}

estimate_table <- function(reply, request) {
  table <- as_columns(reply$table)
  # A single p, layer or level has its column too, so that all results of one function are alike.
  asked <- if (startsWith(request$name, "tail_index")) list() else request$options
  single <- setdiff(intersect(c("p", "r", "level", "attachment", "limit"), names(asked)), names(table))
  table <- do.call(cbind, c(list(table), asked[single]))
  names(table) <- sub("^notes$", "note", sub("^level$", "q", names(table)))
  table <- table[union(intersect(c("quantity", "method", label_names), names(table)), names(table))]
  `rownames<-`(table[row_order(reply, request), , drop = FALSE], NULL)
}

as_columns <- function(columns) {
  columns <- lapply(columns, function(column) {
    if (!length(column)) return(NA)
    if (is.list(column)) column <- unlist(lapply(column, function(item) if (is.null(item)) NA else item))
    if (is.double(column)) column[is.nan(column)] <- NA
    column
  })
  list2DF(lapply(columns, rep_len, max(lengths(columns))))
}
