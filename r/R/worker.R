# What a worker process does, whether it is a fork or a node of a cluster.

worker <- new.env(parent = emptyenv())

kdmc_worker <- function() {
  if (is.null(worker$number)) 1L else worker$number
}

employ <- function(model, number) {
  worker$number <- as.integer(number)
  worker$evaluate <- evaluator(model)
  invisible()
}

discharge <- function() {
  rm(list = ls(worker), envir = worker)
}

# Answers one request. The model's error, warnings and messages travel in the reply, for the leader
# to signal.
serve <- function(request) {
  conditions <- list()
  keep <- function(condition, signal) {
    conditions[[length(conditions) + 1]] <<- list(signal = signal, condition = condition)
    tryInvokeRestart(if (signal == "warning") "muffleWarning" else "muffleMessage")
  }
  reply <- tryCatch(
    withCallingHandlers(
      allowInterrupts(worker$evaluate(request)),
      warning = function(warning) keep(warning, "warning"),
      message = function(message) keep(message, "message"),
      error = function(error) if (!is_fatal(error)) keep(error, shown_by(error))
    ),
    error = function(error) list(error = error),
    interrupt = function(interrupt) list(wants_stop = TRUE)
  )
  reply$conditions <- conditions
  reply
}
