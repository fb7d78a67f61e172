test_that("a list with vectors and matrices reaches the model in that form", {
  init <- list(beta = c(u = 0, v = 0), sigma = 1L, grid = matrix(0, 1, 2))
  seen <- NULL
  model <- function(theta) {
    if (is.null(seen)) seen <<- theta
    -sum((c(theta$beta, theta$sigma, theta$grid) - 1:5)^2) / 2
  }
  fit <- quick_fit(model, init, n_eval = 2000)
  expect_equal(seen, init)
  expect_named(coef(fit), c("beta[1]", "beta[2]", "sigma", "grid[1,1]", "grid[1,2]"))
  expect_moments(fit, 1:5, 1)
  expect_identical(rownames(confint(fit, "beta")), c("beta[1]", "beta[2]"))
  expect_same_draws(quick_fit(model, list(init, rev(init)), n_eval = 2000, cores = 2), fit)
  expect_equal(expect_error(quick_fit(function(theta) stop("no"), init))$theta, init)
  expect_equal(kdmc_ask(kdmc_sampler(init))$theta, init)
})

test_that("a bad entry of a list is refused by its name", {
  for (entry in list("1", NULL, numeric(), list(1), factor(1))) {
    expect_refusal(quick_fit(init = list(a = 1, beta = entry)), "`beta`")
  }
  expect_refusal(quick_fit(init = list(beta = c(1, NA))), "`beta\\[2\\]`")
})

test_that("a bound may name a whole vector or one cell", {
  init <- list(p = c(0.5, 0.5), q = 0.5)
  fit <- quick_fit(function(theta) 0, init, lower = c(p = 0, q = -1),
                   upper = list(p = 1:2, q = 1), n_eval = 2000)
  expect_moments(fit, c(0.5, 1, 0), c(1, 2, 2) / sqrt(12))
  expect_refusal(quick_fit(init = init, lower = c("p[2]" = 1)), "`p\\[2\\]`")
  expect_refusal(quick_fit(init = init, lower = list(p = 1:3)), "3 values for `p`")
  expect_refusal(quick_fit(init = init, lower = c(p = 0, "p[1]" = 0)), "at most once")
})

points_called <- function(init, ...) {
  seen <- numeric()
  quick_fit(function(theta) {
    seen <<- c(seen, theta[[1]])
    -theta[[1]]^2 / 2
  }, init, ..., n_eval = 600)
  seen
}

test_that("init may be a function, whose starts the seed fixes", {
  expect_true(all(c(1.5, 2.5, 3.5) %in% points_called(function(chain) chain + 0.5, chains = 3)))
  set.seed(1)
  before <- .Random.seed
  draw <- function(n = 1) c(x = rnorm(n))
  expect_identical(points_called(draw), points_called(draw))
  expect_false(points_called(draw)[1] == points_called(draw, seed = 2)[1])
  expect_identical(.Random.seed, before)
  expect_refusal(quick_fit(init = function() "a"), "`init`")

  file <- tempfile()
  model <- function(theta) -theta^2 / 2
  first <- quick_fit(model, draw, checkpoint = file, seed = NULL, n_eval = 50)
  resumed <- quick_fit(model, draw, checkpoint = file, seed = NULL)
  expect_same_draws(resumed, quick_fit(model, draw, seed = first$seed))
})

test_that("the search takes its starts from a matrix, a list or init", {
  for (starts in list(cbind(x = c(1.25, -2.5)), list(c(x = 1.25), list(x = -2.5)))) {
    seen <- points_called(c(x = 0), control = list(search_starts = starts))
    expect_true(all(c(1.25, -2.5) %in% seen))
  }
  seen <- points_called(function(number) number / 4, control = list(search_starts = 3))
  expect_true(all((1:5 / 4) %in% seen))
  expect_refusal(quick_fit(control = list(search_starts = 10)), "bound")
  expect_refusal(quick_fit(control = list(search_starts = diag(3))), "search_starts")
})

test_that("a search over the bounds finds a mode that the start hides", {
  model <- function(x) log(0.8 * exp(-sum((x - 6)^2) / 2) + 0.2 * exp(-sum((x + 6)^2) / 2))
  fit <- quick_fit(model, c(-6, -6), lower = -12, upper = 12, n_eval = 3000,
                   control = list(search_starts = 20))
  expect_moments(fit, 3.6, sqrt(1 + 144 * 0.16))
  expect_match(fit$notes, "start", all = FALSE)
})

test_that("a periodic parameter wraps round its bounds", {
  run <- function(periodic, ...) {
    quick_fit(function(x) 10 * cos(x[["phi"]]) - x[["b"]]^2 / 2, c(b = 0, phi = 0.5),
              lower = c(phi = 0), upper = c(phi = 2 * pi), control = list(periodic = periodic), ...)
  }
  fit <- run("phi")
  is_wrapped <- as.matrix(fit)[, "phi"] > pi
  expect_lt(abs(mean(is_wrapped) - 0.5) / batch_standard_error(is_wrapped), 4.5)
  for (same in list(c(FALSE, TRUE), c(phi = TRUE), 2)) expect_same_draws(run(same), fit)
  expect_refusal(run("b"), "`b`")
  expect_refusal(run("psi"), "control\\$periodic")
})
