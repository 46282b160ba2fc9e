\name{evt_compare_means}
\alias{evt_compare_means}
\title{Which of Two Means Is Larger}
\description{
The difference or the ratio of two heavy-tailed means, as of revenue per user in an A/B test, with its
interval and the probability that the first is the larger.
}
\usage{
evt_compare_means(x, y = NULL, data = NULL, kind = "difference", method = "auto",
  k = NULL, tail = "auto", ..., bound = NULL, censored = NULL, counts = NULL,
  serial = FALSE, level = 0.95, na.rm = FALSE)
}
\arguments{
  \item{x, y}{Two numeric vectors or \code{Surv} objects. Or \code{x} is a formula such as
    \code{spend ~ arm}; the first level is then the first sample, as in \code{\link{t.test}}.}
  \item{kind}{\code{"difference"} or \code{"ratio"}.}
  \item{method}{\code{"auto"} lets the samples share what the data allow of the tail's shape.
    \code{"welch"} is Welch's interval. The named fits of \code{\link{evt_mean}} serve too.}
  \item{data, k, tail, \dots, bound, serial, level, na.rm}{As in \code{\link{evt_mean}}.}
  \item{censored, counts}{As in \code{\link{evt_mean}}, with a formula only.}
}
\value{An \code{\link{evt_estimate}} of one row, with the column \code{probability_larger}. Each sample's
own mean is in \code{$arms}.}
\examples{
set.seed(1)
trial <- data.frame(arm = rep(c("new", "old"), each = 3000))
trial$spend <- rbinom(6000, 1, ifelse(trial$arm == "new", 0.13, 0.1)) * runif(6000)^-0.4
evt_compare_means(spend ~ arm, data = trial, kind = "ratio")
}
