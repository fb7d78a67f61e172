test_that("any number of cores gives the draws of one, with evaluations shared", {
  run <- function(...) quick_fit(noisy_model, noisy = TRUE, chains = 3, n_eval = 4500, ...)
  expected <- run()
  expect_same_draws(run(cores = 2), expected)
  expect_same_draws(run(cores = 8), expected)
  unshared <- run(cores = 2, control = list(sharing = FALSE))
  expect_false(identical(as.matrix(unshared), as.matrix(expected)))
})

test_that("the model runs in other processes, whose messages arrive and which then end", {
  pids <- integer()
  withCallingHandlers(
    quick_fit(function(theta) length(message(Sys.getpid())), cores = 2, chains = 4, n_eval = 8),
    message = function(message) {
      pids <<- union(pids, as.integer(conditionMessage(message)))
      invokeRestart("muffleMessage")
    }
  )
  expect_length(setdiff(pids, Sys.getpid()), 2)
  for (attempt in 1:600) if (any(tools::pskill(pids, 0))) Sys.sleep(0.05)
  expect_false(any(tools::pskill(pids, 0)))
})

test_that("workers compile a model as this process would", {
  expect_error(
    quick_fit(function(theta) stop("level ", compiler::enableJIT(-1)), cores = 2),
    paste("level", compiler::enableJIT(-1))
  )
})

test_that("an error in a worker arrives as itself, with the draws so far", {
  trouble <- errorCondition("the solver broke", class = "solver_error")
  error <- expect_error(
    quick_fit(failing_at(1400, function() stop(trouble)), cores = 2), "broke.*called at \\(a = ",
    class = "solver_error"
  )
  expect_gt(sum(error$fit$n_draws), 0)
  expect_same_draws(quietly(kdmc_continue(error$fit, log_density = normal_model)), quick_fit())
  expect_error(quick_fit(function(theta) Inf, cores = 2), "inf", class = "kdmc_model_error")
})

test_that("an error that a model makes out of a warning is not lost in a worker", {
  strict <- function(theta) withCallingHandlers(log(-1), warning = function(w) stop("strict"))
  expect_error(quick_fit(strict, cores = 2), "strict")
})

test_that("an interrupt fetches the chains from the workers", {
  leader <- Sys.getpid()
  first <- tempfile()
  interrupt_once <- function() if (dir.create(first, FALSE)) interrupt(leader) else Sys.sleep(60)
  outcome <- suppressMessages(
    tryCatch(quick_fit(failing_at(1400, interrupt_once), cores = 2), interrupt = class)
  )
  expect_true("interrupt" %in% outcome)
  fit <- kdmc_last_fit()
  expect_gt(fit$n_eval, 2000)
  expect_same_draws(quietly(kdmc_continue(fit, log_density = normal_model)), quick_fit())
})

test_that("a worker's death is an error, and the run can go on", {
  die <- function() tools::pskill(Sys.getpid(), tools::SIGKILL)
  error <- expect_error(quick_fit(failing_at(1400, die), cores = 2), "worker process has died")
  expect_same_draws(quietly(kdmc_continue(error$fit, log_density = normal_model)), quick_fit())
})

test_that("cores work with a checkpoint, a target ESS and progress", {
  file <- tempfile()
  quick_fit(checkpoint = file, cores = 2, n_eval = 500)
  messages <- capture_messages(fit <- quick_fit(
    checkpoint = file, cores = 2, n_eval = NULL, control = list(target_ess = 500), progress = TRUE
  ))
  expect_match(messages, "100%", all = FALSE)
  expect_identical(fit$stop_reason, "target_ess")
  expect_same_draws(fit, quick_fit(n_eval = fit$n_eval))
})
