fit <- quick_fit(n_eval = 1600)
# This method has no surrogate, and so no preview to show in place of draws.
empty <- quick_fit(n_eval = 4, method = "metropolis")

test_that("print shows why the run stopped, the table and the warnings", {
  expect_output(expect_invisible(print(fit)), "after 1600 model calls.*ess_bulk.*\na .*\nb ")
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

test_that("a summary prints each figure to a tenth of its spread", {
  centre <- c(date = 2459123.45678, mass = -7.654321e12, rate = 0.5)
  sd <- c(2e-4, 1e5, 0.1)
  precise <- quick_fit(function(theta) -sum(((theta - centre) / sd)^2) / 2, centre, n_eval = 2000)
  table <- summary(precise)
  for (columns in list(c("mean", "sd", "q95"), c("q5", "q95"), "mean")) {
    shown <- as.matrix(read.table(text = capture.output(print(table[columns]))))
    expect_lt(max(abs(shown - as.matrix(table[columns])) / sd), 0.1)
  }
  expect_match(text_of_plot(plot(precise)), "date - 2459123.4", all = FALSE, fixed = TRUE)
  expect_match(text_of_plot(pairs(precise)), "mass + 7.654321e+12", all = FALSE, fixed = TRUE)
})

test_that("coef, vcov and confint give the posterior's mean, covariance and central intervals", {
  draws <- as.matrix(fit)
  expect_equal(coef(fit), colMeans(draws))
  expect_equal(vcov(fit), cov(draws))
  expect_identical(dimnames(confint(fit)), list(c("a", "b"), c("2.5 %", "97.5 %")))
  expect_equal(confint(fit, "b", 0.8)[1, ], quantile(draws[, "b"], c(0.1, 0.9)), ignore_attr = TRUE)
  expect_identical(confint(fit, -1), confint(fit, "b"))
  expect_refusal(confint(fit, "c"), "`parm`")
  expect_refusal(confint(fit, level = 95), "`level`")
  for (method in c(coef, vcov, confint)) expect_refusal(method(empty), "no draws")
})

test_that("no method ignores an unknown argument in silence", {
  expect_noticed <- function(method, object, ...) {
    expect_warning(capture.output(method(object, ..., burnin = 100)), "`burnin`",
                   class = "kdmc_unused_argument")
  }
  for (method in c(print, summary, as.matrix, as.data.frame, as.array, coef, vcov, confint)) {
    expect_noticed(method, fit)
  }
  for (object in list(kdmc_sampler(0), kdmc_tree(1:3), kdmc_surrogate(1))) {
    expect_noticed(print, object)
  }
  expect_noticed(print, summary(fit))
  expect_silent(capture.output(print(summary(fit), row.names = FALSE)))
  expect_noticed(summary, kdmc_sampler(0))
  expect_noticed(predict, kdmc_surrogate(1), 0)
  expect_warning(as.matrix(fit, TRUE, 1:3), "`1:3`")
  expect_silent(data.frame(fit))
  expect_match(sapply(all_warnings(text_of_plot(plot(fit, thin = 2))), conditionMessage), "thin")
  skip_if_not_installed("coda")
  skip_if_not_installed("posterior")
  for (method in c(coda::as.mcmc, coda::as.mcmc.list, posterior::as_draws_matrix)) {
    expect_noticed(method, fit)
  }
})

test_that("coda takes a fit wherever it takes one chain", {
  skip_if_not_installed("coda")
  expect_equal(as.matrix(coda::as.mcmc(fit)), as.matrix(fit))
  expect_named(coda::effectiveSize(fit), c("a", "b"))
  expect_identical(coda::varnames(coda::as.mcmc(fit, lp = TRUE)), c("a", "b", "lp__"))
})

test_that("plot has a legend of the chains, and pairs has the marginals", {
  expect_true("chain" %in% text_of_plot(plot(fit)))
  expect_true("mine" %in% text_of_plot(plot(fit, main = "mine", ylab = "y", lwd = 2)))
  count_bars <- function(expr) sum(grepl(" re$", commands_of_plot(expr)))
  expect_gt(count_bars(pairs(fit)), count_bars(pairs(fit, diag.panel = NULL)) + 20)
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
