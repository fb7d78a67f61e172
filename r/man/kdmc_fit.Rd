\name{kdmc_fit}
\alias{kdmc_fit}
\alias{print.kdmc_fit}
\alias{summary.kdmc_fit}
\alias{print.summary.kdmc_fit}
\alias{as.matrix.kdmc_fit}
\alias{as.data.frame.kdmc_fit}
\alias{as.array.kdmc_fit}
\alias{coef.kdmc_fit}
\alias{vcov.kdmc_fit}
\alias{confint.kdmc_fit}
\alias{as.mcmc.kdmc_fit}
\alias{as.mcmc.list.kdmc_fit}
\alias{as_draws_df.kdmc_fit}
\title{The Draws and Summary of a Fit}
\description{
What \code{\link{kdmc}} returns, and how to read it. Warm-up is never among the draws.
}
\usage{
\method{print}{kdmc_fit}(x, ...)
\method{summary}{kdmc_fit}(object, probs = c(0.05, 0.5, 0.95), ..., parameters = NULL)
\method{coef}{kdmc_fit}(object, ...)
\method{vcov}{kdmc_fit}(object, ...)
\method{confint}{kdmc_fit}(object, parm, level = 0.95, ...)
\method{as.matrix}{kdmc_fit}(x, lp = FALSE, ..., parameters = NULL)
\method{as.data.frame}{kdmc_fit}(x, row.names = NULL, optional = FALSE, lp = FALSE, ...,
              parameters = NULL, stringsAsFactors = FALSE)
\method{as.array}{kdmc_fit}(x, lp = FALSE, ..., parameters = NULL)
}
\arguments{
\item{x, object}{a fit.}
\item{probs}{the probabilities of the quantiles.}
\item{parameters, parm}{names or positions of parameters and derived quantities. The name of a vector
  stands for all its cells. The default is all of both, and for \code{confint} the parameters.}
\item{level}{the posterior probability of each interval.}
\item{lp}{whether to add the log density, as the variable \code{lp__}.}
\item{row.names, optional, stringsAsFactors}{as for \code{\link{as.data.frame}}.}
\item{\dots}{unused. Any argument here gives a warning.}
}
\details{
\code{coda::as.mcmc.list}, \code{posterior::as_draws} and its kin work too, and take \code{lp} and
\code{parameters}. So does \code{coda::as.mcmc}, which puts the chains end to end.

All chains have one length, so every form holds the draws that the summary describes. Only in a fit
saved by version 0.1.0 may they differ; \code{as.array}, \code{as.mcmc.list} and \pkg{posterior} then
get them cut to the shortest.
}
\value{
\code{summary} gives a data frame with a row for each variable: its mean, the Monte Carlo standard
error of that, its standard deviation, quantiles, bulk and tail effective sample size, and
rank-normalised split R-hat. A figure that the draws cannot give is \code{NaN} or \code{NA}.

\code{coef} and \code{vcov} give the parameters' posterior mean and covariance. \code{confint} gives
central posterior intervals.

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
\item{notes}{findings that are no warnings, such as the starts that were tried and their modes.}
\item{log_evidence}{what \code{\link{kdmc_log_evidence}} gives, or \code{NULL} if it is refused.}
\item{preview}{a \code{\link{kdmc_preview}} if there are no draws yet and one can be made.}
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
