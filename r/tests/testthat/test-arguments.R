test_that("the model gets a named vector and the further arguments", {
  seen <- NULL
  model <- function(theta, data, formula) {
    seen <<- list(names(theta), formula)
    sum(dnorm(data, theta[["mu"]], log = TRUE))
  }
  fit <- quick_fit(model, c(mu = 0), data = c(1, 2, 6), formula = quote(y + x))
  expect_identical(seen, list("mu", quote(y + x)))
  expect_moments(fit, 3, 1 / sqrt(3))
})

test_that("an argument for the model is never taken as short for one of kdmc's", {
  expect_moments(quietly(kdmc(dnorm, 0, mean = 2, log = TRUE, n_eval = 1600, seed = 1)), 2, 1)
  model <- function(theta, l, i, n, c, s) dnorm(theta, l + i + n + c + s, log = TRUE)
  forward <- function(...) quietly(kdmc(..., n_eval = 1600, seed = 1))
  expect_moments(forward(model, 0, l = 1, i = 1, n = 1, c = 1, s = 1), 5, 1)
})

test_that("the model may keep the vectors that it is given", {
  kept <- list()
  quick_fit(function(theta) {
    kept[[length(kept) + 1]] <<- theta
    normal_model(theta)
  }, n_eval = 40)
  expect_identical(kept[[1]], normal_start)
  expect_gt(length(unique(kept)), 10)
})

test_that("n_eval is the budget over all chains", {
  calls <- 0
  fit <- quick_fit(function(theta) {
    calls <<- calls + 1
    normal_model(theta)
  }, n_eval = 1001, chains = 3)
  expect_equal(c(calls, fit$n_eval), c(1001, 1001))
  expect_identical(fit$stop_reason, "n_eval")
})

test_that("the other limits end a run, and there is one by default", {
  fit <- expect_silent(kdmc(normal_model, normal_start, seed = 1))
  expect_identical(fit$stop_reason, "target_ess")
  expect_gte(min(summary(fit)$ess_bulk), 1000)
  expect_equal(quick_fit(n_eval = NULL, control = list(draws_per_chain = 50))$n_draws, c(50, 50))
  timed <- quick_fit(n_eval = Inf, control = list(max_seconds = 0.01))
  expect_identical(timed$stop_reason, "max_seconds")
})

test_that("init may be a vector, a named list, a matrix, a data frame or a list of starts", {
  first_points <- function(init) {
    seen <- NULL
    quietly(kdmc(function(theta) {
      seen <<- rbind(seen, theta, deparse.level = 0)
      0
    }, init, n_eval = 2, chains = 2))
    seen
  }
  starts <- rbind(c(a = 1, b = 2), c(3, 4))
  expect_equal(first_points(starts), starts)
  expect_equal(first_points(as.data.frame(starts)), starts)
  expect_equal(first_points(list(c(a = 1, b = 2), list(b = 4, a = 3))), starts)
  expect_equal(first_points(list(a = c(x = 1L), b = 2)), starts[c(1, 1), ])
  expect_equal(first_points(starts[, "a", drop = FALSE]), starts[, "a", drop = FALSE])
  expect_equal(colnames(first_points(c(1, b = 2, 3))), c("theta1", "b", "theta3"))
  expect_length(quietly(kdmc(normal_model, starts, n_eval = 2))$n_draws, 2)
  expect_refusal(quick_fit(init = starts, chains = 3), "2 starts and `chains` is 3")
  expect_refusal(quick_fit(init = list(c(a = 1), c(b = 1))), "different parameters")
})

test_that("a start that cannot be used is refused by the parameter's name", {
  for (value in c(NA, NaN, Inf, 0, -1)) {
    expect_refusal(quick_fit(init = c(a = 1, b = value), lower = 0), "`b`")
  }
  for (init in list(numeric(), NULL, "1", factor(1), list(a = "1"), list(), matrix(0, 0, 2))) {
    expect_refusal(quick_fit(init = init), "`init`")
  }
  expect_refusal(quick_fit(init = c(a = 1, a = 2)), "twice")
  expect_refusal(quick_fit(init = numeric(1001)), "1000")
})

