\name{evt_mean}
\alias{evt_mean}
\title{The Mean of Heavy-Tailed Data}
\description{
Estimates the mean, with an interval that holds whether or not the variance is finite.
}
\usage{
evt_mean(x, data = NULL, method = "auto", k = NULL, threshold = NULL, tail = "auto",
  ..., by = NULL, bound = NULL, censored = NULL, counts = NULL, serial = FALSE,
  level = 0.95, na.rm = FALSE)
}
\arguments{
  \item{x}{A numeric vector; a right-censored \code{\link[survival]{Surv}} object; or a formula with
    one of these on its left, and 1 or the groups on its right.}
  \item{data}{A data frame with the variables of the formula. \code{by}, \code{censored} and
    \code{counts} are looked for in it too.}
  \item{method}{\code{"auto"} averages over shapes of the tail, and needs no \code{k}. \code{"peng"}
    is the empirical body plus a Pareto tail with Hill's index. \code{"sample"} is the sample mean
    with the normal interval. Every fit of \code{\link{evt_tail_index}} serves too, as does
    \link[=evt_estimator]{your own} formula or function.}
  \item{k}{The number of values in a tail, or a rule of \code{\link{evt_choose_k}}; by default
    \code{"amse"}. A pair is \code{c(left, right)}.}
  \item{threshold}{In place of \code{k}: the tail is the values beyond this.}
  \item{tail}{The tails to fit: \code{"right"}, \code{"left"}, \code{"both"}, or \code{"auto"},
    which fits both for signed data.}
  \item{\dots}{Options of the fit, such as \code{rho}; see \code{\link{evt_tail_index}}.}
  \item{by}{A vector or factor of groups, or a list of them. Each group gets a row, in the order of
    the levels. One that cannot be estimated gets \code{NA} and a note.}
  \item{bound}{A number that no value can exceed, such as a sum insured; or \code{c(low, high)}.}
  \item{censored}{\code{TRUE} where the value is only a lower limit. This is the opposite of
    \code{Surv}'s \code{event}.}
  \item{counts}{How often each value occurs: whole numbers, not survey weights.}
  \item{serial}{\code{TRUE} if the rows are in order of time, and may depend on each other.}
  \item{level}{The confidence level.}
  \item{na.rm}{Whether to leave out rows with a missing value. Otherwise they are an error.}
}
\details{
The estimate is infinite, with a warning, when the fitted tail is too heavy to have a mean. A limit is
infinite when the data cannot bound the mean; \code{bound} then helps. A method that cannot honour
\code{bound}, \code{censored} or \code{serial} refuses, and names one that can.
}
\value{An \code{\link{evt_estimate}}, with a row for each estimate.}
\references{Rassoul, \dQuote{Kernel-type estimator of the mean for a heavy tailed distribution}.}
\seealso{\code{\link{evt_compare_means}}, \code{\link{evt_mean_path}}, \code{\link{evt_diagnose}}}
\examples{
loss <- evt_danish()
evt_mean(loss)
evt_mean(loss, method = "peng", k = 200, level = 0.9)

claims <- data.frame(loss, half = rep(c("early", "late"), c(1000, 1167)))
evt_mean(loss ~ half, data = claims)

# As if every policy had a limit of 100
evt_mean(pmin(loss, 100), censored = loss > 100)
}
