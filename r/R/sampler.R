# One chain that the caller drives by ask and tell.

kdmc_sampler <- function(init, lower = -Inf, upper = Inf, method = c("auto", "paper", "metropolis"),
                         noisy = FALSE, seed = NULL, control = list()) {
  allowed <- c(chain_settings, model_settings, "approximation", "own_proposals")
  control <- as_control(control, allowed)
  start <- as_start(init, "init")
  bounds <- as_bounds(lower, upper, names(start))
  outputs <- declared_outputs(control) %||% no_outputs
  config <- new_config(names(start), bounds, as_method(method), noisy, control, outputs)
  checks <- list(approximation = as_flag, own_proposals = as_own_proposals)
  apply_control(control, checks, function(name, value) .Call(C_config_set, config, name, value))
  .Call(C_config_set, config, "seed", as_seed(seed))
  handle <- .Call(C_sampler_new, config, start)
  structure(
    list(handle = handle, parameters = names(start), shape = shape_of(init), outputs = outputs),
    class = "kdmc_sampler"
  )
}

as_own_proposals <- function(x, name) {
  kinds <- c("plain", "delayed")
  if (!is.character(x) || !all(x %in% kinds)) refuse_value(x, name, '"plain", "delayed" or both')
  kinds %in% x
}

kdmc_ask <- function(sampler) {
  check_class(sampler, "sampler", "kdmc_sampler")
  request <- .Call(C_sampler_ask, sampler$handle)
  request$theta <- shaper(sampler$parameters, sampler$shape)(request$theta)
  if (request$event == "draw" && length(sampler$outputs$derived) > 0) {
    derived <- .Call(C_sampler_derived, sampler$handle)
    request$derived <- stats::setNames(derived, sampler$outputs$derived)
  }
  request
}

kdmc_tell <- function(sampler, value) {
  check_class(sampler, "sampler", "kdmc_sampler")
  reply <- as_reply(value, "`value` is", "kdmc_argument_error")
  conform <- conformer(sampler$outputs %||% no_outputs, "`value` has", "kdmc_argument_error")
  .Call(C_sampler_tell, sampler$handle, conform(reply))
  invisible(sampler)
}

kdmc_tell_proposal <- function(sampler, proposal, log_ratio = 0) {
  check_class(sampler, "sampler", "kdmc_sampler")
  if (is.list(proposal) && !is.data.frame(proposal)) proposal <- as_start(proposal, "proposal")
  point <- as_points(proposal, "proposal", length(sampler$parameters), sampler$parameters)
  if (ncol(point) != 1) refuse_value(proposal, "proposal", "one point")
  .Call(C_sampler_tell_proposal, sampler$handle, point, as_number(log_ratio, "log_ratio"))
  invisible(sampler)
}

summary.kdmc_sampler <- function(object, ...) {
  warn_of_unused(...)
  .Call(C_sampler_status, object$handle)
}

print.kdmc_sampler <- function(x, ...) {
  warn_of_unused(...)
  status <- summary(x)
  writeLines(strwrap(exdent = 2, c(
    paste0(
      "A kdmc sampler of ", counted(length(x$parameters), "parameter"), ", with ",
      counted(status$counts[["draws"]], "draw"), " from ",
      counted(status$counts[["calls"]], "model call"), "."
    ),
    sprintf("Warning: %s", status$warnings)
  )))
  invisible(x)
}
