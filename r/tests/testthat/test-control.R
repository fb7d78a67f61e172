test_that("every setting of a chain reaches the library", {
  settings <- list(
    adaptation_rate = 0.25, flush_lag = 9, freeze_after_warmup = TRUE, max_stored_points = 321,
    max_warmup_calls = 4321, max_weight = 77, merge_radius = 0.125, neighbors = 7,
    pilot_calls = 123, plain_probability = 0.375, plain_scale = 1.75, proposal_scale = 2.5,
    subchain_effort = 0.5, transform_bounds = FALSE
  )
  prefix <- tempfile()
  quick_fit(method = "paper", n_eval = 10, control = c(settings, csv = prefix))
  comments <- readLines(paste0(prefix, "_1.csv"))
  for (name in names(settings)) {
    expect_match(comments, paste0(name, " = ", tolower(settings[[name]])), all = FALSE)
  }
  expect_refusal(
    quick_fit(method = "paper", control = list(flush_every_second_call = TRUE)), "flush"
  )
})

test_that("a bad setting is refused by its name", {
  expect_refusal(quick_fit(control = list(neighbours = 3)), "did you mean `neighbors`")
  bad <- list(
    neighbors = 0, neighbors = Inf, neighbors = -1, target_ess = -1, max_seconds = -1, tag = 1,
    sharing = "no", plain_probability = 2, evaluations = 1, covariance = diag(3), approximation = 1
  )
  for (i in seq_along(bad)) {
    expect_refusal(quick_fit(control = bad[i]), paste0("`control\\$", names(bad)[i], "` is"))
  }
})

test_that("a covariance that cannot be one is refused, and says why", {
  with_covariance <- function(...) quick_fit(control = list(covariance = matrix(c(...), 2)))
  expect_refusal(with_covariance(1, 1, 1, 1), "singular")
  expect_refusal(with_covariance(1, 0.5, 0, 1), "symmetric")
  expect_refusal(with_covariance(1, NA, NA, 1), "finite")
})

test_that("warm-up recovers from a covariance that is far too wide or narrow", {
  for (factor in c(1e-6, 1e6)) {
    fit <- quick_fit(n_eval = 2000, control = list(covariance = factor * diag(c(1, 9))))
    expect_moments(fit, c(1, -2), c(1, 3))
  }
})

test_that("a covariance with names goes by them", {
  swapped <- matrix(c(9, 0, 0, 1), 2, dimnames = list(c("b", "a"), c("b", "a")))
  expect_same_draws(
    quick_fit(control = list(covariance = swapped)),
    quick_fit(control = list(covariance = diag(c(1, 9))))
  )
})

test_that("earlier evaluations shorten warm-up", {
  set.seed(1)
  points <- data.frame(b = rnorm(7000, -2, 3), a = rnorm(7000, 1, 1))
  evaluations <- list(points = points, values = apply(points[c("a", "b")], 1, normal_model))
  run <- function(...) quick_fit(method = "paper", n_eval = 3000, chains = 1, ...)
  cold <- run()
  warm <- run(control = list(evaluations = evaluations))
  expect_equal(cold$n_draws, 0)
  expect_moments(warm, c(1, -2), c(1, 3))
})

test_that("a wrong approximation is used, with the further arguments, and biases nothing", {
  model <- function(theta, shift) normal_model(theta)
  approximation <- function(theta, shift) normal_model(theta + shift)
  fit <- quick_fit(model, shift = 0.5, control = list(approximation = approximation))
  expect_gt(fit$diagnostics[["approximation_calls"]], 0)
  expect_moments(fit, c(1, -2), c(1, 3))
})
