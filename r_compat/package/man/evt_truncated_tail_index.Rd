\name{evt_truncated_tail_index}
\alias{evt_truncated_tail_index}
\alias{evt_truncated_tail_index_path}
\alias{evt_product_limit}
\title{The Tail of Right-Truncated Data}
\description{
The index and the distribution function of \code{x}, when a pair is seen only if \code{x <= y}.
}
\usage{
evt_truncated_tail_index(x, y, k = NULL, kernel = "uniform",
  product_limit = "lynden-bell", weights = "jump", level = 0.95, na.rm = FALSE)

evt_truncated_tail_index_path(x, y, k = NULL, kernel = "uniform",
  product_limit = "lynden-bell", weights = "jump", level = 0.95, na.rm = FALSE)

evt_product_limit(x, y, method = "lynden-bell", na.rm = FALSE)
}
\arguments{
  \item{x, y}{The values and their truncation limits. An infinite \code{y} means no truncation.}
  \item{k}{The number of \code{x} in the tail, or a rule; by default \code{"cheng-peng"}.}
  \item{kernel}{As in \code{\link{evt_tail_index}}.}
  \item{product_limit, method}{\code{"lynden-bell"} or \code{"woodroofe"}.}
  \item{weights}{\code{"jump"} is the paper's integral. \code{"midpoint"} weights each log spacing
    by the kernel in the middle of its step.}
  \item{level, na.rm}{As in \code{\link{evt_mean}}.}
}
\value{An \code{\link{evt_estimate}}. The product limit is a data frame of \code{x}, \code{at_risk} and
\code{cdf}, with a \code{plot} method.}
\references{Benchaira, Meraghni and Necir, \dQuote{Kernel estimation of the tail index of a
right-truncated Pareto-type distribution}.}
\examples{
aids <- evt_aids()
evt_truncated_tail_index(aids$x, aids$y, k = 50)
plot(evt_product_limit(aids$x, aids$y))
}
