test_that("a dead, foreign or missing handle is an error", {
  objects <- list(kdmc_tree(1:3), kdmc_sampler(0), kdmc_surrogate(1))
  uses <- list(function(x) kdmc_tree_nearest(x, 1), kdmc_ask, function(x) predict(x, 1))
  dead <- saved_and_read(compiled("normal"))
  for (i in 1:3) {
    object <- objects[[i]]
    for (handle in list(dead, objects[[i %% 3 + 1]]$handle, NULL, 1)) {
      object$handle <- handle
      expect_error(uses[[i]](object), "not a valid kdmc_")
    }
    .Call(kdmc:::C_release, objects[[i]]$handle)
    expect_error(uses[[i]](objects[[i]]), "lost its contents")
  }
})

test_that("damaged bytes in a saved object are an error", {
  bytes <- serialize(kdmc_tree(1:1000), NULL)
  middle <- length(bytes) %/% 2
  bytes[middle] <- xor(bytes[middle], as.raw(1))
  expect_error(nrow(unserialize(bytes)), "damaged", class = "kdmc_checkpoint_error")

  fit <- quick_fit(n_eval = 10)
  fit$internal$run <- fit$internal$run[1:100]
  expect_error(kdmc_continue(fit, 10), class = "kdmc_checkpoint_error")
})

test_that("the glue gives the same results when every allocation collects garbage", {
  script <- normalizePath(test_path("torture.R"))
  output <- in_new_process(
    sprintf("loaded <- dyn.load('%s')", compiled_library()[["path"]]),
    sprintf("source('%s')", script)
  )
  expect_identical(output, "Not called:")
})