test_that("bounds recycle, or go by name", {
  flat <- function(theta) {
    stopifnot(theta > 0, theta < c(1, 2, 1, 2))
    0
  }
  fit <- quick_fit(flat, rep(0.5, 4), lower = 0, upper = 1:2, n_eval = 2000)
  expect_moments(fit, c(1, 2, 1, 2) / 2, c(1, 2, 1, 2) / sqrt(12))

  least <- apply(as.matrix(quick_fit(init = c(a = 1, b = 1), lower = c(b = 0))), 2, min)
  expect_identical(least > 0, c(a = FALSE, b = TRUE))
  expect_refusal(quick_fit(lower = c(sigma = 0)), "`sigma`")
  expect_refusal(quick_fit(lower = c(-1, -1, -1)), "recycle")
  expect_refusal(quick_fit(upper = c(1, NA)), "`upper`")
})

test_that("equal bounds hold a parameter fixed", {
  fit <- quick_fit(init = c(a = 0, b = 5), lower = c(b = 5), upper = c(b = 5), n_eval = 2000)
  expect_true(all(as.matrix(fit)[, "b"] == 5))
  expect_length(fit$warnings, 0)
  expect_refusal(quick_fit(lower = c(b = 5), upper = c(b = 5)), "`b`")
  expect_refusal(quick_fit(lower = c(b = 1), upper = c(b = -1)), "`b`")
  expect_refusal(quick_fit(lower = 0, upper = 0), "every parameter fixed")
})

test_that("a bad argument is refused by its name", {
  bad <- list(
    n_eval = 0, n_eval = 1.5, n_eval = "100", n_eval = NA, chains = 0, chains = 1e18,
    method = "nuts", method = 1, noisy = NA, cores = -1, seed = 0.5, seed = 1e300, checkpoint = "",
    progress = "yes", control = 1, control = list(1)
  )
  for (i in seq_along(bad)) {
    expect_refusal(do.call(quick_fit, bad[i]), paste0("`", names(bad)[i], "` is"))
  }
  expect_refusal(quick_fit("normal_model"), "`log_density`")
})

test_that("set.seed and seed make a run repeatable, noise included", {
  run <- function(seed) quick_fit(noisy_model, noisy = TRUE, seed = seed, n_eval = 2500)
  set.seed(7)
  first <- run(NULL)
  expect_false(identical(as.matrix(run(NULL)), as.matrix(first)))
  set.seed(7)
  expect_same_draws(run(NULL), first)
  expect_same_draws(run(first$seed), first)
  expect_equal(quick_fit(seed = -5, n_eval = 2)$seed, -5)
})

test_that("a run with a seed leaves R's generator as it was", {
  set.seed(1)
  before <- .Random.seed
  quick_fit(noisy_model, n_eval = 20)
  try(quick_fit(function(theta) stop("no")), silent = TRUE)
  expect_identical(.Random.seed, before)
  rm(".Random.seed", envir = globalenv())
  quick_fit(n_eval = 20)
  expect_false(exists(".Random.seed", envir = globalenv()))
})

test_that("progress comes as messages, and only when asked for", {
  messages <- capture_messages(quick_fit(n_eval = 100, progress = TRUE))
  expect_match(messages[length(messages)], "100% .*100 calls")
  expect_silent(quick_fit(n_eval = 100, progress = FALSE))
})

test_that("bounds that recycle from several values come with a warning that shows them", {
  start <- c(s = 1, a = 1, b = 1, c = 1)
  expect_warning(kdmc_sampler(start, lower = c(0, -Inf)), "`lower`.*b = 0, c = -Inf",
                 class = "kdmc_bounds_recycled")
  expect_warning(kdmc_surrogate(6, upper = 1:3), "`upper`", class = "kdmc_bounds_recycled")
  expect_silent(kdmc_sampler(start, lower = 0, upper = 2:5))
})

test_that("a model's arguments may have the names of settings", {
  model <- function(theta, workers, periodic, cluster) -(theta - workers - periodic - cluster)^2 / 2
  expect_moments(quick_fit(model, 0, workers = 1, periodic = 2, cluster = 3), 6, 1)
})
