\name{kdmc_control}
\alias{kdmc_control}
\title{The Control List}
\description{
The settings that \code{control} may hold. Each has a default, and an unknown name is an error.
\code{\link{kdmc}} takes them all. \code{\link{kdmc_continue}} takes the limits and the settings of
the run. \code{\link{kdmc_sampler}} takes those of the model and the chains, and
\code{\link{kdmc_surrogate}} those of the chains.
Below, \eqn{d} is the number of free parameters.
}
\section{Limits}{
The first limit to be reached, \code{n_eval} included, ends the run.
\describe{
\item{\code{target_ess}}{the bulk and tail effective sample size for every parameter to reach.}
\item{\code{draws_per_chain}}{the number of draws in each chain.}
\item{\code{max_seconds}}{the time after which no model call is started.}
}
}
\section{The model}{
\describe{
\item{\code{periodic}}{the parameters that wrap round their bounds, as an angle does: their names or
  positions, or a logical vector.}
\item{\code{residuals}, \code{derived}}{the number of residuals and the names of the derived
  quantities. A compiled model and \code{kdmc_sampler} need them. For an \R function they are
  otherwise taken from its first value.}
}
}
\section{The search for modes}{
\describe{
\item{\code{search_starts}}{further starts from which warm-up climbs: a matrix with one in each row,
  a list of them, or their number. That many are drawn by \code{init} if it is a function, and are
  otherwise spread over the bounds, which must be finite. The fit's \code{notes} say what they found.}
}
}
\section{The run}{
\describe{
\item{\code{workers}}{the number of model calls to have under way at once: see
  \link{kdmc_parallel}. Default: the number of chains.}
\item{\code{on_error}}{what follows when the model raises an error, kills its worker or passes
  \code{max_call_seconds}. \code{"stop"}, the default, ends the run. \code{"reject"} counts a failed
  call and warns, so the posterior leaves out wherever that happens. A value of the wrong form always
  ends the run.}
\item{\code{max_call_seconds}}{the time limit of one call. With it the model runs in another process
  even on one core. Default: none.}
\item{\code{approximation}}{a cheap, deterministic stand-in for the model, such as a coarse solver,
  called with the same arguments. The surrogate then need only learn its error. For
  \code{"auto"} only.}
\item{\code{sharing}}{whether the chains pool their evaluations. Default: true.}
\item{\code{checkpoint_seconds}}{the time between checkpoints. Default: 60.}
\item{\code{tag}}{a string that names the model and data. A checkpoint with another tag is refused.
  This is the only way to notice a change to a noisy model.}
\item{\code{check_model}}{whether a resumed run checks that an exact model still gives its saved
  value. Turn it off for a model that repeats its values only roughly. Default: true.}
\item{\code{csv}}{a prefix. The chains are written as they grow to \file{PREFIX_1.csv},
  \file{PREFIX_2.csv} and so on, in CmdStan's layout.}
\item{\code{csv_thin}}{write only one draw in this many. Default: 1.}
}
}
\section{The chains}{
\describe{
\item{\code{covariance}}{a guess at the posterior's covariance matrix, which shortens warm-up.}
\item{\code{evaluations}}{earlier calls of the same model, which shorten warm-up: a list of
  \code{points}, a matrix with one in each row, and their \code{values}.}
\item{\code{max_warmup_calls}}{the cap on each chain's warm-up. The default grows with \eqn{d}.}
\item{\code{pilot_calls}}{the least number of evaluations to learn from before sampling. Default for
  \code{"paper"}: \eqn{3000 d}. The other methods need far fewer.}
\item{\code{freeze_after_warmup}}{whether all adaptation stops when warm-up ends, which leaves an
  ordinary Markov chain. Default: false.}
\item{\code{transform_bounds}}{whether bounded parameters move on the log or logit scale. Default:
  true.}
\item{\code{max_stored_points}}{the cap on the evaluations that the surrogate keeps. Default: 40,000
  for \code{"auto"}, and none for \code{"paper"}.}
\item{\code{subchain_effort}}{scales the length of the subchains of \code{"auto"}, from 0.01 to 100.
  Below 1 suits a cheap model. Default: 1.}
\item{\code{plain_scale}}{the size of a plain Metropolis proposal, in posterior standard
  deviations.}
\item{\code{plain_probability}}{the chance of a plain step after warm-up.}
}
These are for \code{"paper"} alone:
\describe{
\item{\code{proposal_scale}}{\eqn{\xi}{xi}, the size of a delayed proposal over that of a plain one.
  Default: 2, or 3 when noisy.}
\item{\code{neighbors}}{\eqn{k}, the number of neighbours to average. Default: 5.}
\item{\code{max_weight}}{the largest inverse-distance weight in that average. Default: 1000.}
\item{\code{adaptation_rate}}{\eqn{c}: the tree is updated after call \eqn{i} with chance
  \eqn{1 / (1 + c i)}. Default: 0.001.}
\item{\code{merge_radius}}{\eqn{\epsilon}{epsilon}, the whitened distance within which evaluations
  merge. Default: \code{\link{kdmc_merge_radius}} for three times the pilot.}
\item{\code{flush_lag}}{how many of the latest evaluations an update of the tree leaves out. With 0 it
  is the published algorithm, which can bias a finite run of a noisy model. Default: 64.}
\item{\code{flush_every_second_call}}{whether the tree is updated after every second call. That
  needs an exact model, finite bounds, a merge radius of 0 and no cap on the store. Default: false.}
}
}
\examples{
fit <- kdmc(dt, init = c(x = 0), df = 10, log = TRUE, seed = 1,
            control = list(draws_per_chain = 1000, freeze_after_warmup = TRUE))
fit$n_draws
}
