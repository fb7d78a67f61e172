# The user's model, and the form in which the C glue calls it.

# What a fit keeps, so that it can be continued.
new_model <- function(log_density, approximation, args, noisy) {
  log_density <- as_density(log_density, "log_density")
  if (!is.null(approximation)) {
    approximation <- as_density(approximation, "control$approximation")
    if (is.function(approximation) != is.function(log_density)) {
      refuse("`log_density` and `control$approximation` must both be R functions, or both compiled")
    }
  }
  list(log_density = log_density, approximation = approximation, args = args, noisy = noisy)
}

as_density <- function(x, name) {
  if (inherits(x, "NativeSymbolInfo")) x <- x$address
  if (!is.function(x) && typeof(x) != "externalptr") {
    refuse_value(x, name, "a function, or an external pointer to a compiled one")
  }
  x
}

callable_model <- function(model, parameters) {
  if (!is.function(model$log_density)) {
    compiled <- c(model, list(is_compiled = TRUE, data = compiled_data(model$args)))
    .Call(C_check_compiled, compiled)
    return(compiled)
  }
  list(is_compiled = FALSE, names = parameters, frame = model_frame(model))
}

compiled_data <- function(args) {
  data <- if (length(args) == 1) args[[1]]
  is_usable <- is.null(data) || typeof(data) == "externalptr" ||
    ((is.numeric(data) || is.raw(data)) && length(data) > 0)
  if (length(args) > 1 || !is_usable) {
    refuse("a compiled model takes at most one further argument, which is a numeric vector, a raw ",
           "vector or an external pointer")
  }
  if (is.numeric(data)) as.double(data) else data
}

# An environment with the function `evaluate`, and with `point` for as long as the model runs.
model_frame <- function(model) {
  log_density <- model$log_density
  approximation <- model$approximation
  frame <- new.env(parent = emptyenv())
  bind <- function(...) {
    function(theta, seed, is_approximation) {
      # A seed for each call makes random numbers the same on any cores and across any break.
      set.seed(seed)
      frame$point <- theta
      value <- if (is_approximation) {
        as_log_density(approximation(theta, ...), "the approximation returned")
      } else {
        as_log_density(log_density(theta, ...), "the model returned")
      }
      frame$point <- NULL
      value
    }
  }
  frame$evaluate <- do.call(bind, model$args, quote = TRUE)
  frame
}

as_log_density <- function(value, subject, class = "kdmc_model_error") {
  # A quadratic form in a sparse matrix is a dMatrix of the Matrix package.
  if (length(value) != 1 || !(is_numbers(value) || inherits(value, "dMatrix"))) {
    hint <- if (is.numeric(value) && length(value) > 1) ". Is a sum() missing?"
    raise(paste0(subject, " ", describe(value), ", but a log density is one number or NA", hint),
          class)
  }
  as.double(value)
}

# Gives a function that puts R's generator back as it is now.
remember_generator <- function() {
  state <- globalenv()[[".Random.seed"]]
  function() {
    if (!is.null(state)) {
      assign(".Random.seed", state, envir = globalenv()) # nolint: object_name_linter.
    } else if (exists(".Random.seed", envir = globalenv(), inherits = FALSE)) {
      rm(".Random.seed", envir = globalenv())
    }
  }
}
