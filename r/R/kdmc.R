# Starting and continuing a run.

kdmc <- function(log_density, init, ..., lower = -Inf, upper = Inf, n_eval = NULL, chains = 4,
                 method = c("auto", "paper", "metropolis"), noisy = FALSE,
                 cores = getOption("mc.cores", 1), seed = NULL, checkpoint = NULL,
                 progress = interactive(), control = list()) {
  exact_call <- without_partial_matching(sys.call(), parent.frame())
  if (!is.null(exact_call)) return(eval(exact_call, parent.frame()))

  control <- as_control(control, c(chain_settings, run_settings))
  model <- new_model(log_density, control[["approximation"]], list(...), noisy)
  starts <- as_starts(init)
  if (!missing(chains) || ncol(starts) == 1) starts <- starts_for_chains(starts, chains)
  parameters <- rownames(starts)
  bounds <- as_bounds(lower, upper, parameters)
  config <- new_config(parameters, bounds, as_method(method), noisy, control)
  .Call(C_config_set, config, "approximation", !is.null(model$approximation))

  # Without a seed of its own, a run that resumes takes that of its checkpoint.
  resumes <- is.null(seed) && !is.null(checkpoint) && file.exists(as_path(checkpoint, "checkpoint"))
  seed <- as_seed(seed)
  if (!resumes) .Call(C_config_set, config, "seed", seed)

  run <- .Call(C_run_new, config, ncol(starts), starts)
  on.exit(.Call(C_release, run))
  if (!is.null(n_eval)) .Call(C_run_set, run, "max_calls", as_count(n_eval, "n_eval", 1))
  configure_run(run, checkpoint, control)
  fixed <- bounds$lower == bounds$upper
  setup <- list(model = model, parameters = parameters, fixed = fixed, n_chains = ncol(starts))
  sample_run(run, setup, cores, progress)
}

# R would take `log = TRUE`, meant for the model, as short for `log_density`, and `i = 1` for
# `init`. If that would happen, this gives the call with those two arguments named in full.
without_partial_matching <- function(call, caller) {
  call <- match.call(function(...) NULL, call, envir = caller)
  given <- as.character(names(call))
  open <- setdiff(c("log_density", "init"), given)
  unnamed <- which(!nzchar(given))[-1]
  is_shortened <- outer(open, given[nzchar(given)], startsWith)
  if (!any(is_shortened) || length(unnamed) < length(open)) return(NULL)
  names(call)[unnamed[seq_along(open)]] <- open
  call
}

kdmc_continue <- function(fit, n_eval = NULL, log_density = NULL, args = NULL,
                          cores = getOption("mc.cores", 1), checkpoint = NULL,
                          progress = interactive(), control = list()) {
  check_class(fit, "fit", "kdmc_fit")
  control <- as_control(control, run_settings)
  setup <- fit$internal$setup
  setup$model <- renew_model(setup$model, log_density, control[["approximation"]], args)

  run <- .Call(C_run_from_bytes, fit$internal$run)
  on.exit(.Call(C_release, run))
  if (!is.null(n_eval) || any(names(control) %in% names(limit_checks))) {
    for (limit in names(limit_checks)) .Call(C_run_set, run, limit, Inf)
    more <- if (is.null(n_eval)) Inf else as_count(n_eval, "n_eval", 1)
    .Call(C_run_set, run, "max_calls", fit$n_eval + more)
  } else if (fit$stop_reason %in% c("n_eval", "draws_per_chain", "target_ess")) {
    refuse("the run has reached its limit; give `n_eval`, the number of further model calls")
  }
  configure_run(run, checkpoint, control)
  sample_run(run, setup, cores, progress)
}

renew_model <- function(model, log_density, approximation, args) {
  if (!is.null(approximation) && is.null(model$approximation)) {
    refuse("the run began without `control$approximation`; start a new run to use one")
  }
  if (!is.null(args) && (!is.list(args) || is.data.frame(args))) {
    refuse_value(args, "args", "a list of the model's further arguments")
  }
  either <- function(new, old) if (is.null(new)) old else new
  new_model(
    either(log_density, model$log_density),
    either(approximation, model$approximation),
    either(args, model$args),
    model$noisy
  )
}
