\name{evt_install}
\alias{evt_install}
\title{Set Up the Python Side}
\description{
Creates the virtual environment \code{r-evtmean} under \code{reticulate::virtualenv_root()}, and has pip
install evtmean and its dependencies there. Nothing else in this package installs anything.
}
\usage{
evt_install(source = ".", python = NULL)
}
\arguments{
  \item{source}{The folder of a checkout of evtmean, or a wheel built from one.}
  \item{python}{A Python of version 3.11 or later, from which to make the environment anew. By
    default an existing environment is kept, or the first such Python on the \code{PATH} is used.}
}
\details{
Python starts at the first estimate. A Python that you chose, by \code{RETICULATE_PYTHON} or
\code{reticulate::use_python}, comes before this environment. It must have the Python package in the
same version as this one, up to the last number. If it does not, the error says what to do.
}
\value{The path of the environment's Python, invisibly.}
\examples{
\dontrun{
# This downloads packages.
evt_install("path/to/evtmean")
}
}
