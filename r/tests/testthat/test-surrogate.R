set.seed(1)
points <- cbind(a = rnorm(600, 1), b = rnorm(600, -2, 3))
values <- apply(points, 1, normal_model)
unseen <- 501:600

test_that("a surrogate predicts unseen points once it is updated", {
  for (method in c("auto", "paper")) {
    surrogate <- kdmc_surrogate(c("a", "b"), method = method)
    kdmc_surrogate_add(surrogate, points[-unseen, ], values[-unseen])
    expect_equal(predict(surrogate, points[1, ]), 0)
    expect_true(kdmc_surrogate_update(surrogate))
    expect_false(kdmc_surrogate_update(surrogate))
    errors <- predict(surrogate, as.data.frame(points[unseen, 2:1])) - values[unseen]
    expect_lt(mad(errors), sd(values) / 5)
  }
})

test_that("a surrogate is finite within its bounds, whatever the model gave", {
  surrogate <- kdmc_surrogate(2, upper = 50)
  kdmc_surrogate_add(surrogate, points, replace(values, 1:20, c(NA, -Inf)))
  expect_true(kdmc_surrogate_update(surrogate, now = TRUE))
  expect_true(all(is.finite(predict(surrogate, points))))
  expect_equal(predict(surrogate, c(0, 51)), -Inf)
  expect_output(print(surrogate), "2 parameters")
})

test_that("a refused batch adds nothing", {
  surrogate <- kdmc_surrogate(2)
  expect_refusal(kdmc_surrogate_add(surrogate, points, replace(values, 600, Inf)), "values\\[600")
  expect_false(kdmc_surrogate_update(surrogate, now = TRUE))
  expect_refusal(predict(surrogate, 1:3), "3 coordinates")
  expect_refusal(kdmc_surrogate(0), "`parameters`")
  expect_refusal(kdmc_surrogate(2, method = "metropolis"), "`method`")
})

test_that("a surrogate survives saveRDS, with its queue", {
  surrogate <- kdmc_surrogate(2)
  kdmc_surrogate_update(kdmc_surrogate_add(surrogate, points[-unseen, ], values[-unseen]))
  kdmc_surrogate_add(surrogate, points[unseen, ], values[unseen] + 1)
  copy <- saved_and_read(surrogate)
  expect_identical(predict(copy, points), predict(surrogate, points))
  for (each in list(copy, surrogate)) kdmc_surrogate_update(each, now = TRUE)
  expect_identical(predict(copy, points), predict(surrogate, points))
})
