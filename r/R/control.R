# The `control` list. The library checks the range of each setting, and R its type.

tuning_checks <- list(
  adaptation_rate = as_number,
  flush_every_second_call = as_flag,
  flush_lag = as_count,
  freeze_after_warmup = as_flag,
  max_stored_points = as_count,
  max_warmup_calls = as_count,
  max_weight = as_number,
  merge_radius = as_number,
  neighbors = as_count,
  pilot_calls = as_count,
  plain_probability = as_number,
  plain_scale = as_number,
  proposal_scale = as_number,
  subchain_effort = as_number,
  transform_bounds = as_flag
)
chain_settings <- c(names(tuning_checks), "covariance", "evaluations")
model_settings <- c("derived", "periodic", "residuals")

limit_checks <- list(draws_per_chain = as_count, max_seconds = as_number, target_ess = as_number)
run_checks <- c(
  limit_checks,
  check_model = as_flag, csv = as_path, csv_thin = as_count, sharing = as_flag, tag = as_string,
  workers = function(x, name) as_count(x, name, 1)
)
run_settings <- c(
  names(run_checks), "approximation", "checkpoint_seconds", "max_call_seconds", "on_error"
)

as_control <- function(control, allowed) {
  if (is.null(control)) control <- list()
  names <- names(control)
  if (!is.list(control) || sum(nzchar(names)) < length(control) || anyDuplicated(names)) {
    refuse_value(control, "control", "a list that names each of its settings once")
  }
  unknown <- setdiff(names, allowed)
  if (length(unknown) > 0) {
    near <- agrep(unknown[1], allowed, value = TRUE)
    hint <- if (length(near) > 0) paste0("did you mean `", near[1], "`? See") else "see"
    refuse("`control` has no setting `", unknown[1], "` here; ", hint, " ?kdmc_control")
  }
  Filter(Negate(is.null), control)
}

# Checks and passes on each setting of `control` that has a check.
apply_control <- function(control, checks, set) {
  for (name in intersect(names(control), names(checks))) {
    label <- paste0("control$", name)
    value <- checks[[name]](control[[name]], label)
    naming_setting(label, set(name, value))
  }
}

# The library knows a setting by its name in C.
naming_setting <- function(label, expr) {
  tryCatch(expr, kdmc_argument_error = function(error) {
    refuse(sub("^(`[^`]*` is )", paste0("`", label, "` is "), conditionMessage(error)))
  })
}

as_covariance <- function(x, name, parameters) {
  count <- length(parameters)
  square <- if (is.numeric(x) || length(dim(x)) == 2) as.matrix(x)
  if (!is.numeric(square) || any(dim(square) != count)) {
    refuse_value(x, name, paste("a", count, "x", count, "matrix"))
  }
  order <- match(parameters, colnames(square))
  as.double(if (anyNA(order)) square else square[order, order])
}

as_evaluations <- function(x, name, parameters) {
  if (!is.list(x) || !all(c("points", "values") %in% names(x))) {
    refuse_value(x, name, "a list of `points` and `values`")
  }
  points <- as_points(x[["points"]], paste0(name, "$points"), length(parameters), parameters)
  values <- as_values(x[["values"]], paste0(name, "$values"), ncol(points), allow_na = TRUE)
  list(points = points, values = values)
}

as_periodic <- function(x, name, parameters) {
  if (is.logical(x) && !anyNA(x) && !is.null(names(x))) x <- names(x)[x]
  if (length(x) == 0) return(logical(length(parameters)))
  if (!is.logical(x)) return(seq_along(parameters) %in% as_positions(x, name, parameters))
  if (anyNA(x) || !length(x) %in% c(1, length(parameters))) {
    refuse_value(x, name, "names of parameters, or TRUE or FALSE for each")
  }
  rep_len(x, length(parameters))
}

as_bounds <- function(lower, upper, parameters) {
  list(
    lower = as_bound(lower, "lower", parameters, -Inf),
    upper = as_bound(upper, "upper", parameters, Inf)
  )
}

new_config <- function(parameters, bounds, method, noisy, control, outputs = no_outputs) {
  noisy <- as_flag(noisy, "noisy")
  config <- .Call(C_config_new, parameters, bounds$lower, bounds$upper, method, noisy)
  checks <- c(
    tuning_checks,
    covariance = function(x, name) as_covariance(x, name, parameters),
    evaluations = function(x, name) as_evaluations(x, name, parameters),
    periodic = function(x, name) as_periodic(x, name, parameters)
  )
  if (outputs$residuals > 0) .Call(C_config_set, config, "residuals", outputs$residuals)
  if (length(outputs$derived) > 0) .Call(C_config_set, config, "derived", outputs$derived)
  apply_control(control, checks, function(name, value) .Call(C_config_set, config, name, value))
  config
}

as_method <- function(method) {
  as_choice(method, "method", c("auto", "paper", "metropolis"))
}

configure_run <- function(run, control) {
  checks <- c(run_checks, max_calls = as_count)
  apply_control(control, checks, function(name, value) .Call(C_run_set, run, name, value))
}

set_checkpoint <- function(run, checkpoint, control) {
  if (is.null(checkpoint)) return()
  path <- as_path(checkpoint, "checkpoint")
  label <- "control$checkpoint_seconds"
  seconds <- as_number(control[["checkpoint_seconds"]] %||% 60, label)
  naming_setting(label, .Call(C_run_set_checkpoint, run, path, seconds))
}

# The settings that R's drivers follow. A fit keeps them for kdmc_continue().
as_policy <- function(control, old = NULL) {
  policy <- old %||% list(on_error = "stop", max_call_seconds = Inf, max_seconds = Inf)
  checks <- list(
    on_error = function(x, name) as_choice(x, name, c("stop", "reject")),
    max_call_seconds = as_number, max_seconds = as_number
  )
  apply_control(control, checks, function(name, value) policy[[name]] <<- value)
  policy
}
