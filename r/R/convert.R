# The draws of a fit in other forms. The fit stores a repeated state once.

# A variable is known by its position here.
variable_names <- function(fit) {
  c(fit$internal$setup$parameters, fit$internal$derived, "lp__")
}

chosen_variables <- function(fit, parameters = NULL, lp = FALSE, name = "parameters") {
  known <- variable_names(fit)
  usual <- known[-length(known)]
  chosen <- if (is.null(parameters)) {
    seq_along(usual)
  } else {
    as_positions(parameters, name, if (is.numeric(parameters)) usual else known)
  }
  if (as_flag(lp, "lp")) union(chosen, length(known)) else chosen
}

# A matrix of draws for each chain.
chain_draws <- function(fit, chosen) {
  names <- variable_names(fit)[chosen]
  dim <- length(fit$internal$setup$parameters)
  is_parameter <- chosen <= dim
  is_derived <- !is_parameter & chosen <= dim + length(fit$internal$derived)
  lapply(fit$internal$chains, function(chain) {
    states <- matrix(chain$log_density, length(chain$repeats), length(chosen))
    colnames(states) <- names
    states[, is_parameter] <- t(chain$points[chosen[is_parameter], , drop = FALSE])
    if (any(is_derived)) {
      states[, is_derived] <- t(chain$derived[chosen[is_derived] - dim, , drop = FALSE])
    }
    states[rep.int(seq_len(nrow(states)), chain$repeats), , drop = FALSE]
  })
}

check_has_draws <- function(fit) {
  if (any(fit$n_draws > 0)) return()
  if (fit$stop_reason == "error") refuse("the fit has no draws, as an error ended its warm-up")
  refuse("the fit has no draws, as warm-up is unfinished; go on with kdmc_continue()",
         if (!is.null(fit$preview)) ", or see kdmc_preview() for approximate ones")
}

# Arrays, coda and posterior need chains of one length, which those of version 0.1.0 lack.
levelled_draws <- function(fit, parameters, lp) {
  check_has_draws(fit)
  has_draws <- fit$n_draws > 0
  rows <- seq_len(min(fit$n_draws[has_draws]))
  chains <- chain_draws(fit, chosen_variables(fit, parameters, lp))[has_draws]
  lapply(chains, function(draws) draws[rows, , drop = FALSE])
}

as.matrix.kdmc_fit <- function(x, lp = FALSE, ..., parameters = NULL) {
  warn_of_unused(...)
  do.call(rbind, chain_draws(x, chosen_variables(x, parameters, lp)))
}

# The generic chose the name `row.names`, and data.frame() passes `stringsAsFactors`.
# nolint start: object_name_linter.
as.data.frame.kdmc_fit <- function(x, row.names = NULL, optional = FALSE, lp = FALSE, ...,
                                   parameters = NULL, stringsAsFactors = FALSE) {
  # nolint end
  data.frame(
    as.matrix(x, lp = lp, ..., parameters = parameters),
    .chain = rep(seq_along(x$n_draws), x$n_draws),
    .iteration = sequence(x$n_draws),
    row.names = row.names,
    check.names = FALSE
  )
}

as.array.kdmc_fit <- function(x, lp = FALSE, ..., parameters = NULL) {
  warn_of_unused(...)
  chains <- levelled_draws(x, parameters, lp)
  draws <- aperm(array(unlist(chains), c(dim(chains[[1]]), length(chains))), c(1, 3, 2))
  dimnames(draws) <- list(iteration = NULL, chain = NULL, variable = colnames(chains[[1]]))
  draws
}

fit_as_mcmc <- function(x, ...) {
  check_has_draws(x)
  coda::mcmc(as.matrix(x, ...))
}

fit_as_mcmc_list <- function(x, lp = FALSE, ..., parameters = NULL) {
  warn_of_unused(...)
  coda::mcmc.list(lapply(levelled_draws(x, parameters, lp), coda::mcmc))
}

fit_as_draws_df <- function(x, ...) {
  posterior::as_draws_df(fit_as_draws_array(x, ...))
}

fit_as_draws_array <- function(x, ...) {
  posterior::as_draws_array(as.array(x, ...))
}

# The defaults of posterior's other generics would drop the arguments.
fit_as_draws_matrix <- function(x, ...) {
  posterior::as_draws_matrix(fit_as_draws_array(x, ...))
}

fit_as_draws_list <- function(x, ...) {
  posterior::as_draws_list(fit_as_draws_array(x, ...))
}

fit_as_draws_rvars <- function(x, ...) {
  posterior::as_draws_rvars(fit_as_draws_array(x, ...))
}
