\name{kdmc_surrogate}
\alias{kdmc_surrogate}
\alias{kdmc_surrogate_add}
\alias{kdmc_surrogate_update}
\alias{predict.kdmc_surrogate}
\alias{print.kdmc_surrogate}
\title{A Cheap Stand-In for a Log Density}
\description{
The surrogate by itself, for adding delayed acceptance to an MCMC loop of your own.
}
\usage{
kdmc_surrogate(parameters, lower = -Inf, upper = Inf,
               method = c("auto", "paper"), noisy = FALSE, control = list())

kdmc_surrogate_add(surrogate, points, values)
kdmc_surrogate_update(surrogate, now = FALSE)

\method{predict}{kdmc_surrogate}(object, newdata, ...)
}
\arguments{
\item{parameters}{the names of the parameters, or their number.}
\item{lower, upper, method, noisy}{as for \code{\link{kdmc}}.}
\item{control}{the settings of the chains in \link{kdmc_control}.}
\item{surrogate, object}{a surrogate.}
\item{points, newdata}{one point, or a matrix or data frame with one in each row. Columns that are
  named after the parameters go by name.}
\item{values}{the model's values there. \code{-Inf} and \code{NA} mark points with no density.}
\item{now}{whether to learn whatever the schedule says. Use it only before the draws that you keep.}
\item{\dots}{ignored.}
}
\details{
Evaluations wait in a queue until an update is due. Updates become ever rarer, as an adaptive chain
needs. The chain stays exact if both stages of a step see the same surrogate, so update it only
between steps.

A surrogate changes in place, like an environment, and \code{\link{saveRDS}} saves it as it stands.
}
\value{
\code{predict} gives a log density for each point: finite within the bounds, \code{-Inf} outside
them, and 0 until the first update. \code{kdmc_surrogate_update} says, invisibly, whether
predictions have changed. The other functions give the surrogate.
}
\examples{
model <- function(theta) sum(dnorm(theta, log = TRUE))
surrogate <- kdmc_surrogate(2)
theta <- c(0, 0)
value <- model(theta)
draws <- matrix(NA, 2000, 2)

set.seed(1)
for (i in seq_len(nrow(draws))) {
  proposal <- theta + rnorm(2, sd = 2)
  cheap_ratio <- diff(predict(surrogate, rbind(theta, proposal)))
  if (log(runif(1)) < cheap_ratio) {
    new_value <- model(proposal)
    kdmc_surrogate_add(surrogate, proposal, new_value)
    if (log(runif(1)) < new_value - value - cheap_ratio) {
      theta <- proposal
      value <- new_value
    }
  }
  kdmc_surrogate_update(surrogate)
  draws[i, ] <- theta
}
apply(draws, 2, sd)
}
