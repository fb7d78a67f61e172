# Effective draws per second of kdmc and of a tuned mcmc::metrop, on the vignette's model.
#
# kdmc starts cold, and its warm-up counts. metrop is given, at no cost, the posterior's mean and
# covariance on the log scale, and the best of several step sizes. Both get the same model calls.

library(kdmc)

calls <- 20000
seeds <- 1:3

vignette <- readLines("r/vignettes/theophylline.Rmd")
chunk <- vignette[-seq_len(match("```{r model}", vignette))]
model <- new.env()
eval(parse(text = chunk[seq_len(match("```", chunk) - 1)]), model)
is_positive <- model$lower == 0

on_log_scale <- function(free) {
  theta <- setNames(ifelse(is_positive, exp(free), free), names(model$init))
  value <- model$log_posterior(theta, model$study)
  if (is.list(value)) value$log_density + sum(free[is_positive]) else -Inf
}

cpu_seconds <- function(expr) sum(system.time(expr)[c("user.self", "sys.self")])
least_ess <- function(draws) min(apply(draws, 2, posterior::ess_bulk))

run_kdmc <- function(seed) {
  seconds <- cpu_seconds(fit <- kdmc(
    model$log_posterior, model$init, study = model$study, lower = model$lower, n_eval = calls,
    seed = seed
  ))
  list(fit = fit, figures = c(ess = fit$diagnostics[["least_ess_bulk"]], seconds = seconds))
}

# The step size with the largest mean squared jump, from proposals at the posterior's own draws.
tune_metrop <- function(fit, trials = 1500) {
  free <- as.matrix(fit, parameters = names(model$init))
  free[, is_positive] <- log(free[, is_positive])
  root <- t(chol(cov(free)))
  starts <- t(free[sample(nrow(free), trials), ])
  steps <- matrix(rnorm(length(starts)), nrow(starts))
  at_starts <- apply(starts, 2, on_log_scale)
  mean_jump <- function(size) {
    log_ratios <- apply(starts + size * root %*% steps, 2, on_log_scale) - at_starts
    mean(pmin(1, exp(log_ratios)) * size^2 * colSums(steps^2))
  }
  sizes <- c(0.6, 0.75, 0.9, 1.05, 1.2) * 2.38 / sqrt(ncol(free))
  list(start = colMeans(free), scale = root * sizes[which.max(sapply(sizes, mean_jump))])
}

run_metrop <- function(seed, tuning) {
  set.seed(seed)
  seconds <- cpu_seconds(
    run <- mcmc::metrop(on_log_scale, tuning$start, calls, scale = tuning$scale)
  )
  c(ess = least_ess(run$batch), seconds = seconds, acceptance = run$accept)
}

results <- NULL
for (seed in seeds) {
  ours <- run_kdmc(seed)
  if (seed == seeds[1]) {
    set.seed(seed)
    tuning <- tune_metrop(ours$fit)
  }
  results <- rbind(results, c(seed = seed, kdmc = ours$figures, metrop = run_metrop(seed, tuning)))
}
print(as.data.frame(results), digits = 3, row.names = FALSE)

totals <- colSums(results)
rates <- totals[c("kdmc.ess", "metrop.ess")] / totals[c("kdmc.seconds", "metrop.seconds")]
cat(sprintf(
  "\nLeast bulk ESS per CPU second: kdmc %.0f, metrop %.1f, ratio %.1f\n",
  rates[1], rates[2], rates[1] / rates[2]
))
