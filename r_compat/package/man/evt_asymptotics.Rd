\name{evt_asymptotics}
\alias{evt_asymptotics}
\alias{predict.evt_law}
\title{The Limit Law of a Tail Estimator}
\description{
Derives from an estimator's formula that it is close to
\code{limit + scale * (bias * A(n/k) + sqrt(variance / k) * Z)}, where \code{Z} is standard normal and
\code{A} is the second-order function. This is an expansion, which bounds no remainder.
}
\usage{
evt_asymptotics(estimator, domain = NULL, ...)

\method{predict}{evt_law}(object, newdata = data.frame(...), ...)
}
\arguments{
  \item{estimator}{A formula in the notation of \code{\link{evt_estimator}}.}
  \item{domain}{Inequalities to assume, such as \code{q > 0 & gamma < 1}. The index is positive
    unless this says otherwise.}
  \item{object}{A result of \code{evt_asymptotics}.}
  \item{newdata, \dots}{Values of \code{gamma}, \code{rho} and the parameters, as a data frame or by
    name. For \code{evt_asymptotics}, the dots take the model, described below.}
}
\section{The model}{
By default the data are independent and complete, and the error is measured from the limit. These
arguments of \code{evt_asymptotics} change that. Write a formula as text, or after \code{~}.
\tabular{ll}{
  \code{centre} \tab what the error is measured from, such as \code{"true_quantile(p)"}\cr
  \code{relative} \tab \code{TRUE} if the error is the estimator over the centre, less 1\cr
  \code{rate} \tab the factor of the error\cr
  \code{tends} \tab formulas that tend to 0 or infinity, as in \code{c("fraction/p" = Inf)}\cr
  \code{A} \tab the second-order function at \eqn{n/k}\cr
  \code{censoring} \tab the uncensored share of the top values\cr
  \code{truncation} \tab the index of the values over that of their truncation limits\cr
  \code{tail_copula} \tab for a series, the sum of its tail copulas over the lags, in \code{s} and \code{t}\cr
  \code{weibull_tail} \tab the Weibull tail coefficient
}}
\value{A list with \code{limit}, \code{bias}, \code{variance}, \code{scale} and \code{domain}, as text.
\code{predict} adds the bias and the variance to \code{newdata}, as numbers.}
\seealso{\code{\link{evt_verify}}}
\examples{
law <- evt_asymptotics((1 - 1 / power_moment(q)) / q)
law
predict(law, gamma = c(0.3, 0.5), rho = -1, q = 0.5)
}
