# Plots of a fit, in base graphics.

rows_on_a_page <- 4
most_points_in_a_trace <- 2000
most_points_in_a_scatter <- 1000
most_pairs_by_default <- 10

plot.kdmc_fit <- function(x, parameters = NULL, col = NULL, ask = grDevices::dev.interactive(),
                          ...) {
  parameters <- parameters_to_plot(x, parameters)
  chains <- chain_draws(x, lp = "lp__" %in% parameters)[x$n_draws > 0]
  if (is.null(col)) col <- grDevices::hcl.colors(length(chains), "Dark 3", alpha = 0.7)
  col <- rep_len(col, length(chains))

  old_par <- graphics::par(
    mfrow = c(min(length(parameters), rows_on_a_page), 2), mar = c(3, 3, 1, 1), mgp = c(1.8, 0.6, 0)
  )
  on.exit(graphics::par(old_par))
  old_ask <- grDevices::devAskNewPage(length(parameters) > rows_on_a_page && ask)
  on.exit(grDevices::devAskNewPage(old_ask), add = TRUE)
  for (name in parameters) {
    draws <- lapply(chains, function(chain) chain[, name])
    plot_curves(lapply(draws, trace_curve), "draw", name, col, ...)
    plot_curves(density_curves(draws), name, "density", col, ...)
  }
  invisible(x)
}

pairs.kdmc_fit <- function(x, parameters = NULL, pch = 16, cex = 0.5,
                           col = grDevices::adjustcolor("steelblue4", 0.3), ...) {
  chosen <- parameters_to_plot(x, parameters)
  if (is.null(parameters) && length(chosen) > most_pairs_by_default) {
    message("Showing the first ", most_pairs_by_default, " parameters; choose with `parameters`.")
    chosen <- chosen[seq_len(most_pairs_by_default)]
  }
  draws <- as.matrix(x, lp = "lp__" %in% chosen)
  if (length(chosen) == 1) {
    graphics::hist(draws[, chosen], main = NULL, xlab = chosen, col = col, freq = FALSE)
  } else {
    shown <- draws[spread_over(nrow(draws), most_points_in_a_scatter), chosen, drop = FALSE]
    graphics::pairs(shown, pch = pch, cex = cex, col = col, ...)
  }
  invisible(x)
}

parameters_to_plot <- function(fit, parameters) {
  check_has_draws(fit)
  setup <- fit$internal$setup
  if (is.null(parameters)) return(setup$parameters[!setup$fixed])
  chosen <- if (is.numeric(parameters)) setup$parameters[parameters] else parameters
  known <- c(setup$parameters, "lp__")
  if (!is.character(chosen) || length(chosen) == 0 || !all(chosen %in% known)) {
    refuse_value(parameters, "parameters", paste("some of", quoted(known)))
  }
  chosen
}

spread_over <- function(count, most) {
  round(seq(1, count, length.out = min(count, most)))
}

trace_curve <- function(draws) {
  shown <- spread_over(length(draws), most_points_in_a_trace)
  list(x = shown, y = draws[shown])
}

# One bandwidth for all chains, so that they compare. A curve ends where the draws do, so that it
# never crosses a bound.
density_curves <- function(chains) {
  pooled <- unlist(chains)
  bandwidth <- if (length(pooled) > 1) stats::bw.nrd0(pooled) * length(chains)^0.2 else 1
  lapply(chains, stats::density, bw = bandwidth, from = min(pooled), to = max(pooled))
}

plot_curves <- function(curves, xlab, ylab, col, ...) {
  limits <- function(axis) range(unlist(lapply(curves, `[[`, axis)))
  graphics::plot(limits("x"), limits("y"), type = "n", xlab = xlab, ylab = ylab)
  for (i in seq_along(curves)) graphics::lines(curves[[i]]$x, curves[[i]]$y, col = col[i], ...)
}
