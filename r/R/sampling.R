# Samples a run, and makes sure that there is a fit however that ends.

latest <- new.env(parent = emptyenv())

kdmc_last_fit <- function() {
  latest$fit
}

sample_run <- function(run, setup, cores, progress) {
  cores <- min(as_count(cores, "cores", 1), setup$n_chains)
  model <- callable_model(setup$model, setup$parameters)
  display <- new_display(run, as_flag(progress, "progress"))
  repeats <- new_repeat_filter()
  restore_generator <- remember_generator()

  fit <- NULL
  conclude <- function(cut_short_by = NULL) {
    suspendInterrupts({
      restore_generator()
      closing <- tryCatch(.Call(C_run_close, run), error = identity)
      fit <<- latest$fit <- new_fit(run, setup, cut_short_by)
    })
    display$finish()
    if (!is.null(closing)) warn(conditionMessage(closing), "files_not_saved")
    fit
  }
  on.exit(if (is.null(fit)) {
    conclude("interrupt")
    message("kdmc was interrupted. ", what_is_kept(fit))
  })

  withCallingHandlers(
    drive(run, model, setup$n_chains, cores, display$watcher),
    # This runs on top of the model's frames, so traceback() and recover() still show them.
    error = function(error) {
      if (is_fatal(error)) stop(with_context(error, conclude("error"), model$frame$point))
    },
    warning = repeats$handle
  )
  conclude()
  repeats$report()
  warn_about(fit)
  fit
}

drive <- function(run, model, n_chains, cores, watcher) {
  if (cores > 1) {
    leaving_first(sample_on_cores(run, model, n_chains, cores, watcher))
  } else if (model$is_compiled) {
    leaving_first(.Call(C_sample, run, model, watcher))
  } else {
    .Call(C_sample, run, model, watcher)
  }
}

what_is_kept <- function(fit) {
  paste0("kdmc_last_fit() has the ", counted(sum(fit$n_draws), "draw"), " and ",
         counted(fit$n_eval, "model call"), " so far, and kdmc_continue() goes on from there.")
}

# The same error, with the fit and the point at which the model failed.
with_context <- function(error, fit, point) {
  error$message <- paste(collapse = "\n", c(
    error$message,
    if (!is.null(point)) paste0("The model was called at ", describe_point(point), "."),
    if (fit$n_eval > 0) what_is_kept(fit)
  ))
  error$fit <- fit
  error$theta <- point
  if (!inherits(error, "kdmc_error")) {
    class(error) <- c("kdmc_model_error", "kdmc_error", class(error))
  }
  error
}

warn_about <- function(fit) {
  for (i in seq_along(fit$warnings)) {
    kind <- names(fit$warnings)[i]
    hint <- if (kind == "warmup_unfinished") " See kdmc_continue(); `n_eval` is over all chains."
    warn(paste0(fit$warnings[[i]], hint), kind)
  }
}

# R keeps only the first 50 warnings, so a model that often warns would hide those about the draws.
new_repeat_filter <- function(most_shown = 10) {
  shown <- character()
  hidden <- 0
  list(
    handle = function(warning) {
      text <- conditionMessage(warning)[1]
      if (length(shown) < most_shown && !text %in% shown) {
        shown <<- c(shown, text)
      } else {
        hidden <<- hidden + 1
        tryInvokeRestart("muffleWarning")
      }
    },
    report = function() {
      if (hidden > 0) {
        warn(paste0("The model gave ", counted(hidden, "more warning"), "."), "model_warnings")
      }
    }
  )
}
