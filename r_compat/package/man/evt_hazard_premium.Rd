\name{evt_hazard_premium}
\alias{evt_hazard_premium}
\alias{evt_two_sided_deviation}
\title{The Proportional Hazard Premium and Wang's Deviation}
\description{
With \eqn{S} the survival function, the premium is the mean of the law with survival function
\eqn{S^r}. The right deviation is the integral of \eqn{S^r - S}, the left is that of \eqn{-X}, and the
two-sided deviation is their average. Each is infinite when \eqn{\gamma \ge r}{gamma >= r}.
}
\usage{
evt_hazard_premium(x, r, data = NULL, method = "auto", k = NULL, threshold = NULL,
  tail = "auto", ..., by = NULL, bound = NULL, censored = NULL, counts = NULL,
  serial = FALSE, level = 0.95, na.rm = FALSE)

evt_two_sided_deviation(x, r, data = NULL, method = "auto", k = NULL,
  threshold = NULL, tail = "auto", part = "both", integral = "exact", ..., by = NULL,
  bound = NULL, censored = NULL, counts = NULL, serial = FALSE, level = 0.95,
  na.rm = FALSE)
}
\arguments{
  \item{x, data, method, k, threshold, tail, \dots}{As in \code{\link{evt_mean}}.}
  \item{r}{Between 0 and 1. The smaller it is, the more weight lies on the tails.}
  \item{part}{\code{"both"}, \code{"left"} or \code{"right"}.}
  \item{integral}{\code{"leading"} keeps only the leading term of each tail's integral, as the paper
    does. The term that it drops can be many standard errors.}
  \item{by, bound, censored, counts, serial, level, na.rm}{As in \code{\link{evt_mean}}.}
}
\value{An \code{\link{evt_estimate}}, with a row for each estimate.}
\references{Brahimi, Meraghni, Necir and Touba, \dQuote{Bias-reduced estimation of Wang's two-sided
deviation risk measure under Levy-stable regime}.}
\examples{
evt_hazard_premium(evt_danish(), 0.95)
evt_two_sided_deviation(evt_bmw(), 0.8, method = "weissman", k = 150)
}
