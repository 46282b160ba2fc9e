\name{evt_layer_premium}
\alias{evt_layer_premium}
\title{The Expected Loss in a Layer}
\description{
Estimates the mean of \code{pmin(pmax(X - attachment, 0), limit)}, within or beyond the data. A finite
layer has a finite premium and interval, however heavy the tail.
}
\usage{
evt_layer_premium(x, attachment, limit = Inf, data = NULL, method = "auto", k = NULL,
  threshold = NULL, tail = "auto", ..., by = NULL, bound = NULL, censored = NULL,
  counts = NULL, serial = FALSE, level = 0.95, na.rm = FALSE)
}
\arguments{
  \item{x, data, method, k, threshold, tail, \dots}{As in \code{\link{evt_mean}}.}
  \item{attachment, limit}{Where each layer starts, and how wide it is.}
  \item{by, bound, censored, counts, serial, level, na.rm}{As in \code{\link{evt_mean}}.}
}
\value{An \code{\link{evt_estimate}}, with a row for each estimate.}
\examples{
evt_layer_premium(evt_danish(), attachment = c(50, 100, 300), limit = c(50, 200, 200))
}
