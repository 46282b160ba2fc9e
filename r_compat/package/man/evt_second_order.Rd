\name{evt_second_order}
\alias{evt_second_order}
\alias{evt_rho_path}
\alias{evt_censored_ml}
\title{The Second-Order Behaviour of a Tail}
\description{
\code{evt_second_order} estimates \eqn{\rho}{rho} (Fraga Alves, Gomes and de Haan) and
\eqn{\beta}{beta} (Gomes and Martins), and \code{evt_rho_path} gives \eqn{\rho}{rho} along \code{k}.
\code{evt_censored_ml} fits a two-term power tail by Peng and Qi's likelihood. Its name refers to the
values below the threshold: for censored data, see \code{censored} in \code{\link{evt_mean}}.
}
\usage{
evt_second_order(x, tau = "auto", k = NULL, rho = NULL, tail = "right", na.rm = FALSE)

evt_rho_path(x, tau = 0, k = NULL, tail = "right", na.rm = FALSE)

evt_censored_ml(x, k = NULL, threshold = NULL, rho = "estimate", tail = "right",
  na.rm = FALSE)
}
\arguments{
  \item{x, threshold, na.rm}{As in \code{\link{evt_mean}}.}
  \item{tau}{The tuning parameter of \eqn{\rho}{rho}. \code{"auto"} takes the steadier of 0 and 1.}
  \item{k}{The number of values in the tail. \code{evt_second_order} uses nearly all by default.}
  \item{rho}{A negative number, at which to hold \eqn{\rho}{rho}.}
  \item{tail}{\code{"right"} or \code{"left"}.}
}
\value{A data frame of one row, with a \code{coef} method; or an \code{\link{evt_path}}.}
\examples{
loss <- evt_danish()
evt_second_order(loss)
coef(evt_censored_ml(loss, k = 500))
}
