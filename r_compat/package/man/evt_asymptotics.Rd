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
evt_asymptotics(estimator, domain = NULL)

\method{predict}{evt_law}(object, newdata = data.frame(...), ...)
}
\arguments{
  \item{estimator}{A formula in the notation of \code{\link{evt_estimator}}.}
  \item{domain}{Inequalities to assume, such as \code{q > 0 & gamma < 1}.}
  \item{object}{A result of \code{evt_asymptotics}.}
  \item{newdata, \dots}{Values of \code{gamma}, \code{rho} and the parameters, as a data frame or by
    name.}
}
\value{A list with \code{limit}, \code{bias}, \code{variance}, \code{scale} and \code{domain}, as text.
\code{predict} adds the bias and the variance to \code{newdata}, as numbers.}
\seealso{\code{\link{evt_verify}}}
\examples{
law <- evt_asymptotics((1 - 1 / power_moment(q)) / q)
law
predict(law, gamma = c(0.3, 0.5), rho = -1, q = 0.5)
}
