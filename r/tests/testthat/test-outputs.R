fit <- quick_fit(rich_model)

test_that("a model may return a list, at the cost of no further call", {
  expect_moments(fit, c(1, -2), c(1, 3))
  calls <- 0
  counting <- function(theta) {
    calls <<- calls + 1
    rich_model(theta)
  }
  expect_equal(c(quick_fit(counting, n_eval = 101)$n_eval, calls), c(101, 101))
  declared <- list(residuals = 2, derived = c("total", "powers[1]", "powers[2]"))
  expect_same_draws(quick_fit(rich_model, control = declared), fit)
  expect_same_draws(quick_fit(function(x) list(log_density = normal_model(x))), quick_fit())
})

test_that("derived quantities follow their draws in every method, on cores and across breaks", {
  expect_derived_follow(fit)
  expect_derived_follow(quick_fit(rich_model, method = "metropolis"))
  expect_derived_follow(quick_fit(rich_model, method = "paper", control = list(pilot_calls = 200)))
  expect_derived_follow(quick_fit(rich_model, control = list(approximation = rich_model)))
  expect_same_draws(quick_fit(rich_model, cores = 2), fit)
  file <- tempfile()
  first <- quick_fit(rich_model, n_eval = 700, checkpoint = file)
  expect_same_draws(quietly(kdmc_continue(saved_and_read(first), 500)), fit)
  expect_same_draws(quick_fit(rich_model, checkpoint = file), fit)
})

test_that("a model may show its outputs late, after an error or after calls with no density", {
  file <- tempfile()
  error <- expect_error(quick_fit(function(theta) stop("typo"), checkpoint = file), "typo")
  expect_same_draws(quietly(kdmc_continue(error$fit, log_density = rich_model)), fit)
  expect_same_draws(quick_fit(rich_model, checkpoint = file), fit)
  late <- failing_at(1, function() -Inf, rich_model)
  expect_derived_follow(quick_fit(late, noisy = TRUE, n_eval = 2500))
})

test_that("residuals reach the surrogate, and wrong ones bias nothing", {
  with_residuals <- function(residuals) {
    quick_fit(function(x) list(log_density = normal_model(x), residuals = residuals(x)))
  }
  wrong <- with_residuals(function(x) c(sin(9 * x), 7))
  expect_moments(wrong, c(1, -2), c(1, 3))
  right <- with_residuals(function(x) c((x - c(1, -2)) / c(1, 3), 0))
  expect_false(identical(as.matrix(wrong), as.matrix(right)))
})

test_that("derived quantities are in the summary, the other packages, the plots and the files", {
  draws <- as.matrix(fit)
  expect_equal(summary(fit)$mean, unname(colMeans(draws)))
  expect_equal(summary(fit, parameters = "lp__")$mean, mean(as.matrix(fit, lp = TRUE)[, "lp__"]))
  expect_identical(as.matrix(fit, parameters = c("powers", "b")), draws[, c(4, 5, 2)])
  expect_output(print(fit), "total")
  expect_named(coef(fit), c("a", "b"))
  expect_equal(confint(fit, "total")[[1]], quantile(draws[, "total"], 0.025)[[1]])
  expect_true("total" %in% text_of_plot(plot(fit)))
  expect_true("powers[2]" %in% text_of_plot(pairs(fit, c("a", "powers"))))

  prefix <- tempfile()
  quick_fit(rich_model, control = list(csv = prefix))
  written <- read.csv(paste0(prefix, "_1.csv"), comment.char = "#")
  expect_equal(written$total, as.array(fit)[, 1, "total"])
  skip_if_not_installed("coda")
  skip_if_not_installed("posterior")
  expect_identical(coda::varnames(coda::as.mcmc.list(fit)), colnames(draws))
  expect_length(posterior::as_draws_rvars(fit)$powers, 2)
})

test_that("derived quantities may be missing, constant, logical, unnamed or in any order", {
  model <- function(theta) {
    derived <- list(is_high = theta[["a"]] > 1, one = 1, gaps = if (theta[["b"]] > 0) NA else 0)
    list(log_density = normal_model(theta), derived = sample(derived))
  }
  odd <- plain_fit(model)
  draws <- as.matrix(odd)
  expect_equal(draws[, "is_high"], as.double(draws[, "a"] > 1))
  expect_identical(is.na(draws[, "gaps"]), draws[, "b"] > 0)
  expect_true(is.na(summary(odd)["gaps", "q50"]))
  expect_output(print(summary(odd)), "one +1 ")
  expect_true("gaps" %in% expect_silent(text_of_plot(plot(odd))))
  expect_true("one" %in% expect_silent(text_of_plot(pairs(odd))))

  unnamed <- function(x) list(log_density = normal_model(x), derived = unname(x))
  expect_identical(colnames(as.matrix(plain_fit(unnamed)))[3:4], c("derived[1]", "derived[2]"))
  named <- as.matrix(plain_fit(unnamed, control = list(derived = c("x", "y"))))
  expect_identical(named[, "y"], named[, "b"])
})

test_that("a list of the wrong form is an error that says why, whatever on_error is", {
  values <- list(
    "a list of length 1, but" = list(1),
    "names `log_density`, `residual`" = list(log_density = 0, residual = 1),
    "as `log_density` a numeric vector" = list(log_density = 1:2),
    "as `derived`" = list(log_density = 0, derived = "x"),
    "3 residuals, but the run began with 2" = list(log_density = 0, residuals = 1:3),
    "`other`, but the run began with `total`" = list(log_density = 0, derived = c(other = 1))
  )
  for (words in names(values)) {
    model <- failing_at(5, function() values[[words]], rich_model)
    expect_error(quick_fit(model, control = list(on_error = "reject")),
                 paste0(words, ".*called at"), class = "kdmc_model_error")
  }
  expect_refusal(quick_fit(function(x) list(log_density = 0, derived = x^2)), "a.* names both")
})

test_that("a lone sampler takes residuals and gives the derived quantities of each draw", {
  control <- list(residuals = 2, derived = c("total", "powers[1]", "powers[2]"))
  sampler <- kdmc_sampler(normal_start, seed = 1, control = control)
  draws <- NULL
  while (NROW(draws) < 100) {
    request <- kdmc_ask(sampler)
    if (request$event == "needs_density") kdmc_tell(sampler, rich_model(request$theta))
    if (request$event == "draw") draws <- rbind(draws, c(request$theta, request$derived))
  }
  expect_equal(draws[, "total"], draws[, "a"] + draws[, "b"])
  plain <- kdmc_sampler(normal_start)
  expect_refusal(kdmc_tell(plain, rich_model(kdmc_ask(plain)$theta)), "`residuals`")
})
