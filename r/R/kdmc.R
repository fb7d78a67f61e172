# Starting and continuing a run.

# New settings go in `control`: a further argument here would be taken from the models that use it.
kdmc <- function(log_density, init, ..., lower = -Inf, upper = Inf, n_eval = NULL, chains = 4,
                 method = c("auto", "paper", "metropolis"), noisy = FALSE,
                 cores = getOption("mc.cores", 1), seed = NULL, checkpoint = NULL,
                 progress = interactive(), control = list()) {
  exact_call <- without_partial_matching(sys.call(), parent.frame())
  if (!is.null(exact_call)) return(eval(exact_call, parent.frame()))

  control <- as_control(control, c(chain_settings, model_settings, "search_starts", run_settings))
  model <- new_model(log_density, control[["approximation"]], list(...), noisy)
  saved <- read_checkpoint(checkpoint)
  # Without a seed of its own, a run that resumes takes that of its checkpoint.
  takes_seed <- is.null(seed) && !is.null(saved)
  seed <- as_seed(seed)
  if (takes_seed) seed <- saved$seed
  plan <- plan_starts(init, chains, !missing(chains), control[["search_starts"]], seed)
  parameters <- rownames(plan$starts)
  # A double cannot hold every seed from another language; the checkpoint then supplies it.
  recipe <- c(plan, list(
    bounds = as_bounds(lower, upper, parameters), method = as_method(method), noisy = noisy,
    seed = if (abs(seed) <= 2^53) seed, n_eval = n_eval, control = control
  ))
  setup <- list(
    model = model, parameters = parameters, shape = plan$shape,
    fixed = recipe$bounds$lower == recipe$bounds$upper,
    outputs = declared_outputs(control) %||% saved$outputs,
    policy = as_policy(control)
  )
  if (is.null(setup$outputs) && is.function(model$log_density)) setup$recipe <- recipe
  run <- new_run(recipe, setup$outputs %||% no_outputs)
  sample_run(new_job(run, setup, checkpoint, control), cores, !missing(cores), progress)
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

# The seed of a saved run, and its outputs if its model has answered. NULL if there is no such run.
read_checkpoint <- function(checkpoint) {
  if (is.null(checkpoint) || !file.exists(as_path(checkpoint, "checkpoint"))) return(NULL)
  run <- .Call(C_run_load, as_path(checkpoint, "checkpoint"))
  on.exit(.Call(C_release, run))
  facts <- .Call(C_run_facts, run)
  list(seed = facts$seed, outputs = if (facts$n_eval > 0) .Call(C_run_outputs, run))
}

new_run <- function(recipe, outputs) {
  control <- recipe$control
  starts <- recipe$starts
  parameters <- rownames(starts)
  config <- new_config(parameters, recipe$bounds, recipe$method, recipe$noisy, control, outputs)
  .Call(C_config_set, config, "approximation", !is.null(control[["approximation"]]))
  if (!is.null(recipe$seed)) .Call(C_config_set, config, "seed", recipe$seed)
  run <- .Call(C_run_new, config, ncol(starts), starts)
  if (!is.null(recipe$n_eval)) {
    .Call(C_run_set, run, "max_calls", as_count(recipe$n_eval, "n_eval", 1))
  }
  if (!is.null(recipe$search)) {
    setting <- if (is.matrix(recipe$search)) "search_points" else "search_starts"
    naming_setting("control$search_starts", .Call(C_run_set, run, setting, recipe$search))
  }
  configure_run(run, control[setdiff(names(control), c("csv", "csv_thin", "check_model"))])
  run
}

kdmc_continue <- function(fit, n_eval = NULL, log_density = NULL, args = NULL,
                          cores = getOption("mc.cores", 1), checkpoint = NULL,
                          progress = interactive(), control = list()) {
  check_real_fit(fit)
  control <- as_control(control, run_settings)
  setup <- fit$internal$setup
  setup$model <- renew_model(setup$model, log_density, control[["approximation"]], args)

  if (!is.null(n_eval) || any(names(control) %in% names(limit_checks))) {
    for (limit in setdiff(names(limit_checks), names(control))) control[[limit]] <- Inf
    control$max_calls <- fit$n_eval + if (is.null(n_eval)) Inf else as_count(n_eval, "n_eval", 1)
  } else if (fit$stop_reason %in% c("n_eval", "draws_per_chain", "target_ess")) {
    refuse("the run has reached its limit; give `n_eval`, the number of further model calls")
  }
  setup$policy <- as_policy(control, setup$policy)
  if (!is.null(setup$recipe)) setup$recipe$control[names(control)] <- control
  run <- .Call(C_run_from_bytes, fit$internal$run)
  sample_run(new_job(run, setup, checkpoint, control), cores, !missing(cores), progress)
}
