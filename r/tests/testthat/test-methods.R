fit <- quick_fit(n_eval = 4000)
empty <- quick_fit(n_eval = 4)

test_that("print shows why the run stopped, the table and the warnings", {
  expect_output(expect_invisible(print(fit)), "after 4000 model calls.*ess_bulk.*\na .*\nb ")
  expect_output(print(empty), "Warning: .*Warm-up is unfinished")
})

test_that("summary is a data frame of the draws' statistics", {
  draws <- as.matrix(fit)
  table <- summary(fit, probs = c(0.025, 0.5))
  expect_named(table, c("mean", "mcse_mean", "sd", "q2.5", "q50", "ess_bulk", "ess_tail", "rhat"))
  expect_identical(rownames(table), c("a", "b"))
  expect_equal(table$mean, unname(colMeans(draws)))
  expect_equal(table$sd, unname(apply(draws, 2, sd)))
  expect_equal(table$q50, unname(apply(draws, 2, median)))
  expect_output(print(table["rhat"]), "a +[01][.][0-9]{3}\n")
  expect_equal(dim(summary(fit, probs = numeric())), c(2, 6))
  expect_true(all(is.na(summary(empty))))
  expect_refusal(summary(fit, probs = 95), "`probs`")
})

test_that("the matrix and the data frame have every draw, with its log density", {
  draws <- as.matrix(fit, lp = TRUE)
  expect_equal(nrow(draws), sum(fit$n_draws))
  expect_equal(draws[, "lp__"], apply(as.matrix(fit), 1, normal_model))
  frame <- as.data.frame(fit)
  expect_named(frame, c("a", "b", ".chain", ".iteration"))
  expect_equal(as.vector(tapply(frame$.iteration, frame$.chain, max)), fit$n_draws)
  expect_equal(frame$b[frame$.chain == 2][seq_len(min(fit$n_draws))], as.array(fit)[, 2, "b"])
  expect_equal(nrow(as.data.frame(empty)), 0)
})

test_that("coda gets chains of one length", {
  skip_if_not_installed("coda")
  chains <- coda::as.mcmc.list(fit)
  expect_identical(coda::varnames(chains), c("a", "b"))
  expect_equal(as.vector(chains[[2]][, "b"]), as.array(fit)[, 2, "b"])
  expect_lt(coda::gelman.diag(chains)$mpsrf, 1.05)
  expect_refusal(coda::as.mcmc.list(empty), "no draws")
})

test_that("posterior gets the draws, and agrees about their diagnostics", {
  skip_if_not_installed("posterior")
  level <- quick_fit(n_eval = NULL, control = list(draws_per_chain = 500))
  draws <- posterior::as_draws_df(level)
  expect_identical(posterior::variables(draws), c("a", "b"))
  columns <- c("mean", "ess_bulk", "ess_tail", "rhat")
  expected <- sapply(posterior::summarise_draws(draws)[columns], as.numeric)
  expect_equal(as.matrix(summary(level)[columns]), expected, ignore_attr = TRUE, tolerance = 1e-6)
  expect_equal(dim(posterior::as_draws_array(fit)), c(min(fit$n_draws), 2, 2))
  expect_equal(posterior::nvariables(posterior::as_draws_df(quick_fit(dnorm, 0, log = TRUE))), 1)
})

test_that("plot and pairs draw a panel for each thing, and put the graphical settings back", {
  pdf(NULL)
  panels <- 0
  setHook("plot.new", function() panels <<- panels + 1)
  on.exit({
    setHook("plot.new", NULL, "replace")
    dev.off()
  })
  count_panels <- function(expr) {
    panels <<- 0
    expect_silent(expr)
    panels
  }
  before <- par("mfrow", "mar")
  expect_equal(count_panels(plot(fit)), 4)
  expect_equal(count_panels(plot(fit, c("b", "a", "lp__"), col = "red", lwd = 2)), 6)
  expect_equal(count_panels(pairs(fit)), 4)
  expect_equal(count_panels(pairs(fit, 2)), 1)
  expect_identical(par("mfrow", "mar"), before)

  fixed <- quick_fit(lower = c(b = 0), upper = c(b = 0), control = list(draws_per_chain = 1))
  expect_equal(count_panels(plot(fixed)), 2)
  expect_refusal(plot(fit, "c"), "`a`, `b`")
  expect_refusal(pairs(empty), "no draws")
})
