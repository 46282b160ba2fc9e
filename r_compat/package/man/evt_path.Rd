\name{evt_path}
\alias{evt_path}
\alias{evt_mean_path}
\alias{evt_quantile_path}
\alias{evt_expected_shortfall_path}
\alias{evt_exceedance_probability_path}
\alias{evt_layer_premium_path}
\alias{evt_hazard_premium_path}
\alias{evt_two_sided_deviation_path}
\alias{evt_tail_index_path}
\alias{plot.evt_path}
\title{Estimates Along k}
\description{
An estimate and its interval at each \code{k}, as in a Hill plot.
}
\usage{
evt_mean_path(x, data = NULL, method = "peng", k = NULL, threshold = NULL,
  tail = "auto", ..., censored = NULL, counts = NULL, serial = FALSE, level = 0.95,
  na.rm = FALSE)

evt_quantile_path(x, p, data = NULL, method = "weissman", k = NULL, threshold = NULL,
  tail = "auto", ..., censored = NULL, counts = NULL, serial = FALSE, level = 0.95,
  na.rm = FALSE)

evt_expected_shortfall_path(x, p, data = NULL, method = "weissman", k = NULL,
  threshold = NULL, tail = "auto", ..., censored = NULL, counts = NULL,
  serial = FALSE, level = 0.95, na.rm = FALSE)

evt_exceedance_probability_path(x, q, data = NULL, rate = NULL, method = "weissman",
  k = NULL, threshold = NULL, tail = "auto", ..., censored = NULL, counts = NULL,
  serial = FALSE, level = 0.95, na.rm = FALSE)

evt_layer_premium_path(x, attachment, limit = Inf, data = NULL, method = "weissman",
  k = NULL, threshold = NULL, tail = "auto", ..., censored = NULL, counts = NULL,
  serial = FALSE, level = 0.95, na.rm = FALSE)

evt_hazard_premium_path(x, r, data = NULL, method = "weissman", k = NULL,
  threshold = NULL, tail = "auto", ..., censored = NULL, counts = NULL,
  serial = FALSE, level = 0.95, na.rm = FALSE)

evt_two_sided_deviation_path(x, r, data = NULL, method = "weissman", k = NULL,
  threshold = NULL, tail = "auto", part = "both", integral = "exact", ...,
  censored = NULL, counts = NULL, serial = FALSE, level = 0.95, na.rm = FALSE)

evt_tail_index_path(x, data = NULL, method = "hill", k = NULL, threshold = NULL,
  tail = "right", ..., censored = NULL, counts = NULL, serial = FALSE, level = 0.95,
  na.rm = FALSE)

\method{plot}{evt_path}(x, add = FALSE, col = NULL, ...)
}
\arguments{
  \item{x}{As in \code{\link{evt_mean}}, without groups. For \code{plot}, a path.}
  \item{k, threshold}{The values of \code{k}, or of the threshold. By default every \code{k}, or a
    grid for the fits that are slow.}
  \item{p, q, r, rate, attachment, limit, part, integral}{As for the single estimate, with one value
    each.}
  \item{data, method, tail, censored, counts, serial, level, na.rm}{As in \code{\link{evt_mean}}.}
  \item{add, col}{Whether to draw on the present plot, and in what colour.}
  \item{\dots}{Options of the fit. For \code{plot}, arguments of \code{\link{plot.default}}.}
}
\value{An \code{\link{evt_estimate}} with a row for each \code{k}.}
\examples{
loss <- evt_danish()
plot(evt_tail_index_path(loss))
plot(evt_tail_index_path(loss, method = "moment"), add = TRUE)
evt_mean_path(loss, k = c(100, 200, 400))
}
