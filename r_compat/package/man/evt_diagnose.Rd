\name{evt_diagnose}
\alias{evt_diagnose}
\title{Checks of the Data}
\description{
Looks for a cap, ties, a tail that is no power law, and dependence between neighbouring values.
}
\usage{
evt_diagnose(x, data = NULL, tail = "auto", bound = NULL, censored = NULL,
  counts = NULL, serial = FALSE, na.rm = FALSE)
}
\arguments{
  \item{x}{One sample, in the order in which it was observed.}
  \item{data, tail, bound, censored, counts, serial, na.rm}{As in \code{\link{evt_mean}}.}
}
\value{A data frame with each check's \code{name}, \code{side}, \code{verdict}, \code{text} and
\code{p_value}. The verdict \code{"ok"} means only that nothing was found.}
\examples{
evt_diagnose(evt_bmw())
}
