# How fit-0.2.0.rds was made, with all that 0.1.0 lacked. Never make it again.
stopifnot(packageVersion("kdmc") == "0.2.0")
model <- function(theta) {
  z <- (theta$b - c(1, -2)) / c(1, 3)
  list(log_density = -sum(z^2) / 2, residuals = z, derived = list(total = sum(theta$b)))
}
fit <- kdmc::kdmc(model, list(b = c(0, 0)), chains = 2, n_eval = 900, seed = 1,
                  control = list(workers = 4))
saveRDS(fit, "fit-0.2.0.rds", compress = "xz")
cat(fit$n_draws, sprintf("%.10f", colMeans(as.matrix(fit))), fill = TRUE)
