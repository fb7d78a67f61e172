# The surrogate by itself, for a caller's own MCMC loop.

max_parameters <- 1000

kdmc_surrogate <- function(parameters, lower = -Inf, upper = Inf, method = c("auto", "paper"),
                           noisy = FALSE, control = list()) {
  if (!is.character(parameters) || length(parameters) == 0) {
    parameters <- character(as_count(parameters, "parameters", 1, max_parameters))
  }
  parameters <- complete_names(unname(parameters), length(parameters))
  method <- as_choice(method, "method", c("auto", "paper"))
  bounds <- as_bounds(lower, upper, parameters)
  config <- new_config(parameters, bounds, method, noisy, as_control(control, chain_settings))
  handle <- .Call(C_surrogate_new, config)
  structure(list(handle = handle, parameters = parameters), class = "kdmc_surrogate")
}

surrogate_points <- function(surrogate, points, name) {
  as_points(points, name, length(surrogate$parameters), surrogate$parameters)
}

kdmc_surrogate_add <- function(surrogate, points, values) {
  check_class(surrogate, "surrogate", "kdmc_surrogate")
  points <- surrogate_points(surrogate, points, "points")
  values <- as_values(values, "values", ncol(points), allow_na = TRUE)
  .Call(C_surrogate_add, surrogate$handle, points, values)
  invisible(surrogate)
}

kdmc_surrogate_update <- function(surrogate, now = FALSE) {
  check_class(surrogate, "surrogate", "kdmc_surrogate")
  invisible(.Call(C_surrogate_update, surrogate$handle, as_flag(now, "now")))
}

predict.kdmc_surrogate <- function(object, newdata, ...) {
  warn_of_unused(...)
  .Call(C_surrogate_predict, object$handle, surrogate_points(object, newdata, "newdata"))
}

print.kdmc_surrogate <- function(x, ...) {
  warn_of_unused(...)
  writeLines(paste0("A kdmc surrogate of ", counted(length(x$parameters), "parameter"), "."))
  invisible(x)
}
