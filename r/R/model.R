# The user's model, and how one call of it is made.
#
# A request is a list of `ticket`, `theta`, `seed` and `is_approximation`. A reply is a list of the
# `value` and any `residuals` and `derived`; or of an `error`; or of `wants_stop`.

# What a fit keeps, so that it can be continued.
new_model <- function(log_density, approximation, args, noisy) {
  densities <- list(log_density = log_density, approximation = approximation)
  model <- list(
    log_density = as_density(log_density, "log_density"),
    approximation = if (!is.null(approximation)) as_density(approximation, "control$approximation"),
    args = args,
    noisy = noisy,
    symbols = Filter(length, lapply(densities, symbol_of))
  )
  if (!is.null(approximation) && is.function(approximation) != is.function(log_density)) {
    refuse("`log_density` and `control$approximation` must both be R functions, or both compiled")
  }
  model
}

as_density <- function(x, name) {
  if (inherits(x, "NativeSymbolInfo")) x <- x$address
  if (!is.function(x) && typeof(x) != "externalptr") {
    refuse_value(x, name, "a function, or an external pointer to a compiled one")
  }
  x
}

renew_model <- function(model, log_density, approximation, args) {
  if (!is.null(approximation) && is.null(model$approximation)) {
    refuse("the run began without `control$approximation`; start a new run to use one")
  }
  if (!is.null(args) && (!is.list(args) || is.data.frame(args))) {
    refuse_value(args, "args", "a list of the model's further arguments")
  }
  renewed <- new_model(
    log_density %||% model$log_density, approximation %||% model$approximation,
    args %||% model$args, model$noisy
  )
  kept <- c("log_density", "approximation")[c(is.null(log_density), is.null(approximation))]
  renewed$symbols <- c(renewed$symbols, model$symbols[intersect(kept, names(model$symbols))])
  renewed
}

# Gives the function from a request to its reply. `model` has the elements of the fit's setup too.
evaluator <- function(model) {
  if (!is.function(model$log_density)) return(compiled_evaluator(model))
  log_density <- model$log_density
  approximation <- model$approximation
  in_shape <- shaper(model$parameters, model$shape)
  bind <- function(...) {
    function(request) {
      # A seed for each call makes random numbers the same on any cores and across any break.
      set.seed(request$seed)
      theta <- in_shape(request$theta)
      if (request$is_approximation) {
        as_reply(approximation(theta, ...), "the approximation returned")["value"]
      } else {
        as_reply(log_density(theta, ...), "the model returned")
      }
    }
  }
  do.call(bind, model$args, quote = TRUE)
}
