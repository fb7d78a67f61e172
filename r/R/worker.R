# The life of a forked process that runs some of the chains. It starts with interrupts suspended.

work <- function(channel, lent_chains, model) {
  workers <- lapply(lent_chains, function(chain) .Call(C_worker_new, chain))
  repeat {
    orders <- .Call(C_channel_receive, channel)
    if (is.null(orders)) break
    .Call(C_channel_send, channel, serialize(carry_out(orders, workers, model), NULL))
  }
}

# The model's errors, warnings and messages travel in the reply, to be signalled by the leader.
carry_out <- function(orders, workers, model) {
  conditions <- list()
  failure <- NULL
  keep <- function(condition, signal) {
    conditions[[length(conditions) + 1]] <<- list(signal = signal, condition = condition)
    tryInvokeRestart(if (signal == "warning") "muffleWarning" else "muffleMessage")
  }
  stop_all <- function(...) {
    for (worker in workers) .Call(C_worker_stop, worker)
  }
  fail <- function(error) {
    failure <<- list(error = error, point = model$frame$point)
    stop_all()
  }
  reports <- lapply(workers, function(worker) {
    .Call(C_worker_begin, worker, orders)
    tryCatch(
      withCallingHandlers(
        allowInterrupts(.Call(C_sample, worker, model, NULL)),
        warning = function(warning) keep(warning, "warning"),
        message = function(message) keep(message, "message"),
        error = function(error) if (!is_fatal(error)) keep(error, shown_by(error))
      ),
      error = fail,
      interrupt = stop_all
    )
    .Call(C_worker_report, worker)
  })
  list(reports = reports, conditions = conditions, failure = failure)
}
