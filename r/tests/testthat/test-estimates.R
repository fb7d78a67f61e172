test_that("the log evidence is within 4.5 standard errors of the known one", {
  fit <- kdmc(function(theta) normal_model(theta) + 7, normal_start, seed = 1)
  evidence <- kdmc_log_evidence(fit)
  expect_identical(fit$log_evidence, evidence)
  expect_lt(evidence[["se"]], 0.07)
  expect_lt(abs(evidence[["estimate"]] - 7) / evidence[["se"]], 4.5)
  expect_output(print(fit), "evidence")

  early <- quick_fit(n_eval = 4)
  expect_null(early$log_evidence)
  expect_error(kdmc_log_evidence(early), "Warm-up is unfinished", class = "kdmc_error")
})

test_that("a fit that ends in warm-up shows a preview, marked wherever it appears", {
  warmup <- quick_fit()$diagnostics[["warmup_calls"]]
  fit <- quick_fit(n_eval = floor(0.8 * warmup))
  expect_equal(nrow(as.matrix(fit)), 0)
  preview <- kdmc_preview(fit, 2000)
  expect_length(preview$n_draws, 2)
  expect_equal(dim(as.matrix(kdmc_preview(quick_fit(n_eval = 100, chains = 1), 70))), c(70, 2))
  # The surrogate of a normal is all but exact. Its ESS is at least a tenth of its draws.
  expect_lt(max(abs(coef(preview) - c(1, -2)) / c(1, 3)), 4.5 / sqrt(200))
  for (shown in list(fit, preview, summary(preview))) expect_output(print(shown), "Approximate")
  expect_match(text_of_plot(plot(fit)), "Approximate", all = FALSE)
  expect_match(text_of_plot(pairs(preview)), "Approximate", all = FALSE)
  expect_refusal(coef(fit), "kdmc_preview")
  expect_refusal(kdmc_continue(preview, 10), "is a preview")
  expect_same_draws(quietly(kdmc_continue(fit, 1200 - fit$n_eval)), quick_fit())
})
