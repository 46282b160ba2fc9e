\name{evt_danish}
\alias{evt_danish}
\alias{evt_bmw}
\alias{evt_aids}
\title{Bundled Data}
\description{
\describe{
  \item{\code{evt_danish}}{2,167 Danish fire losses of 1980 to 1990, in millions of kroner of 1985.
    Collected by Copenhagen Reinsurance.}
  \item{\code{evt_bmw}}{6,146 daily log returns of BMW shares, 1973 to 1996.}
  \item{\code{evt_aids}}{295 induction times of AIDS in years, \code{x}, each right-truncated by
    \code{y}. From Lagakos and others.}
}
}
\usage{
evt_danish()

evt_bmw()

evt_aids()
}
\value{A numeric vector, or for \code{evt_aids} a data frame.}
\examples{
summary(evt_danish())
}
