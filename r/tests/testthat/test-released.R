released_fit <- function(name) readRDS(test_path("released", sprintf("fit-%s.rds", name)))

test_that("a fit that version 0.1.0 saved can be read", {
  fit <- released_fit(1200)
  expect_output(print(fit), "after 1200 model calls")
  expect_equal(coef(fit), c(a = 1.0135765371, b = -2.1039336931))
  expect_equal(summary(fit)$mean, unname(coef(fit)))
  expect_equal(dim(as.array(fit, lp = TRUE)), c(339, 2, 3))
  expect_true("chain" %in% text_of_plot(plot(fit)))
  expect_gt(file.size(kdmc_report(fit, tempfile())), 0)
})

test_that("such a fit can be continued, from warm-up or from its draws", {
  for (n_eval in c(40, 1200)) {
    fit <- kdmc_continue(released_fit(n_eval), 1000, cores = 2)
    expect_equal(fit$n_eval, n_eval + 1000)
    expect_moments(fit, c(1, -2), c(1, 3))
  }
  expect_identical(as.array(fit)[1:339, , ], as.array(released_fit(1200)))
})

test_that("a fit that version 0.2.0 saved keeps its draws, and can be continued", {
  saved <- released_fit("0.2.0")
  expect_equal(coef(saved), c(`b[1]` = 0.9661983060, `b[2]` = -1.9149593889))
  expect_output(print(saved), "total")
  fit <- kdmc_continue(saved, 1000)
  expect_identical(as.array(fit)[1:321, , ], as.array(saved))
  expect_moments(fit, c(1, -2), c(1, 3))
})
