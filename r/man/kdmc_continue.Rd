\name{kdmc_continue}
\alias{kdmc_continue}
\alias{kdmc_last_fit}
\title{Continue a Run}
\description{
\code{kdmc_continue} goes on from where a fit stopped, with the draws that an unbroken run would
have given. \code{kdmc_last_fit} gives the fit of this session's latest run, even if that ended in
an error or an interrupt.
}
\usage{
kdmc_continue(fit, n_eval = NULL, log_density = NULL, args = NULL,
              cores = getOption("mc.cores", 1), checkpoint = NULL,
              progress = interactive(), control = list())

kdmc_last_fit()
}
\arguments{
\item{fit}{a \code{\link{kdmc_fit}}. It is not changed.}
\item{n_eval}{the number of \emph{further} model calls. A limit here or in \code{control} replaces
  all of the old ones. With none, a run that was cut short goes on to its old limits.}
\item{log_density}{the same model, if it must be given again: mended after an error, or compiled and
  loaded anew.}
\item{args}{a list that replaces the model's further arguments.}
\item{cores, checkpoint, progress}{as for \code{\link{kdmc}}. They are not taken from the fit.}
\item{control}{limits and settings of the run: see \link{kdmc_control}. The fit keeps
  \code{workers}, \code{on_error} and \code{max_call_seconds} until they are given anew.}
}
\details{
Each chain first calls an exact model once, outside the budget, and it is an error if the value has
changed.

After an error the run asks for the same point again. So remove the cause, mend the model, or give
\code{control = list(on_error = "reject")}. A start with no density needs a new run.

A fit holds the model and its further arguments, so it can be continued after \code{\link{saveRDS}}
and \code{\link{readRDS}}. Whatever the model takes from the global environment must be there again.
}
\value{
A \code{\link{kdmc_fit}} with the old draws and the new. \code{kdmc_last_fit} gives \code{NULL}
before the first run.
}
\examples{
calls <- 0
fragile <- function(theta) {
  calls <<- calls + 1
  if (calls == 3000) stop("the licence server is down")
  sum(dnorm(theta, log = TRUE))
}
try(kdmc(fragile, init = c(x = 1, y = 1), n_eval = 4000, seed = 1))

fit <- kdmc_continue(kdmc_last_fit())
fit <- kdmc_continue(fit, n_eval = 1000)
fit$n_eval
}
