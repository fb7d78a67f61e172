\name{kdmc_fit}
\alias{kdmc_fit}
\alias{print.kdmc_fit}
\alias{summary.kdmc_fit}
\alias{print.summary.kdmc_fit}
\alias{as.matrix.kdmc_fit}
\alias{as.data.frame.kdmc_fit}
\alias{as.array.kdmc_fit}
\alias{as.mcmc.list.kdmc_fit}
\alias{as_draws_df.kdmc_fit}
\title{The Draws and Summary of a Fit}
\description{
What \code{\link{kdmc}} returns, and how to read it. Warm-up is never among the draws.
}
\usage{
\method{print}{kdmc_fit}(x, ...)
\method{summary}{kdmc_fit}(object, probs = c(0.05, 0.5, 0.95), ...)
\method{as.matrix}{kdmc_fit}(x, lp = FALSE, ...)
\method{as.data.frame}{kdmc_fit}(x, row.names = NULL, optional = FALSE, lp = FALSE, ...)
\method{as.array}{kdmc_fit}(x, lp = FALSE, ...)
}
\arguments{
\item{x, object}{a fit.}
\item{probs}{the probabilities of the quantiles.}
\item{lp}{whether to add the log density, as the variable \code{lp__}.}
\item{row.names, optional}{as for \code{\link{as.data.frame}}.}
\item{\dots}{ignored.}
}
\details{
\code{coda::as.mcmc.list}, \code{posterior::as_draws_df} and \code{posterior::as_draws} work too,
and take \code{lp}.

Chains differ in length, as their warm-ups do. \code{summary}, \code{as.matrix} and
\code{as.data.frame} use every draw. \code{as.array}, \pkg{coda} and \pkg{posterior} need one
length, so for them the chains are cut to the shortest that has draws.
\code{control = list(draws_per_chain = n)} gives a run in which nothing is cut.
}
\value{
\code{summary} gives a data frame with a row for each parameter: its mean, the Monte Carlo standard
error of that, its standard deviation, quantiles, bulk and tail effective sample size, and
rank-normalised split R-hat. A figure that the draws cannot give is \code{NaN} or \code{NA}.

\code{as.matrix} has a row for each draw, chain after chain. \code{as.data.frame} adds the columns
\code{.chain} and \code{.iteration}. \code{as.array} is iteration by chain by variable.

The fit is a list with these elements, and \code{internal}, whose contents may change:
\item{n_eval}{the model calls made, warm-up included.}
\item{n_draws}{the number of draws in each chain.}
\item{seed}{the seed that repeats the run.}
\item{stop_reason}{the limit that was reached: \code{"n_eval"}, \code{"draws_per_chain"},
  \code{"max_seconds"} or \code{"target_ess"}. Or \code{"error"}, \code{"interrupt"}, or
  \code{"request"} if a compiled model or an interrupted worker asked to stop.}
\item{warnings}{the warnings about the draws, each named by its kind.}
\item{diagnostics}{figures of the whole run, \code{NaN} where they do not apply:
  \code{least_ess_bulk}, \code{least_ess_tail}, \code{largest_rhat}, \code{ess_per_call},
  \code{warmup_calls}, \code{failed_calls}, \code{approximation_calls}, \code{plain_acceptance},
  \code{first_stage_acceptance}, \code{second_stage_acceptance}, \code{surrogate_error},
  \code{noise_variance}, \code{model_seconds} and \code{library_seconds}.}
}
\seealso{\code{\link{plot.kdmc_fit}}, \code{\link{kdmc_report}}, \code{\link{kdmc_continue}}}
\examples{
fit <- kdmc(dgamma, init = c(rate = 1), shape = 3, log = TRUE, lower = 0, seed = 1)
summary(fit, probs = c(0.025, 0.975))
mean(as.matrix(fit)[, "rate"] > 5)

if (requireNamespace("coda")) coda::effectiveSize(coda::as.mcmc.list(fit))
if (requireNamespace("posterior")) posterior::as_draws_df(fit, lp = TRUE)
}
