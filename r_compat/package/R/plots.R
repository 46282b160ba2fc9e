# Plots in base graphics. Arguments in ... go to plot.default, and override the ones chosen here.

# Okabe and Ito's colours, which colour-blind readers can tell apart.
colours <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

new_plot <- function(chosen, ...) {
  do.call(graphics::plot.default, utils::modifyList(c(list(x = 1, y = 1, type = "n"), chosen), list(...)))
}

finite_range <- function(values) {
  values <- values[is.finite(values)]
  if (length(values)) range(values) else c(0, 1)
}

# An infinite limit is drawn to the plot's edge.
to_edges <- function(values, edges) pmin(pmax(values, edges[1]), edges[2])

plot.evt_estimate <- function(x, which = c("auto", "path", "intervals"), ...) {
  which <- match.arg(which)
  has_path <- nrow(x) == 1 && is.null(x$request$options[["by"]]) && !inherits(x, "evt_comparison")
  if (which == "path" && !has_path) fail("Only a single estimate has a path. Use which = \"intervals\".")
  path <- switch(which,
    path = path_of(x),
    auto = if (has_path) tryCatch(path_of(x), evtmean_input_error = function(error) NULL)
  )
  if (is.null(path)) plot_intervals(x, ...) else plot_path(path, x, ...)
  invisible(x)
}

# The same question along k. A method without a tail fit of its own is set beside Hill's.
path_of <- function(x) {
  request <- x$request
  request$name <- paste0(request$name, "_path")
  request$options[c("k", "threshold")] <- NULL
  if (x$method %in% c("auto", "sample", "empirical")) request$options$method <- NULL
  request$samples[[1]]$bound <- NULL
  new_estimate(quietly(send(request, x$level)), request, x$level)
}

plot.evt_path <- function(x, add = FALSE, col = NULL, ...) {
  if (is.null(col)) col <- colours[1 + add]
  if (add) draw_path(x, col) else plot_path(x, NULL, col = col, ...)
  invisible(x)
}

plot_path <- function(path, chosen, col = colours[1], ...) {
  # Either end of a path may be wild, so the view is that of its bulk, spread evenly over log k.
  even <- thinned(path, 200)
  bulk <- function(values, shares) stats::quantile(values[is.finite(values)], shares, names = FALSE)
  view <- finite_range(c(bulk(even$estimate, c(0.04, 0.92)), bulk(even$low, 0.2), bulk(even$high, 0.6),
                         chosen$estimate, chosen$low, chosen$high))
  new_plot(list(xlim = finite_range(c(path$k, chosen$k)), ylim = grDevices::extendrange(view, f = 0.15),
                log = "x", xlab = "k, the number of values in the tail", ylab = axis_label(path)), ...)
  draw_path(path, col)
  if (is.null(chosen)) return()
  at <- if (is.na(chosen$k)) max(path$k) else chosen$k
  graphics::abline(h = chosen$estimate[is.finite(chosen$estimate)], lty = 3)
  graphics::lines(c(at, at), to_edges(c(chosen$low, chosen$high), vertical_edges()), lwd = 2)
  graphics::points(at, chosen$estimate, pch = 19)
  legend <- c(paste0(path$method[1], ", with ", percent(path$level, "% limits")),
              paste0(chosen$method, if (!is.na(chosen$k)) paste(", k =", chosen$k)))
  graphics::legend("topleft", legend, col = c(col, "black"), lwd = 2, pch = c(NA, 19), bg = "white", cex = 0.8)
}

thinned <- function(path, most) path[unique(round(exp(seq(0, log(nrow(path)), length.out = most)))), ]

vertical_edges <- function() graphics::grconvertY(c(0, 1), "npc")

axis_label <- function(x) {
  fixed <- x[1, intersect(label_names[-1], names(x)), drop = FALSE]
  paste(c(x$quantity[1], if (length(fixed)) paste(names(fixed), "=", short(unlist(fixed)))), collapse = ", ")
}

draw_path <- function(path, col) {
  if (nrow(path) > 5000) path <- thinned(path, 5000)
  band <- path[!is.na(path$low) & !is.na(path$high), ]
  graphics::polygon(c(band$k, rev(band$k)), to_edges(c(band$low, rev(band$high)), vertical_edges()),
                    col = grDevices::adjustcolor(col, 0.15), border = NA)
  graphics::lines(path$k, path$estimate, col = col, lwd = 1.5, type = if (nrow(path) < 30) "o" else "l", pch = 20)
}

