# A fit is plain R data: the draws, the library's summary, and the run as bytes.

new_fit <- function(run, setup, cut_short_by) {
  results <- .Call(C_run_results, run)
  if (!is.null(cut_short_by)) {
    results$stop_reason <- cut_short_by
    calls <- counted(results$n_eval, "model call")
    results$stop_message <- sprintf("The run was cut short by an %s after %s.", cut_short_by, calls)
  }
  public <- results[c("n_eval", "seed", "stop_reason", "diagnostics", "warnings")]
  public$n_draws <- vapply(results$chains, function(chain) sum(chain$repeats), 0)
  internal <- c(
    results[c("chains", "statistics", "stop_message", "summary_text")],
    list(setup = setup, run = .Call(C_run_to_bytes, run))
  )
  structure(c(public, list(internal = internal)), class = "kdmc_fit")
}

print.kdmc_fit <- function(x, ...) {
  writeLines(c(strwrap(x$internal$stop_message), ""))
  cat(x$internal$summary_text)
  invisible(x)
}

summary.kdmc_fit <- function(object, probs = c(0.05, 0.5, 0.95), ...) {
  if (!is.numeric(probs) || anyNA(probs) || any(probs < 0 | probs > 1)) {
    refuse_value(probs, "probs", "probabilities from 0 to 1")
  }
  draws <- as.matrix(object)
  quantiles <- lapply(seq_len(ncol(draws)), function(j) stats::quantile(draws[, j], probs))
  quantiles <- matrix(unlist(quantiles), ncol(draws), length(probs), byrow = TRUE)
  colnames(quantiles) <- sprintf("q%g", 100 * probs)
  statistics <- object$internal$statistics
  table <- data.frame(
    statistics[c("mean", "mcse_mean", "sd")],
    quantiles,
    statistics[c("ess_bulk", "ess_tail", "rhat")],
    row.names = colnames(draws)
  )
  structure(table, class = c("summary.kdmc_fit", class(table)))
}

print.summary.kdmc_fit <- function(x, digits = 3, ...) {
  shown <- as.data.frame(x)
  # What matters in R-hat lies beyond its third digit.
  if (is.numeric(shown[["rhat"]])) shown$rhat <- format(round(shown$rhat, 3), nsmall = 3)
  print(shown, digits = digits, ...)
  invisible(x)
}

kdmc_report <- function(fit, file) {
  check_class(fit, "fit", "kdmc_fit")
  path <- as_path(file, "file")
  run <- .Call(C_run_from_bytes, fit$internal$run)
  on.exit(.Call(C_release, run))
  .Call(C_run_write_report, run, path)
  invisible(file)
}
