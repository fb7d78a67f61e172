# A fit is plain R data: the draws, the library's summary, and the run as bytes.

preview_title <- "Approximate preview from the surrogate, not posterior draws"

# Enough for quantiles whose Monte Carlo error is small beside the surrogate's own.
draws_in_a_preview <- 1000

new_fit <- function(job, cut_short_by) {
  facts <- .Call(C_run_facts, job$run)
  if (!is.null(cut_short_by)) {
    facts$stop_reason <- cut_short_by
    calls <- counted(facts$n_eval, "model call")
    facts$stop_message <- sprintf("The run was cut short by an %s after %s.", cut_short_by, calls)
  }
  fit <- as_fit(.Call(C_run_results, job$run, NULL), facts, job$setup)
  fit$warnings <- c(fit$warnings, job$doubts)
  lines <- strwrap(sprintf("Warning: %s", job$doubts), width = 100, exdent = 2)
  text <- fit$internal$summary_text
  if (length(lines) > 0) text <- sub("No warnings.\n", "", text, fixed = TRUE)
  fit$internal$summary_text <- paste(c(text, sprintf("%s\n", lines)), collapse = "")
  fit$internal$run <- .Call(C_run_to_bytes, job$run)
  if (all(fit$n_draws == 0)) {
    # It is refused when the run knows too little.
    fit$preview <- tryCatch(preview_of(job$run, job$setup, draws_in_a_preview),
                            kdmc_error = function(error) NULL)
  }
  fit
}

as_fit <- function(results, facts, setup, class = "kdmc_fit") {
  public <- c(facts[c("n_eval", "seed", "stop_reason")], results[c("diagnostics", "warnings")])
  public$n_draws <- vapply(results$chains, function(chain) sum(chain$repeats), 0)
  public$notes <- results$notes
  if (!anyNA(results$log_evidence)) public$log_evidence <- results$log_evidence
  internal <- c(
    results[c("chains", "derived", "statistics", "summary_text")],
    list(stop_message = facts$stop_message, setup = setup)
  )
  structure(c(public, list(internal = internal)), class = class)
}

is_preview <- function(fit) {
  inherits(fit, "kdmc_preview")
}

check_real_fit <- function(fit) {
  check_class(fit, "fit", "kdmc_fit")
  if (is_preview(fit)) refuse("`fit` is a preview; give the fit that it was made from")
}

with_saved_run <- function(fit, use) {
  check_real_fit(fit)
  run <- .Call(C_run_from_bytes, fit$internal$run)
  on.exit(.Call(C_release, run))
  use(run)
}

preview_of <- function(run, setup, count) {
  facts <- .Call(C_run_facts, run)
  facts$stop_message <- paste0(preview_title, ", after ", counted(facts$n_eval, "model call"), ".")
  setup <- setup[c("parameters", "fixed")]
  as_fit(.Call(C_run_results, run, count), facts, setup, c("kdmc_preview", "kdmc_fit"))
}

kdmc_preview <- function(fit, n = 1000) {
  n <- as_count(n, "n", 1, .Machine$integer.max)
  with_saved_run(fit, function(run) preview_of(run, fit$internal$setup, n))
}

kdmc_log_evidence <- function(fit) {
  with_saved_run(fit, function(run) .Call(C_run_log_evidence, run))
}

kdmc_report <- function(fit, file) {
  with_saved_run(fit, function(run) .Call(C_run_write_report, run, as_path(file, "file")))
  invisible(file)
}

print.kdmc_fit <- function(x, ...) {
  warn_of_unused(...)
  writeLines(c(strwrap(x$internal$stop_message), ""))
  cat(x$internal$summary_text)
  if (!is.null(x$preview)) {
    writeLines("")
    table <- summary(x$preview)
    print(table[c("mean", "sd", "q5", "q50", "q95")])
  }
  invisible(x)
}
