test_that("every method finds the posterior, with and without noise", {
  for (method in c("auto", "paper", "metropolis")) {
    control <- if (method == "paper") list(pilot_calls = 1000)
    n_eval <- if (method == "auto") 3000 else 8000
    run <- function(...) quick_fit(..., method = method, n_eval = n_eval, control = control)
    expect_moments(run(), c(1, -2), c(1, 3))
    expect_moments(run(noisy_model, noisy = TRUE), c(1, -2), c(1, 3))
  }
})

test_that("the model may return any kind of single number", {
  steps <- function(theta) max(-round(10 * sum(theta^2)), -2e9)
  expected <- plain_fit(steps)
  as_log_lik <- function(x) structure(x, df = 2, class = "logLik")
  for (wrap in c(as.integer, as.matrix, as_log_lik, function(x) c(value = x))) {
    expect_same_draws(plain_fit(function(theta) wrap(steps(theta))), expected)
  }
  skip_if_not_installed("Matrix")
  sparse <- Matrix::Matrix(-2, sparse = TRUE)
  expect_equal(quick_fit(function(theta) sparse, n_eval = 2)$n_eval, 2)
})

test_that("any other value is an error that describes it and names the point", {
  values <- list(
    "NULL" = NULL, "numeric vector of length 0" = numeric(), "length 2.*sum\\(\\)" = c(1, 2),
    '"1"' = "1", "TRUE" = TRUE, "factor" = factor(1), "1i" = 1i,
    "2 x 2 numeric matrix" = diag(2), "data.frame" = data.frame(x = 1), "function" = sum
  )
  for (words in names(values)) {
    expect_error(
      quick_fit(function(theta) values[[words]]),
      paste0("the model returned .*", words, ".*a = 0, b = 0"),
      class = "kdmc_model_error"
    )
  }
})

test_that("-Inf rejects a point in every method", {
  half_normal <- function(theta) if (theta < 0) -Inf else -theta^2 / 2
  for (method in c("auto", "paper", "metropolis")) {
    fit <- quick_fit(half_normal, 1, method = method, n_eval = if (method == "auto") 2000 else 9000)
    expect_moments(fit, sqrt(2 / pi), sqrt(1 - 2 / pi))
    expect_equal(fit$diagnostics[["failed_calls"]], 0)
  }
})

test_that("NA and NaN reject a point, and are counted", {
  for (missing in list(NA, NA_integer_, NA_real_, NaN, matrix(NA))) {
    failures <- 0
    model <- function(theta) {
      if (theta[["a"]] < 2) return(normal_model(theta))
      failures <<- failures + 1
      missing
    }
    fit <- (if (identical(missing, NaN)) quick_fit else plain_fit)(model, chains = 1)
    expect_lt(max(as.matrix(fit)[, "a"]), 2)
    expect_equal(fit$diagnostics[["failed_calls"]], failures)
    expect_match(fit$warnings[["failed_calls"]], paste(failures, "of 1200 calls, first at \\(a = "))
  }
})

test_that("Inf is an error that names the point, and the draws are kept", {
  error <- expect_error(
    quick_fit(failing_at(1100, function() Inf)), "inf.*a = .*b = ", class = "kdmc_model_error"
  )
  expect_gt(sum(error$fit$n_draws), 0)
})

test_that("a start with no density is an error, after a few tries if the model is noisy", {
  for (value in c(-Inf, NA)) {
    expect_error(quick_fit(function(theta) value), "start.*a = 0", class = "kdmc_model_error")
  }
  expect_equal(quick_fit(failing_at(1, function() -Inf), noisy = TRUE, n_eval = 50)$n_eval, 50)
})

test_that("scales from 1e-8 to 1e8 and log densities near -1e9 are sampled well", {
  scales <- c(1e-8, 1, 1e8)
  fit <- quick_fit(function(theta) -1e9 - sum((theta / scales)^2) / 2, scales, n_eval = 2400)
  expect_moments(fit, 0, scales)
})

test_that("the library's warnings arrive as R warnings, each with a class", {
  warning_of_class <- function(class, model, n_eval) {
    warnings <- all_warnings(kdmc(model, normal_start, n_eval = n_eval, chains = 1, seed = 1))
    conditionMessage(Find(function(warning) inherits(warning, class), warnings))
  }
  expect_match(warning_of_class("kdmc_flat_parameter", function(x) -x[["a"]]^2, 4000), "`b`")
  expect_match(warning_of_class("kdmc_undeclared_noise", noisy_model, 2000), "noisy")
  expect_match(warning_of_class("kdmc_warmup_unfinished", normal_model, 20), "needs about")
})

test_that("a run that ends during warm-up has no draws, and can be extended", {
  fit <- quick_fit(n_eval = 20)
  expect_equal(dim(as.matrix(fit)), c(0, 2))
  expect_moments(quietly(kdmc_continue(fit, 1200)), c(1, -2), c(1, 3))
})

test_that("a chain that never moved, or has under 4 draws, has no ESS or R-hat", {
  spike <- function(theta) if (all(theta == 0)) 0 else -Inf
  stuck <- quick_fit(spike, method = "metropolis", control = list(max_warmup_calls = 200))
  short <- quick_fit(control = list(draws_per_chain = 3))
  expect_true("stuck_chain" %in% names(stuck$warnings))
  expect_true("few_effective_draws" %in% names(short$warnings))
  for (fit in list(stuck, short)) {
    expect_true(all(is.nan(as.matrix(summary(fit)[c("ess_bulk", "ess_tail", "rhat")]))))
  }
})

test_that("a model's own warnings come once each, and leave room for those about the draws", {
  model <- function(theta) {
    warning("the solver is uneasy")
    normal_model(theta)
  }
  for (cores in 1:2) {
    warnings <- all_warnings(kdmc(model, normal_start, n_eval = 100, seed = 1, cores = cores))
    expect_identical(conditionMessage(warnings[[1]]), "the solver is uneasy")
    expect_identical(conditionMessage(warnings[[2]]), "The model gave 99 more warnings.")
    expect_s3_class(warnings[[3]], "kdmc_warmup_unfinished")
  }
})

test_that("a model may show an error that it has caught, and may itself run kdmc", {
  output <- in_new_process(
    "model <- function(x) tryCatch(stop('caught\\n'), error = function(e) { message(e); -x^2 })",
    "for (n in 1:2) print(suppressWarnings(kdmc(model, 0, n_eval = 4, cores = n))$n_eval)"
  )
  expect_identical(output, rep(c(rep("caught", 4), "[1] 4"), 2))

  nesting <- function(theta) quick_fit(n_eval = 2)$n_eval * 0 + normal_model(theta)
  expect_equal(quick_fit(nesting, n_eval = 10)$n_eval, 10)
  expect_equal(kdmc_last_fit()$n_eval, 10)
})
