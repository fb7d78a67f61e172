# Answers the sampler until it has given `count` draws.
draws_from <- function(sampler, count, propose = NULL) {
  draws <- matrix(NA, count, 2)
  while (count > 0) {
    request <- kdmc_ask(sampler)
    switch(request$event,
      needs_density = kdmc_tell(sampler, normal_model(request$theta)),
      needs_approximation = kdmc_tell(sampler, normal_model(request$theta + 0.5)),
      needs_plain_proposal = propose(sampler, request$theta),
      draw = {
        draws[nrow(draws) - count + 1, ] <- request$theta
        count <- count - 1
      }
    )
  }
  draws
}

test_that("ask and tell give the draws of kdmc()", {
  sampler <- kdmc_sampler(normal_start, seed = 1)
  expect_true(summary(sampler)$is_warming_up)
  fit <- quick_fit(chains = 1, control = list(draws_per_chain = 300))
  expect_identical(draws_from(sampler, 300), unname(as.matrix(fit)))
  expect_equal(summary(sampler)$counts[c("calls", "draws")], c(calls = fit$n_eval, draws = 300))
  expect_output(print(sampler), "2 parameters, with 300 draws")
})

test_that("a request stands until it is answered, and is answered once", {
  sampler <- kdmc_sampler(normal_start, seed = 1)
  expect_refusal(kdmc_tell(sampler, 0), "ask")
  request <- kdmc_ask(sampler)
  expect_identical(request[1:2], list(event = "needs_density", theta = normal_start))
  expect_type(request$seed, "integer")
  expect_refusal(kdmc_tell(sampler, c(1, 2)), "`value` is a numeric vector of length 2")
  expect_error(kdmc_tell(sampler, Inf), class = "kdmc_model_error")
  expect_refusal(kdmc_tell_proposal(sampler, c(1, 1)), "proposal")
  expect_identical(kdmc_ask(sampler), request)
  kdmc_tell(sampler, 0L)
  expect_refusal(kdmc_tell(sampler, 0), "ask")
})

test_that("the caller's own proposal is corrected by its ratio", {
  set.seed(1)
  log_q <- function(theta) sum(dnorm(theta, 0, c(2, 5), log = TRUE))
  propose <- function(sampler, theta) {
    proposal <- rnorm(2, 0, c(2, 5))
    kdmc_tell_proposal(sampler, proposal, log_q(theta) - log_q(proposal))
  }
  control <- list(own_proposals = "plain")
  sampler <- kdmc_sampler(normal_start, method = "metropolis", control = control)
  draws <- draws_from(sampler, 6000, propose)
  errors <- (colMeans(draws) - c(1, -2)) / apply(draws, 2, batch_standard_error)
  expect_lt(max(abs(errors)), 4.5)
})

test_that("the caller's approximation is asked for when it is turned on", {
  sampler <- kdmc_sampler(normal_start, seed = 1, control = list(approximation = TRUE))
  draws_from(sampler, 10)
  expect_gt(summary(sampler)$counts[["approximation_calls"]], 0)
})

test_that("a sampler survives saveRDS, each time as it then stands", {
  sampler <- kdmc_sampler(normal_start, seed = 1)
  for (round in 1:3) {
    kdmc_ask(sampler)
    copy <- saved_and_read(sampler)
    expect_identical(draws_from(copy, 50), draws_from(sampler, 50))
    sampler <- copy
  }
})
