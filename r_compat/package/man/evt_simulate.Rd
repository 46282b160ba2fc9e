\name{evt_simulate}
\alias{evt_simulate}
\alias{plot.evt_study}
\title{A Monte Carlo Study of Estimators}
\description{
Measures estimators, yours among them, against the truth at every combination of law, size and \code{k}. All of them see the same samples.
}
\usage{
evt_simulate(laws, n, estimators, k = NULL, measure = "mean", p = NULL, r = NULL,
  q = NULL, attachment = NULL, limit = NULL, replicates = 1000, seed = NULL,
  level = 0.95, error_quantile = 0.9, resample = FALSE, raw = FALSE,
  checkpoint = NULL)

\method{plot}{evt_study}(x, statistic = "median_error", ...)
}
\arguments{
  \item{laws}{Text such as \code{"frechet(2/3)"}, \code{"burr(0.6, rho=-0.5)"} or
    \code{"scipy.lomax(1.5)"}. Also \code{pareto}, \code{generalized-pareto}, \code{student},
    \code{log-gamma}, \code{hall}, \code{stable} and \code{truncated(LAW, by=LAW)}. Names are
    labels.}
  \item{n}{The sample sizes.}
  \item{estimators}{An estimator, or a list of them whose names are labels. Each is a method, such
    as \code{"peng"} or \code{"kernel(kernel=triweight)"}; a \link[=evt_estimator]{formula}; or an R
    function. A function gets the sample, and then \code{n}, \code{k}, \code{p}, \code{r},
    \code{q}, \code{attachment}, \code{limit} or a truncated law's \code{y} if it has arguments of those names. It returns a number,
    \code{c(estimate, low, high)} or an \code{\link{evt_estimate}}.}
  \item{k}{Whole numbers, shares of \code{n}, or rules of \code{\link{evt_choose_k}}; use a list to
    mix them.}
  \item{measure}{\code{"mean"}, \code{"tail-index"}, \code{"quantile"}, \code{"expected-shortfall"},
    \code{"hazard-premium"}, \code{"two-sided-deviation"}, \code{"layer-premium"} or
    \code{"exceedance-probability"}.}
  \item{p, r, q, attachment, limit}{The measure's parameters.}
  \item{replicates}{The number of samples for each law and size.}
  \item{seed}{A whole number. With \code{NULL}, \code{\link{set.seed}} decides.}
  \item{level, error_quantile}{The level of the intervals, and the quantile of the absolute error in
    \code{upper_error}.}
  \item{resample}{Whether each function \code{f(x, k)} is passed to the measure as its \code{method},
    which gives it an interval. That calls it some hundreds of times for each sample.}
  \item{raw}{Whether to return a row for each run.}
  \item{checkpoint}{A folder that keeps finished batches. The same call, with the same \code{seed},
    resumes from it.}
  \item{x, statistic}{A study, and the column to draw against \code{k}.}
  \item{\dots}{Arguments of \code{\link{plot.default}}.}
}
\value{A data frame with a row for each law, size, estimator and \code{k}. The statistics are
\code{median_bias}, \code{median_error}, \code{upper_error}, \code{coverage}, \code{width},
\code{infinite}, \code{failed}, \code{mean_bias} and \code{rmse}, each with its Monte Carlo standard
error in \code{*_se}. \code{moments_caveat} says when the last two mean nothing. A run in which a
function stops counts as failed, and \code{failures} says why.}
\seealso{\code{\link{evt_verify}}, for a function's asymptotic bias and variance.}
\examples{
two_quantiles <- function(x, k) {
  top <- sort(x, decreasing = TRUE)
  log(top[k / 5] / top[k]) / log(5)
}
study <- evt_simulate("frechet(0.5)", n = 500, list(two_quantiles, "hill"), k = c(25, 50, 100, 200),
                      measure = "tail-index", replicates = 100, seed = 1)
study
plot(study)
}
