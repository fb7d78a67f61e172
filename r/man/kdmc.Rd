\name{kdmc}
\alias{kdmc}
\title{Sample from an Expensive Posterior}
\description{
Runs Markov chains that learn a cheap surrogate from every call of the model, and call the model
only where the surrogate expects to move. A second accept step corrects for the surrogate, so the
draws come from the true posterior. It needs no gradients and no tuning.
}
\usage{
kdmc(log_density, init, ..., lower = -Inf, upper = Inf, n_eval = NULL,
     chains = 4, method = c("auto", "paper", "metropolis"), noisy = FALSE,
     cores = getOption("mc.cores", 1), seed = NULL, checkpoint = NULL,
     progress = interactive(), control = list())
}
\arguments{
\item{log_density}{the model: a function of the parameters that returns the log posterior density,
  up to a constant. Or a \link[=kdmc_compiled]{compiled model}.}
\item{init}{the start of every chain, as a vector or a named list. Or a start for each chain: a
  matrix or data frame with one in each row, or an unnamed list of them. Or a function that draws a
  start, which is given the chain's number if it needs an argument. Parameters with no name are
  called \code{theta1}, \code{theta2} and so on. There may be up to 1000.}
\item{\dots}{further arguments for \code{log_density}.}
\item{lower, upper}{bounds: one value, or one for each parameter. Any other number that divides
  theirs is recycled, with a warning. With names, as in \code{c(sigma = 0)} or
  \code{list(beta = c(0, -1, 0))}, they apply to those parameters alone.
  Equal bounds hold a parameter fixed,
  and the model is never called on or outside the others. The model needs no Jacobian.}
\item{n_eval}{the budget of model calls over all chains, warm-up included. With no limit here or in
  \code{control}, the run ends at an effective sample size of 1000, or else after a million calls in
  each chain.}
\item{chains}{the number of chains. If \code{init} holds several starts, their number is the
  default.}
\item{method}{\code{"auto"} runs subchains on a fitted surrogate, for nearly independent draws.
  \code{"paper"} is the algorithm of the reference. \code{"metropolis"} is a random walk with no
  surrogate.}
\item{noisy}{whether the model returns the log of an unbiased estimate, as a particle filter does.}
\item{cores}{a number of processes, or a cluster from \pkg{parallel}. The draws do not depend on it.
  See \link{kdmc_parallel}.}
\item{seed}{a whole number. By default one is drawn from \R's generator, so \code{\link{set.seed}}
  makes a run repeatable too.}
\item{checkpoint}{a file to which the run is saved every minute and whenever it stops. If the file
  exists the run resumes from it, so the same call continues a job that was killed. It is an error
  if the settings or the values of an exact model have changed.}
\item{progress}{whether to show progress, as messages.}
\item{control}{a list of further limits, files and tuning: see \link{kdmc_control}.}
}
\section{The model}{
It gets a named numeric vector. But if \code{init} is a list with a vector or an array in it, as in
\code{list(beta = c(0, 0, 0), sigma = 1)}, it gets a list of that form, and the parameters are called
\code{beta[1]} and so on.

It returns one number: a double, an integer, a 1 by 1 matrix or a \code{\link{logLik}}.
\code{-Inf} rejects the point. So do \code{NA} and \code{NaN}, which are counted and reported.
\code{Inf}, or any other length or type, is an error.

Or it returns a list of that number as \code{log_density}, and either or both of these:
\describe{
\item{\code{residuals}}{a vector \eqn{r} such that the log density is \eqn{-|r|^2/2} plus something
  smooth: (observed - predicted) / sd, and the z-scores of normal priors. The surrogate then needs
  fewer calls. Only \code{log_density} decides a move, so wrong residuals cost calls and never change
  the answer.}
\item{\code{derived}}{quantities to keep with each draw, such as predictions: a named vector, or a
  named list of numbers, vectors and arrays. They follow the parameters in every result, may be
  \code{NA}, and never affect the chain.}
}
The first value with a finite log density fixes the number of residuals and the derived names. A
point that is rejected needs neither.

It may use \R's random numbers. The generator is seeded afresh for every call, and is put back as it
was when the run ends.

Each different warning that it gives is passed on once, up to ten of them, and the rest are counted.
}
\section{Errors and interrupts}{
An error in the model stops the run with that error, and an interrupt stops it as usual. Either way
\code{\link{kdmc_last_fit}()} gives the draws so far, and \code{\link{kdmc_continue}} goes on from
the same point. With \code{control = list(on_error = "reject")} an error is a failed call, as
\code{NA} is.

Errors have the class \code{"kdmc_error"} and one of \code{"kdmc_argument_error"},
\code{"kdmc_model_error"}, \code{"kdmc_io_error"}, \code{"kdmc_checkpoint_error"},
\code{"kdmc_memory_error"} and \code{"kdmc_internal_error"}, beside any class of their own. An error
during sampling has the fit in its element \code{fit}. One from an \R function or a lost worker has
the point in \code{theta}.
}
\section{Warnings}{
Doubts about the draws come as warnings, each with a remedy, and stay in the fit. They have the
class \code{"kdmc_warning"} and one of these, after \code{"kdmc_"}:
\tabular{ll}{
\code{chains_disagree} \tab R-hat is above 1.01.\cr
\code{few_effective_draws} \tab The effective sample size is below 400.\cr
\code{warmup_unfinished} \tab A chain has no draws yet.\cr
\code{warmup_unsettled} \tab Warm-up reached its cap.\cr
\code{stuck_chain} \tab A chain stayed at one point for very long.\cr
\code{failed_calls} \tab The model returned \code{NA} or \code{NaN}, or a call was lost.\cr
\code{surrogate_not_helping} \tab The surrogate saves no model calls.\cr
\code{undeclared_noise} \tab The model is noisy, but \code{noisy} is false.\cr
\code{flat_parameter} \tab A parameter has no effect and no bounds.\cr
\code{high_noise} \tab The estimates are too noisy to mix well.\cr
\code{unseen_mass} \tab There is posterior mass that the draws miss.\cr
\code{pressed_against_bound} \tab The density rises towards a bound.\cr
\code{constant_density} \tab The model gave one value everywhere.\cr
\code{draws_discarded} \tab A better region was found after warm-up.\cr
\code{idle_workers} \tab The method cannot use all the workers.\cr
\code{call_abandoned} \tab The run ended without a call that hung.
}
}
\value{A \code{\link{kdmc_fit}}.}
\references{
Sherlock, C., Golightly, A. and Henderson, D. A. (2017). Adaptive, delayed-acceptance MCMC for
targets with expensive likelihoods. \emph{Journal of Computational and Graphical Statistics}.
arXiv:1509.00172.
}
\seealso{
\code{vignette("theophylline", package = "kdmc")} fits a differential equation.
\code{\link{kdmc_sampler}}, \code{\link{kdmc_surrogate}} and \code{\link{kdmc_tree}} are the parts.
}
\examples{
log_posterior <- function(theta, data) {
  expected <- theta[["a"]] * data$speed^theta[["b"]]
  sum(dnorm(data$dist, expected, theta[["sigma"]], log = TRUE)) +
    sum(dlnorm(theta, log(c(1, 2, 10)), 1, log = TRUE))
}

set.seed(1)
fit <- kdmc(log_posterior, init = c(a = 1, b = 1, sigma = 10), data = cars,
            lower = 0, n_eval = 8000)
fit
plot(fit)
}
