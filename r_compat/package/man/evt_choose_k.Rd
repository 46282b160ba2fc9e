\name{evt_choose_k}
\alias{evt_choose_k}
\title{The Number of Values in the Tail}
\description{
Chooses \code{k}. Each rule also works as \code{k = "name"} in the estimators.
}
\usage{
evt_choose_k(x, method = "amse", tail = "right", k_min = NULL, k_max = NULL,
  theta = 0.3, criterion = "absolute", resamples = 200, subsample_exponent = 0.9,
  seed = 0, na.rm = FALSE)
}
\arguments{
  \item{x, na.rm}{As in \code{\link{evt_mean}}.}
  \item{method}{\code{"amse"}, the least asymptotic mean squared error of Hill's estimator;
    \code{"reiss-thomas"}; \code{"cheng-peng"}, the least coverage error; \code{"two-stage"};
    \code{"double-bootstrap"}; or \code{"stability"}, the end of the Hill plot's longest flat
    stretch.}
  \item{tail}{\code{"right"} or \code{"left"}.}
  \item{k_min, k_max}{The range: by default from \eqn{\sqrt m}{sqrt(m)} to \eqn{m - 1}, where
    \eqn{m} counts the values of the tail's sign.}
  \item{theta, criterion}{For Reiss and Thomas's rule: the power of the weights, and
    \code{"absolute"} or \code{"squared"} deviations.}
  \item{resamples, subsample_exponent, seed}{For the double bootstrap: the resamples at each size,
    the power of \eqn{m} that gives the first size, and the seed.}
}
\value{A whole number.}
\examples{
evt_choose_k(evt_danish())
evt_choose_k(evt_danish(), "reiss-thomas")
}
