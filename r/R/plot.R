# Plots of a fit, in base graphics.

rows_on_a_page <- 4
most_points_in_a_trace <- 2000
most_points_in_a_scatter <- 1000
most_pairs_by_default <- 10
most_derived_by_default <- 8
most_chains_in_a_legend <- 12

plot.kdmc_fit <- function(x, parameters = NULL, col = NULL, ask = grDevices::dev.interactive(),
                          ...) {
  fit <- fit_to_plot(x)
  chosen <- variables_to_plot(fit, parameters)
  numbers <- which(fit$n_draws > 0)
  chains <- chain_draws(fit, chosen)[numbers]
  if (is.null(col)) col <- grDevices::hcl.colors(length(chains), "Dark 3", alpha = 0.7)
  col <- rep_len(col, length(chains))

  old_par <- graphics::par(
    mfrow = c(min(length(chosen), rows_on_a_page), 2), mar = c(3, 3, 1, 1), mgp = c(1.8, 0.6, 0),
    oma = c(0, 0, if (is_preview(fit)) 3 else 1.5, 0)
  )
  on.exit(graphics::par(old_par))
  old_ask <- grDevices::devAskNewPage(length(chosen) > rows_on_a_page && ask)
  on.exit(grDevices::devAskNewPage(old_ask), add = TRUE)
  for (j in seq_along(chosen)) {
    draws <- lapply(chains, function(chain) chain[, j])
    axis <- shifted_axis(unlist(draws), colnames(chains[[1]])[j])
    draws <- lapply(draws, `-`, axis$origin)
    plot_curves(lapply(draws, trace_curve), "draw", axis$label, col, ...)
    plot_curves(density_curves(draws), axis$label, "density", col, ...)
    if (j %% rows_on_a_page == 1) head_page(fit, numbers, col)
  }
  invisible(x)
}

pairs.kdmc_fit <- function(x, parameters = NULL, pch = 16, cex = 0.5,
                           col = grDevices::adjustcolor("steelblue4", 0.3), ...) {
  fit <- fit_to_plot(x)
  chosen <- variables_to_plot(fit, parameters)
  if (is.null(parameters) && length(chosen) > most_pairs_by_default) {
    message("Showing the first ", most_pairs_by_default, " parameters; choose with `parameters`.")
    chosen <- chosen[seq_len(most_pairs_by_default)]
  }
  draws <- do.call(rbind, chain_draws(fit, chosen))
  for (j in seq_along(chosen)) {
    if (!any(is.finite(draws[, j]))) refuse(quoted(colnames(draws)[j]), " has no finite draws")
    axis <- shifted_axis(draws[, j], colnames(draws)[j])
    draws[, j] <- draws[, j] - axis$origin
    colnames(draws)[j] <- axis$label
  }
  title <- if (is_preview(fit)) preview_title
  if (length(chosen) == 1) {
    alone <- function(..., main = NULL, xlab = colnames(draws), freq = FALSE) {
      graphics::hist(draws, main = c(title, main), xlab = xlab, freq = freq, col = col, ...)
    }
    alone(...)
  } else {
    shown <- draws[spread_over(nrow(draws), most_points_in_a_scatter), ]
    together <- function(..., main = NULL, diag.panel = marginal_panel) { # nolint: object_name.
      if (!is.null(title)) main <- paste(c(main, title), collapse = ". ")
      graphics::pairs(shown, pch = pch, cex = cex, col = col, main = main,
                      diag.panel = diag.panel, ...)
    }
    together(...)
  }
  invisible(x)
}

fit_to_plot <- function(fit) {
  if (all(fit$n_draws == 0) && !is.null(fit$preview)) return(fit$preview)
  check_has_draws(fit)
  fit
}

variables_to_plot <- function(fit, parameters) {
  if (!is.null(parameters)) return(chosen_variables(fit, parameters))
  free <- which(!fit$internal$setup$fixed)
  derived <- setdiff(chosen_variables(fit), seq_along(fit$internal$setup$fixed))
  if (length(derived) > most_derived_by_default) {
    message("Leaving out ", length(derived), " derived quantities; choose with `parameters`.")
    return(free)
  }
  has_values <- function(j) any(is.finite(unlist(chain_draws(fit, j))))
  c(free, Filter(has_values, derived))
}

# R labels an axis with seven digits, too few for a date that is known to the minute. Such an axis
# counts from a round origin, which its label gives.
shifted_axis <- function(values, name) {
  values <- values[is.finite(values)]
  width <- if (length(values) > 0) diff(range(values)) else 0
  if (width == 0 || max(abs(values)) < 1e4 * width) return(list(origin = 0, label = name))
  origin <- round(stats::median(values), -ceiling(log10(width)))
  sign <- if (origin > 0) "-" else "+"
  list(origin = origin, label = paste(name, sign, format(abs(origin), digits = 15)))
}

# The legend goes above the panels, where it hides nothing.
head_page <- function(fit, numbers, col) {
  if (is_preview(fit)) graphics::mtext(preview_title, outer = TRUE, font = 2, cex = 0.8)
  shown <- seq_len(min(length(numbers), most_chains_in_a_legend))
  labels <- c("chain", numbers[shown], if (length(numbers) > length(shown)) "...")
  graphics::legend(
    graphics::grconvertX(0.5, "ndc"), graphics::grconvertY(1, "ndc"), labels,
    col = c(NA, col[shown], NA), pch = 15, pt.cex = 1.5, text.width = NA, horiz = TRUE,
    xjust = 0.5, bty = "n", xpd = NA
  )
}

# A histogram that leaves the top of its panel to the name.
marginal_panel <- function(x, col, ...) {
  if (is_constant(x)) return()
  bars <- graphics::hist(x, breaks = 20, plot = FALSE)
  heights <- graphics::grconvertY(0.7 * bars$counts / max(bars$counts), "npc")
  graphics::rect(bars$breaks[-length(bars$breaks)], graphics::grconvertY(0, "npc"),
                 bars$breaks[-1], heights, col = col[1], border = "white")
}

# Such draws have no density to show.
is_constant <- function(draws) {
  length(unique(draws[is.finite(draws)])) < 2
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
  chains <- lapply(chains, function(draws) draws[is.finite(draws)])
  pooled <- unlist(chains)
  if (is_constant(pooled)) return(list(list(x = rep(pooled[1], 2), y = 0:1)))
  bandwidth <- stats::bw.nrd0(pooled) * length(chains)^0.2
  lapply(chains, function(draws) {
    if (length(draws) > 0) stats::density(draws, bandwidth, from = min(pooled), to = max(pooled))
  })
}

plot_curves <- function(curves, x_label, y_label, col, ...) {
  limits <- function(axis) {
    values <- unlist(lapply(curves, `[[`, axis))
    if (any(is.finite(values))) range(values, finite = TRUE) else 0:1
  }
  # Each of the caller's arguments goes to the frame or to the lines, whichever knows it.
  frame <- function(..., xlab = x_label, ylab = y_label, type) {
    graphics::plot(limits("x"), limits("y"), type = "n", xlab = xlab, ylab = ylab, ...)
  }
  line <- function(i, ..., axes, log) graphics::lines(curves[[i]], col = col[i], ...)
  frame(...)
  for (i in which(lengths(curves) > 0)) line(i, ...)
}
