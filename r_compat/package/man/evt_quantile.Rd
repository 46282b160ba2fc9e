\name{evt_quantile}
\alias{evt_quantile}
\alias{evt_expected_shortfall}
\alias{evt_exceedance_probability}
\title{Extreme Quantiles, Shortfalls and Chances}
\description{
The value at \code{p}, the mean of the values above it, and the probability of a value above \code{q}.
Each may lie far beyond the sample. Several \code{p} or \code{q} share one fit.
}
\usage{
evt_quantile(x, p, data = NULL, method = "auto", k = NULL, threshold = NULL,
  tail = "auto", ..., by = NULL, bound = NULL, censored = NULL, counts = NULL,
  serial = FALSE, level = 0.95, na.rm = FALSE)

evt_expected_shortfall(x, p, data = NULL, method = "auto", k = NULL, threshold = NULL,
  tail = "auto", ..., by = NULL, bound = NULL, censored = NULL, counts = NULL,
  serial = FALSE, level = 0.95, na.rm = FALSE)

evt_exceedance_probability(x, q, data = NULL, rate = NULL, method = "auto", k = NULL,
  threshold = NULL, tail = "auto", ..., by = NULL, bound = NULL, censored = NULL,
  counts = NULL, serial = FALSE, level = 0.95, na.rm = FALSE)
}
\arguments{
  \item{x, data, k, threshold, \dots}{As in \code{\link{evt_mean}}.}
  \item{p}{Probabilities below the quantile.}
  \item{q}{Values that may be exceeded.}
  \item{rate}{The number of values in a year, for a return period in years. Without it the period is
    in observations.}
  \item{method}{\code{"auto"}; \code{"weissman"}, a Pareto tail with Hill's index;
    \code{"empirical"}, with no fitted tail; or any other fit, as in \code{\link{evt_mean}}.}
  \item{tail}{As in \code{\link{evt_mean}}. For the shortfall, \code{"left"} gives the mean of the
    values \emph{below} the quantile.}
  \item{by, bound, censored, counts, serial, level, na.rm}{As in \code{\link{evt_mean}}.}
}
\value{An \code{\link{evt_estimate}}, with a row for each estimate. A probability has its
\code{return_period} beside it.}
\examples{
loss <- evt_danish()
evt_quantile(loss, c(0.99, 0.999, 0.9999))
evt_expected_shortfall(evt_bmw(), 0.01, tail = "left", serial = TRUE)
evt_exceedance_probability(loss, c(100, 300), rate = 197)
}