plot_intervals <- function(x, ...) {
  is_ratio <- identical(x$request$options[["kind"]], "ratio")
  equal <- if (inherits(x, "evt_comparison")) as.numeric(is_ratio)
  terms <- if (is.null(equal)) terms_of(x) else paste(x$arms$group, collapse = if (is_ratio) " / " else " - ")
  view <- finite_range(c(x$estimate, x$low, x$high, equal))
  is_wide <- view[1] > 0 && view[2] > 50 * view[1]
  # Room for the arrows of infinite limits.
  room <- 0.15 * c(-any(x$low == -Inf, na.rm = TRUE), any(x$high == Inf, na.rm = TRUE))
  view <- if (is_wide) view * (view[2] / view[1])^room else view + diff(view) * room
  margins <- graphics::par("mai")
  margins[2] <- min(max(graphics::strwidth(terms, "inches")) + 0.4, graphics::par("fin")[1] / 2)
  before <- graphics::par(mai = margins)
  on.exit(graphics::par(before))
  at <- rev(seq_along(terms))
  new_plot(list(xlim = view, ylim = c(0.5, length(at) + 0.5), yaxt = "n", ylab = "",
                log = if (is_wide) "x" else "",
                xlab = paste0(x$quantity[1], ", with ", percent(x$level, "% limits"))), ...)
  graphics::axis(2, at, terms, las = 1)
  graphics::abline(v = equal, lty = 3)
  edges <- graphics::grconvertX(c(0.01, 0.99), "npc")
  graphics::segments(to_edges(x$low, edges), at, to_edges(x$high, edges), at, col = colours[1], lwd = 2)
  for (end in 1:2) {
    open <- at[which(list(x$low == -Inf, x$high == Inf)[[end]])]
    inner <- graphics::grconvertX(c(0.03, 0.97)[end], "npc")
    if (length(open)) graphics::arrows(inner, open, edges[end], open, length = 0.08, col = colours[1], lwd = 2)
  }
  graphics::points(x$estimate, at, pch = 19)
  remarks <- ifelse(is.na(x$estimate), "no estimate", ifelse(is.infinite(x$estimate), "infinite", ""))
  graphics::text(graphics::grconvertX(0.5, "npc"), at, remarks, pos = 3, offset = 0.2, cex = 0.8)
}

plot.evt_product_limit <- function(x, ...) {
  new_plot(list(xlim = range(x$x), ylim = c(0, 1), xlab = "x", ylab = "P(X <= x)"), ...)
  graphics::lines(x$x, x$cdf, type = "s", col = colours[1], lwd = 1.5)
  invisible(x)
}

plot.evt_study <- function(x, statistic = "median_error", ...) {
  if (length(statistic) != 1 || !is.numeric(x[[statistic]])) {
    fail("statistic must name a numeric column of the study, such as \"median_bias\" or \"coverage\".")
  }
  panels <- study_panels(x)
  if (length(panels) > 1) {
    before <- graphics::par(mfrow = grDevices::n2mfrow(length(panels)))
    on.exit(graphics::par(before))
  }
  for (title in names(panels)) plot_study_panel(panels[[title]], statistic, title, ...)
  invisible(x)
}

# Against k. An estimator that has no k, or chooses its own, is a level line.
plot_study_panel <- function(rows, statistic, title, ...) {
  target <- switch(statistic, coverage = rows$confidence_level[1], median_bias = , mean_bias = 0)
  label <- ifelse(nzchar(rows$rule), paste0(rows$estimator, ", k by ", rows$rule), rows$estimator)
  view <- finite_range(c(rows[[statistic]], target))
  room <- 0.05 + 0.14 * ceiling(length(unique(label)) / 2)
  new_plot(list(xlim = finite_range(rows$k), ylim = view + c(0, room * diff(view)), main = title, cex.main = 1,
                xaxt = if (all(is.na(rows$k))) "n" else "s", xlab = "k", ylab = gsub("_", " ", statistic)), ...)
  graphics::abline(h = target, col = "grey")
  lines <- split(rows, factor(label, unique(label)))
  col <- rep_len(colours, length(lines))
  for (i in seq_along(lines)) {
    line <- lines[[i]][order(lines[[i]]$k), ]
    if (anyNA(line$k)) graphics::abline(h = line[[statistic]], col = col[i], lty = i, lwd = 1.5)
    graphics::lines(line$k, line[[statistic]], type = "o", pch = 20, col = col[i], lty = i, lwd = 1.5)
  }
  graphics::legend("top", names(lines), ncol = 2, col = col, lty = seq_along(lines), lwd = 1.5, bty = "n", cex = 0.8)
}
