# How fit-40.rds and fit-1200.rds were made. Never make them again.
stopifnot(packageVersion("kdmc") == "0.1.0")
model <- function(theta) sum(dnorm(theta, c(1, -2), c(1, 3), log = TRUE))
for (n_eval in c(40, 1200)) {
  fit <- suppressWarnings(kdmc::kdmc(model, c(a = 0, b = 0), chains = 2, n_eval = n_eval, seed = 1))
  saveRDS(fit, sprintf("fit-%d.rds", n_eval), compress = "xz")
  cat(fit$n_draws, sprintf("%.10f", colMeans(as.matrix(fit))), fill = TRUE)
}
