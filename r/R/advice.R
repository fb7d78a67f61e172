# What an error during sampling says of its point, of what is kept, and of how to go on.

describe_theta <- function(job, theta) {
  describe_point(stats::setNames(theta, job$setup$parameters))
}

what_is_kept <- function(fit) {
  paste0("kdmc_last_fit() has the ", counted(sum(fit$n_draws), "draw"), " and ",
         counted(fit$n_eval, "model call"), " so far.")
}

# The same error, with the fit and the point at which the model failed.
with_context <- function(error, fit, job) {
  if (!inherits(error, "kdmc_error")) {
    class(error) <- c("kdmc_model_error", "kdmc_error", class(error))
  }
  error$message <- paste(collapse = "\n", c(
    error$message,
    if (!is.null(job$point)) sprintf("The model was called at %s.", describe_theta(job, job$point)),
    if (job$rejects && !is.null(job$lost$cause)) paste0("That call failed as ", job$lost$cause),
    if (fit$n_eval > 0) paste(c(what_is_kept(fit), how_to_go_on(error, job)), collapse = " ")
  ))
  error$fit <- fit
  point <- job$point %||% job$lost$point
  if (!is.null(point)) error$theta <- job$in_shape(point)
  error
}

# A run that is continued asks for the same point, so the same call would mostly fail again.
how_to_go_on <- function(error, job) {
  if (inherits(error, "kdmc_io_error")) {
    return("kdmc_continue() goes on from there, with no files or with others.")
  }
  is_start_dead <- isTRUE(job$is_start_dead) || (job$rejects && !is.null(job$lost))
  if (!inherits(error, "kdmc_model_error") || is_start_dead) return(NULL)
  has_no_value <- !inherits(error, "kdmc_value_error") && !is.null(job$point %||% job$lost)
  paste0(
    "kdmc_continue() asks for the same point again, so first remove the cause, or give it a ",
    "mended `log_density`", if (has_no_value) " or `control = list(on_error = \"reject\")`", "."
  )
}
