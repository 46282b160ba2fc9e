\name{evt_estimator}
\alias{evt_estimator}
\title{Your Own Estimator as a Method}
\description{
\code{method} takes an estimator of your own in every function, as a formula in tail statistics or as
an R function. \code{evt_estimator} is needed only to give values to a formula's parameters.
}
\usage{
evt_estimator(formula, ...)
}
\arguments{
  \item{formula}{Text, \code{quote(...)}, \code{expression(...)}, \code{~ ...}, or bare arithmetic.
    It is read as mathematics, and never evaluated in R, so its names do not refer to your
    workspace.}
  \item{\dots}{A number for each parameter, such as \code{rho = -1}.}
}
\details{
A formula gets its interval from its derived limit law. A function \code{f(x, k)} gets one by
resampling. An estimator of \eqn{\gamma}{gamma} becomes a Pareto tail, so it serves every measure.
}
\section{Notation}{
Means run over the top \eqn{k} values. \code{y} is a value over the threshold, and \code{u} is
\eqn{i/(k+1)} for the \eqn{i}th largest.
\tabular{ll}{
  \code{log_moment(a)} \tab the mean of \code{log(y)^a}; \code{log_moment(1)} is Hill's estimator\cr
  \code{power_moment(q)} \tab the mean of \code{y^q}\cr
  \code{tail_mean(f)} \tab the mean of any smooth expression in \code{u} and \code{y}\cr
  \code{spacings(K)} \tab the mean of the scaled log spacings, weighted by an expression in \code{u}\cr
  \code{threshold}, \code{fraction} \tab \eqn{X_{n-k:n}}{X[n-k]} and \eqn{k/n}\cr
  \code{body_sum()} \tab the sum of the values up to the threshold, over \eqn{n}\cr
  \code{gamma}, \code{rho}, \code{mu} \tab the true index, second-order parameter and mean
}
Arithmetic, \code{sqrt}, \code{exp}, \code{log}, \code{abs}, \code{min}, \code{max} and the gamma
function (\code{Gamma} in text) are as in R. The page on the derivation engine, in the
Python manual, lists more statistics. Any other name is a real parameter.
}
\value{An object to pass as \code{method}, or to \code{\link{evt_simulate}}.}
\examples{
loss <- evt_danish()
evt_tail_index(loss, method = ~ log_moment(2) / (2 * log_moment(1)), k = 200)

order_q <- evt_estimator((1 - 1 / power_moment(q)) / q, q = -1)
evt_mean(loss, method = order_q, k = 200)
}
