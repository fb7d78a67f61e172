# Estimates from a fit's draws.

summary.kdmc_fit <- function(object, probs = c(0.05, 0.5, 0.95), ..., parameters = NULL) {
  warn_of_unused(...)
  if (!is.numeric(probs) || anyNA(probs) || any(probs < 0 | probs > 1)) {
    refuse_value(probs, "probs", "probabilities from 0 to 1")
  }
  chosen <- unique(chosen_variables(object, parameters))
  quantiles <- quantiles_of(object, chosen, probs)
  colnames(quantiles) <- sprintf("q%g", 100 * probs)
  statistics <- lapply(object$internal$statistics, `[`, chosen)
  table <- data.frame(
    statistics[c("mean", "mcse_mean", "sd")],
    quantiles,
    statistics[c("ess_bulk", "ess_tail", "rhat")],
    row.names = rownames(quantiles)
  )
  classes <- c(if (is_preview(object)) "summary.kdmc_preview", "summary.kdmc_fit", class(table))
  structure(table, class = classes)
}

# A row for each variable. One that is sometimes NaN has no quantiles, as it has no mean.
quantiles_of <- function(fit, chosen, probs) {
  rows <- lapply(chosen, function(j) {
    draws <- unlist(chain_draws(fit, j))
    if (anyNA(draws)) probs * NaN else stats::quantile(draws, probs, names = FALSE)
  })
  matrix(unlist(rows), length(chosen), length(probs), TRUE, list(variable_names(fit)[chosen], NULL))
}

print.summary.kdmc_fit <- function(x, digits = 3, ...) {
  warn_of_unused(..., .known = c(names(formals(print.data.frame)), names(formals(print.default))))
  if (inherits(x, "summary.kdmc_preview")) writeLines(paste0(preview_title, "."))
  shown <- as.data.frame(x)
  is_location <- grepl("^(mean|q[0-9.e-]+)$", names(shown)) & vapply(shown, is.numeric, NA)
  locations <- as.matrix(shown[is_location])
  needed <- digits_to_resolve(locations, shown[["sd"]], if (is.null(digits)) 7 else digits)
  for (name in colnames(locations)) {
    shown[[name]] <- vapply(seq_along(needed), function(row) {
      format(locations[row, name], digits = needed[row])
    }, "")
  }
  # What matters in R-hat lies beyond its third digit.
  if (is.numeric(shown[["rhat"]])) shown$rhat <- format(round(shown$rhat, 3), nsmall = 3)
  print(shown, digits = digits, ...)
  invisible(x)
}

# The significant digits that show each row of `locations` to a tenth of its spread. A row with no
# spread to go by gets all that a double holds for sure.
digits_to_resolve <- function(locations, sd, least) {
  vapply(seq_len(nrow(locations)), function(row) {
    values <- locations[row, is.finite(locations[row, ])]
    if (all(values == 0)) return(least)
    spread <- if (is.numeric(sd)) sd[row] else diff(range(values))
    if (!isTRUE(spread > 0)) return(15)
    min(max(least, floor(log10(max(abs(values)))) - floor(log10(spread)) + 2), 15)
  }, 0)
}

coef.kdmc_fit <- function(object, ...) {
  warn_of_unused(...)
  colMeans(parameter_draws(object))
}

vcov.kdmc_fit <- function(object, ...) {
  warn_of_unused(...)
  stats::cov(parameter_draws(object))
}

parameter_draws <- function(fit) {
  check_has_draws(fit)
  do.call(rbind, chain_draws(fit, seq_along(fit$internal$setup$parameters)))
}

confint.kdmc_fit <- function(object, parm, level = 0.95, ...) {
  warn_of_unused(...)
  if (!is_number(level) || level <= 0 || level >= 1) {
    refuse_value(level, "level", "a probability between 0 and 1")
  }
  check_has_draws(object)
  if (missing(parm)) parm <- seq_along(object$internal$setup$parameters)
  probs <- (1 + c(-level, level)) / 2
  limits <- quantiles_of(object, chosen_variables(object, parm, name = "parm"), probs)
  colnames(limits) <- paste(format(100 * probs, trim = TRUE, scientific = FALSE, digits = 3), "%")
  limits
}
