# The draws of a fit in other forms. The fit stores a repeated state once.

# A matrix of draws for each chain.
chain_draws <- function(fit, lp) {
  lp <- as_flag(lp, "lp")
  lapply(fit$internal$chains, function(chain) {
    states <- t(chain$points)
    colnames(states) <- fit$internal$setup$parameters
    if (lp) states <- cbind(states, lp__ = chain$log_density)
    states[rep.int(seq_len(nrow(states)), chain$repeats), , drop = FALSE]
  })
}

check_has_draws <- function(fit) {
  if (all(fit$n_draws == 0)) {
    refuse("the fit has no draws, as warm-up is unfinished; go on with kdmc_continue()")
  }
}

# Arrays, coda and posterior need chains of one length.
levelled_draws <- function(fit, lp) {
  check_has_draws(fit)
  has_draws <- fit$n_draws > 0
  rows <- seq_len(min(fit$n_draws[has_draws]))
  lapply(chain_draws(fit, lp)[has_draws], function(draws) draws[rows, , drop = FALSE])
}

as.matrix.kdmc_fit <- function(x, lp = FALSE, ...) {
  do.call(rbind, chain_draws(x, lp))
}

# The generic chose the name `row.names`.
as.data.frame.kdmc_fit <- function(x, row.names = NULL, # nolint: object_name_linter.
                                   optional = FALSE, lp = FALSE, ...) {
  data.frame(
    as.matrix(x, lp = lp),
    .chain = rep(seq_along(x$n_draws), x$n_draws),
    .iteration = sequence(x$n_draws),
    row.names = row.names,
    check.names = FALSE
  )
}

as.array.kdmc_fit <- function(x, lp = FALSE, ...) {
  chains <- levelled_draws(x, lp)
  draws <- aperm(array(unlist(chains), c(dim(chains[[1]]), length(chains))), c(1, 3, 2))
  dimnames(draws) <- list(iteration = NULL, chain = NULL, variable = colnames(chains[[1]]))
  draws
}

fit_as_mcmc_list <- function(x, lp = FALSE, ...) {
  coda::mcmc.list(lapply(levelled_draws(x, lp), coda::mcmc))
}

fit_as_draws_df <- function(x, lp = FALSE, ...) {
  posterior::as_draws_df(posterior::as_draws_array(as.array(x, lp = lp)))
}
