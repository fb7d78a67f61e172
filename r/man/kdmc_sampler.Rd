\name{kdmc_sampler}
\alias{kdmc_sampler}
\alias{kdmc_ask}
\alias{kdmc_tell}
\alias{kdmc_tell_proposal}
\alias{summary.kdmc_sampler}
\alias{print.kdmc_sampler}
\title{Drive One Chain by Ask and Tell}
\description{
For a model that is no function call, such as a job on a cluster. \code{kdmc_ask} advances the chain
until it needs something or has finished a transition, and \code{kdmc_tell} supplies what it needs.
}
\usage{
kdmc_sampler(init, lower = -Inf, upper = Inf,
             method = c("auto", "paper", "metropolis"), noisy = FALSE,
             seed = NULL, control = list())

kdmc_ask(sampler)
kdmc_tell(sampler, value)
kdmc_tell_proposal(sampler, proposal, log_ratio = 0)

\method{summary}{kdmc_sampler}(object, ...)
}
\arguments{
\item{init}{the start.}
\item{lower, upper, method, noisy, seed}{as for \code{\link{kdmc}}.}
\item{control}{the settings of the model and the chains in \link{kdmc_control}, and two more.
  \code{approximation = TRUE} has the chain ask for a cheap approximation. \code{own_proposals} is
  \code{"plain"}, \code{"delayed"} or both: the steps for which it asks for a proposal after
  warm-up.}
\item{sampler, object}{a sampler.}
\item{value}{the log density, or its approximation, at the point that was asked for. It may be a list
  as in \code{\link{kdmc}}, if \code{control} declares its \code{residuals} and \code{derived}.}
\item{proposal}{a point. One that is out of bounds is rejected.}
\item{log_ratio}{log q(current | proposal) minus log q(proposal | current).}
\item{\dots}{unused. Any argument here gives a warning.}
}
\details{
While an answer is owed, \code{kdmc_ask} repeats its request. An answer is not a draw: many
transitions need no model call, and each of them counts.

A sampler changes in place, like an environment. \code{\link{saveRDS}} saves it as it stands, also
while an answer is owed.
}
\value{
\code{kdmc_ask} gives a list of \code{event}, the point \code{theta}, and with a request for the
density a \code{seed} that a noisy model can pass to \code{\link{set.seed}}. The events are:
\tabular{ll}{
\code{"needs_density"} \tab Answer with \code{kdmc_tell}.\cr
\code{"draw"} \tab \code{theta} is a posterior draw, with any \code{derived}.\cr
\code{"warmup_step"} \tab A step of warm-up has ended.\cr
\code{"needs_approximation"} \tab Answer with \code{kdmc_tell}.\cr
\code{"needs_plain_proposal"} \tab Answer with \code{kdmc_tell_proposal}.\cr
\code{"needs_delayed_proposal"} \tab Answer with \code{kdmc_tell_proposal}.
}
\code{summary} gives a list of \code{is_warming_up}, \code{seed}, and the named vectors
\code{counts}, \code{measures} and \code{warnings}. Read the warnings before you trust the draws.
The other functions give the sampler.
}
\examples{
sampler <- kdmc_sampler(c(x = 0), seed = 1)
draws <- numeric()
while (length(draws) < 1000) {
  request <- kdmc_ask(sampler)
  switch(request$event,
    needs_density = kdmc_tell(sampler, dnorm(request$theta, 3, log = TRUE)),
    draw = draws <- c(draws, request$theta)
  )
}
mean(draws)
sampler
}
