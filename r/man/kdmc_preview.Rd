\name{kdmc_preview}
\alias{kdmc_preview}
\alias{kdmc_log_evidence}
\title{A Preview of the Posterior, and the Evidence}
\description{
Both come from the model calls that a run has made, and need no more.

\code{kdmc_preview} draws from the surrogate alone. It is approximate, with an error that no
diagnostic measures, but it is there long before warm-up ends. A fit with no draws shows one when it
is printed or plotted, marked as approximate.

\code{kdmc_log_evidence} estimates the log of the integral of the model's density over the bounds.
That is the log marginal likelihood if the likelihood and the prior keep all their constants.
}
\usage{
kdmc_preview(fit, n = 1000)
kdmc_log_evidence(fit)
}
\arguments{
\item{fit}{a \code{\link{kdmc_fit}}. It is not changed.}
\item{n}{the number of draws over all chains.}
}
\value{
\code{kdmc_preview} gives a \code{"kdmc_preview"}, which is read and plotted as a fit is. It has no
derived quantities, effective sample size or R-hat, and cannot be continued.

\code{kdmc_log_evidence} gives the \code{estimate} and its standard error \code{se}.

Each is an error, with the reason, if the run knows too little for it.
}
\examples{
model <- function(theta) sum(dnorm(theta, c(1, -2), log = TRUE)) + 3
fit <- kdmc(model, c(a = 0, b = 0), seed = 1)
kdmc_log_evidence(fit)
summary(kdmc_preview(fit))
}
