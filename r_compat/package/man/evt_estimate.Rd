\name{evt_estimate}
\alias{evt_estimate}
\alias{print.evt_estimate}
\alias{summary.evt_estimate}
\alias{coef.evt_estimate}
\alias{confint.evt_estimate}
\alias{plot.evt_estimate}
\alias{tidy.evt_estimate}
\alias{as.data.frame.evt_table}
\title{Results, and What to Do with Them}
\description{
A result is a data frame with one row for each estimate, so it can stand in \code{dplyr::summarise} as
it is. \code{as.data.frame}, subsetting and \code{rbind} give a plain data frame. \code{broom::tidy}
gives broom's column names, and takes \code{conf.int} and \code{conf.level}.
}
\usage{
\method{print}{evt_estimate}(x, digits = max(3, getOption("digits") - 3), ...)

\method{summary}{evt_estimate}(object, ...)

\method{coef}{evt_estimate}(object, ...)

\method{confint}{evt_estimate}(object, parm, level = object$level, ...)

\method{plot}{evt_estimate}(x, which = c("auto", "path", "intervals"), ...)
}
\arguments{
  \item{x, object}{A result.}
  \item{digits}{The number of significant digits.}
  \item{parm}{The rows, by name or number.}
  \item{level}{The confidence level. For another than the result's own, the estimate is computed
    again.}
  \item{which}{\code{"path"} sets a single estimate beside the estimates along \code{k}.
    \code{"intervals"} draws each row, with an arrow for an infinite limit. \code{"auto"} draws the
    path where there is one.}
  \item{\dots}{For \code{plot}, arguments of \code{\link{plot.default}}.}
}
\section{Contents}{
The columns are \code{quantity}, \code{method}, what tells the rows apart (such as \code{group} or
\code{p}), \code{k}, \code{estimate}, \code{standard_error}, \code{low}, \code{high}, \code{gamma} and
\code{n}. With groups, \code{note} holds each row's own notes. \code{$} also gives:
\describe{
  \item{\code{notes}}{what to know about the result, named by kind;}
  \item{\code{tails}}{each fitted tail's side, \code{k}, threshold and \code{gamma};}
  \item{\code{details}}{what is particular to the method.}
}
Like a fit of \code{lm}, a result keeps its data. It holds no Python object, so it can be saved.
}
\value{\code{coef} gives a named vector and \code{confint} a matrix. \code{print} and \code{plot}
return the result invisibly.}
\examples{
fit <- evt_mean(evt_danish())
coef(fit)
confint(fit, level = 0.9)
plot(fit)

if (requireNamespace("dplyr", quietly = TRUE)) {
  claims <- data.frame(loss = evt_danish(), half = rep(c("early", "late"), c(1000, 1167)))
  claims |> dplyr::group_by(half) |> dplyr::summarise(evt_mean(loss))
}
}
