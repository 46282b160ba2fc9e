\name{evt_verify}
\alias{evt_verify}
\title{Check a Claimed Bias and Variance}
\description{
Judges the claims of a paper. A formula is judged by algebra. An R function is run on simulated samples,
which checks that the code has the law that the paper claims.
}
\usage{
evt_verify(estimator, limit = NULL, bias = NULL, variance = NULL, a_squared = NULL,
  a_b = NULL, domain = NULL, at = NULL, k = 1000, replicates = 1000, seed = NULL, ...)
}
\arguments{
  \item{estimator}{A formula in the notation of \code{\link{evt_estimator}}; or an R function
    \code{f(x, k)} that estimates the tail index or the mean.}
  \item{limit, bias, variance}{The claimed forms, in the units of \code{\link{evt_asymptotics}},
    written like the formula. For a mean the scale is \eqn{k/n} times the threshold.}
  \item{a_squared, a_b}{For a formula: the claimed coefficients of \eqn{A^2} and \eqn{AB} in the
    second-order bias.}
  \item{domain}{For a formula: where the claims are said to hold, which is judged too.}
  \item{at}{For a function: a list of values for the claims' names; by default \code{gamma = 0.7}
    and \code{rho = -1}. A mean needs \code{gamma} between 1/2 and 1.}
  \item{k, replicates}{For a function: its \code{k}, and the number of samples. A sample has \code{2
    * k} values, or \code{50 * k} for a mean.}
  \item{\dots}{For a formula: the model, as in \code{\link{evt_asymptotics}}.}
  \item{seed}{As in \code{\link{evt_simulate}}.}
}
\value{A data frame with a row and a \code{verdict} for each claim. For a formula that is \code{"holds"},
\code{"refuted"} with a \code{witness}, or \code{"undecided"}. For a function it is \code{"agrees"} or
\code{"differs"}, beside the \code{simulated} value. Simulation finds a wrong sign or factor, and not an
error of a few percent.}
\examples{
evt_verify(log_moment(2) / (2 * log_moment(1)), bias = 1 / (1 - rho)^2, variance = gamma^2)

hill <- function(x, k) {
  top <- sort(x, decreasing = TRUE)[1:(k + 1)]
  mean(log(top[1:k] / top[k + 1]))
}
evt_verify(hill, bias = 1 / (1 - rho), variance = gamma^2, k = 300, replicates = 400, seed = 1)
}
