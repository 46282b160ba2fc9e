\name{evtmean-package}
\alias{evtmean-package}
\alias{evtmean}
\title{The Mean and Related Risk Measures of Heavy-Tailed Data}
\description{
Keeps the sample in the body of the distribution, fits a model in its tail, and integrates. The
intervals do not need a finite variance. Start with \code{\link{evt_mean}}, or with
\code{vignette("evtmean")}. The numbers come from the Python package of the same name; see
\code{\link{evt_install}}.
}
\section{Functions}{\tabular{ll}{
  Means \tab \code{\link{evt_mean}}, \code{\link{evt_compare_means}}\cr
  Risk \tab \code{\link{evt_quantile}}, \code{\link{evt_layer_premium}}, \code{\link{evt_hazard_premium}}\cr
  The tail \tab \code{\link{evt_tail_index}}, \code{\link{evt_path}}, \code{\link{evt_choose_k}},
    \code{\link{evt_second_order}}, \code{\link{evt_truncated_tail_index}}, \code{\link{evt_diagnose}}\cr
  Your own estimator \tab \code{\link{evt_estimator}}, \code{\link{evt_asymptotics}},
    \code{\link{evt_verify}}, \code{\link{evt_simulate}}
}}
\section{Conventions}{
\code{k} counts the values above the threshold \eqn{X_{n-k:n}}{X[n-k]}. \code{gamma} is the extreme
value index, the reciprocal of Pareto's \eqn{\alpha}{alpha}. \code{p} is a probability \emph{below} a
quantile.
}
\section{Conditions}{\tabular{ll}{
  \code{evtmean_warning} \tab A reason for caution. Its field \code{kind} stays when the wording changes.\cr
  \code{evtmean_input_error} \tab Data or options that cannot be used.\cr
  \code{evtmean_missing_error} \tab The input error for missing values.\cr
  \code{evtmean_setup_error} \tab The Python side is missing, or is of another version.\cr
  \code{evtmean_python_error} \tab Anything else that went wrong in Python.
}
Each error is also an \code{evtmean_error}.
}
\keyword{package}
\examples{
tryCatch(
  evt_mean(evt_danish()^2, method = "peng", k = 200),
  evtmean_warning = function(condition) condition$kind
)
}
