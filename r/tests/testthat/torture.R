# Calls every routine of the glue with and without gctorture, and compares the results.
# test-pointers.R runs this in a process of its own, where a collection is quick.

normal <- function(theta) -sum(theta^2) / 2
start <- c(a = 1, b = 2)
points <- cbind(a = c(0, 1, 2), b = c(3, 1, 0))
copy <- function(object) unserialize(serialize(object, NULL))
# This method makes no preview, which would repeat the copying of results in each run.
run <- function(model, ...) {
  kdmc(model, start, ..., n_eval = 4, chains = 2, method = "metropolis", seed = 1)
}
essence <- function(fit) list(fit$n_eval, fit$warnings, as.matrix(fit, lp = TRUE))
sampling <- suppressWarnings(kdmc(normal, start, chains = 1, seed = 1, n_eval = 400))

rejecting <- list(on_error = "reject")
only_at_start <- function(theta) if (all(theta == start)) 0 else stop("no")
saved <- tempfile()
invisible(suppressWarnings(run(normal, checkpoint = saved)))

use_runs <- function() {
  control <- list(
    covariance = diag(2), evaluations = list(points = points, values = 1:3), tag = "tag"
  )
  list(
    essence(run(normal, control = control, checkpoint = tempfile(), progress = TRUE)),
    essence(kdmc_continue(sampling, 2)),
    tryCatch(run(function(theta) stop("no"), cores = 2), error = conditionMessage),
    essence(run(getNativeSymbolInfo("noisy")$address, means = 1:2, noisy = TRUE)),
    tryCatch(run(getNativeSymbolInfo("troubled")$address, plan = 3:2), error = conditionMessage),
    essence(run(function(x) list(log_density = 0, residuals = x, derived = list(y = x^2)))),
    essence(kdmc(only_at_start, start, n_eval = 6, chains = 1, seed = 1, control = rejecting)),
    essence(run(getNativeSymbolInfo("normal")$address, control = rejecting)),
    essence(run(normal, checkpoint = saved)),
    tryCatch(kdmc_log_evidence(sampling), error = conditionMessage),
    tryCatch(as.matrix(kdmc_preview(sampling, 4)), error = conditionMessage),
    file.exists(kdmc_report(sampling, tempfile()))
  )
}

use_parts <- function() {
  tree <- kdmc_tree(points, values = 1:3)
  kdmc_tree_insert(tree, c(0, 2.9), 4, radius = 1, merge = "average")
  sampler <- kdmc_sampler(start, seed = 1)
  kdmc_tell(sampler, normal(kdmc_ask(sampler)$theta))
  deriving <- kdmc_sampler(start, seed = 1, control = list(derived = "one"))
  surrogate <- kdmc_surrogate_add(kdmc_surrogate(2), points, 1:3)
  list(
    kdmc_tree_nearest(copy(tree), points, 2), kdmc_tree_contents(tree), dim(tree),
    kdmc_merge_radius(2, 10), kdmc_ask(copy(sampler)), summary(sampler),
    tryCatch(kdmc_tell_proposal(sampler, start), error = conditionMessage),
    tryCatch(.Call(kdmc:::C_sampler_derived, deriving$handle), error = conditionMessage),
    kdmc_surrogate_update(surrogate), predict(copy(surrogate), points)
  )
}

use_all <- function() suppressMessages(suppressWarnings(list(use_runs(), use_parts())))
expected <- use_all()

# Torture of R's own functions takes many minutes. So the package's functions are copied to where
# they find a .Call that turns it on only while the glue runs. A file logs the calls of forks too.
invisible(compiler::enableJIT(0))
log_file <- tempfile()
tortured_call <- function(routine, ...) {
  # One write, or two forks would interleave their names.
  cat(paste0(routine$name, "\n"), file = log_file, append = TRUE)
  list(...)
  was_on <- gctorture(TRUE)
  on.exit(gctorture(was_on))
  base::.Call(routine, ...)
}
assign(".Call", tortured_call) # nolint: object_name_linter.
for (name in ls(asNamespace("kdmc"))) {
  object <- asNamespace("kdmc")[[name]]
  if (is.function(object)) environment(object) <- globalenv()
  assign(name, object)
}

stopifnot(identical(use_all(), expected))
routines <- names(getDLLRegisteredRoutines("kdmc")$.Call)
writeLines(c("Not called:", setdiff(routines, scan(log_file, "", quiet = TRUE))))
