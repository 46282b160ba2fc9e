\name{evt_tail_index}
\alias{evt_tail_index}
\alias{evt_custom_kernel}
\title{The Extreme Value Index}
\description{
Estimates \eqn{\gamma}{gamma}. Moments of order \eqn{1/\gamma}{1/gamma} and above are infinite.
}
\usage{
evt_tail_index(x, data = NULL, method = "hill", k = NULL, threshold = NULL,
  tail = "right", ..., by = NULL, bound = NULL, censored = NULL, counts = NULL,
  serial = FALSE, level = 0.95, na.rm = FALSE)

evt_custom_kernel(f, strict = TRUE)
}
\arguments{
  \item{x, data, k, threshold}{As in \code{\link{evt_mean}}.}
  \item{method}{A fit from the table below, or \link[=evt_estimator]{your own} formula or function.
    \code{"auto"} uses the model behind \code{evt_mean}'s default, whose interval allows for bias.}
  \item{tail}{\code{"right"} or \code{"left"}.}
  \item{\dots}{The options of the fit, from the table below.}
  \item{by, bound, censored, counts, serial, level, na.rm}{As in \code{\link{evt_mean}}.}
  \item{f}{A vectorized function on (0, 1) that integrates to 1. Passing it as \code{kernel} is the
    same as \code{evt_custom_kernel(f)}.}
  \item{strict}{Whether the kernel must also be non-negative, non-increasing and bounded.}
}
\section{Fits}{
Each serves every measure.
\tabular{lll}{
  \strong{method} \tab \strong{Fit} \tab \strong{Options}\cr
  \code{"hill"}, \code{"peng"}, \code{"weissman"} \tab the mean log excess \tab \cr
  \code{"kernel"} \tab weighted log spacings \tab \code{kernel}\cr
  \code{"kernel-reduced"} \tab that, less its bias \tab \code{kernel}, \code{rho}\cr
  \code{"least-squares"} \tab a second-order fit to the spacings \tab \code{rho}\cr
  \code{"moment"} \tab Dekkers, Einmahl and de Haan's \tab \cr
  \code{"corrected-hill"}, \code{"reduced-bias"} \tab Hill's, less its bias \tab \code{rho}\cr
  \code{"caeiro-gomes"} \tab their class of estimators \tab \code{theta}, \code{alpha}, \code{rho}\cr
  \code{"cml"} \tab see \code{\link{evt_censored_ml}} \tab \code{rho}\cr
  \code{"gpd"}, \code{"johansson"} \tab generalized Pareto maximum likelihood \tab \cr
  \code{"epd"} \tab the extended Pareto law \tab \code{rho}\cr
  \code{"mean-of-order-p"} \tab a power mean of the excesses \tab \code{order}\cr
  \code{"trimmed-hill"} \tab Hill's without the largest values \tab \code{trim}\cr
  \code{"pickands"} \tab from three order statistics \tab
}
\code{kernel} is \code{"uniform"}, \code{"epanechnikov"}, \code{"biweight"} (the default),
\code{"triweight"}, \code{"least-squares"} or a function. \code{rho} is a negative number or
\code{"estimate"}.
}
\value{An \code{\link{evt_estimate}}. \code{evt_custom_kernel} returns the checked kernel.}
\seealso{\code{\link{evt_tail_index_path}}}
\examples{
loss <- evt_danish()
evt_tail_index(loss, k = 200)
summary(evt_tail_index(loss, method = "gpd", threshold = 10))
evt_tail_index(loss, method = "kernel", k = 200, kernel = function(u) 2 * (1 - u))
}
