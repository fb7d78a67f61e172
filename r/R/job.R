# A run that is being sampled: it hands out requests and takes their replies, for any driver.
#
# The library must know a model's outputs from the start, but an R function shows them only when it
# first answers. Until then the setup has a `recipe`. If the answer has outputs, the run is made
# again from that, and is told the replies so far, so that no call is wasted.

now <- function() {
  proc.time()[["elapsed"]]
}

new_job <- function(run, setup, checkpoint, control) {
  job <- list2env(parent = emptyenv(), list(
    setup = setup, checkpoint = checkpoint, control = control, began = now(), answered = list(),
    rejects = setup$policy$on_error == "reject", in_shape = shaper(setup$parameters, setup$shape),
    is_compiled = !is.function(setup$model$log_density)
  ))
  job$run <- run
  job
}

open_job <- function(job, shows_progress) {
  job$shows_progress <- shows_progress
  configure_run(job$run, job$control)
  set_checkpoint(job$run, job$checkpoint, job$control)
  .Call(C_run_set, job$run, "reject_lost_calls", job$rejects)
  naming_setting(
    "control$max_call_seconds",
    .Call(C_run_set, job$run, "max_call_seconds", job$setup$policy$max_call_seconds)
  )
  job$conform <- conformer(job$setup$outputs %||% no_outputs, "the model returned")
  job$watcher <- new_watcher(job$run, shows_progress)
}

knows_outputs <- function(job) {
  is.null(job$setup$recipe)
}

# What an evaluator needs.
job_model <- function(job) {
  c(job$setup$model, list(parameters = job$setup$parameters, shape = job$setup$shape))
}

# A request, or else "waiting" or "finished".
next_request <- function(job) {
  repeat {
    request <- .Call(C_run_ask, job$run, job$is_compiled)
    .Call(C_show_progress, job$watcher)
    if (is.character(request) || length(job$answered) == 0 || !knows_outputs(job)) return(request)
    is_it <- function(known) identical(known$request[-1], request[-1])
    found <- Position(is_it, job$answered)
    if (is.na(found)) return(request)
    reply <- job$answered[[found]]$reply
    job$answered[[found]] <- NULL
    settle(job, request, reply)
  }
}

# Tells the run a reply. An error that is to end the run is raised here.
settle <- function(job, request, reply) {
  if (isTRUE(reply$wants_stop)) {
    .Call(C_run_stop, job$run)
    .Call(C_run_withdraw, job$run, request$ticket)
  } else if (!is.null(reply$error)) {
    if (ends_run(job, reply)) stop(reply$error)
    lose(job, request, paste("it raised an error:", trimws(conditionMessage(reply$error)[1])))
  } else if (job$is_compiled) {
    .Call(C_run_tell_packed, job$run, reply$packed)
  } else if (knows_outputs(job) || !learn_outputs(job, request, reply)) {
    job$point <- request$theta
    reply <- job$conform(reply)
    job$point <- NULL
    job$is_start_dead <- !isTRUE(reply$value > -Inf)
    .Call(C_run_tell, job$run, request$ticket, reply)
    job$is_start_dead <- FALSE
  }
}

ends_run <- function(job, reply) {
  !is.null(reply$error) && (!job$rejects || inherits(reply$error, "kdmc_value_error"))
}

# For a call that gave no value. A `cause` of NULL is the time limit.
lose <- function(job, request, cause) {
  job$lost <- list(point = request$theta, cause = cause)
  .Call(C_run_lose, job$run, request$ticket, cause)
  job$lost <- NULL
}

# Gives whether the run was made again, after which the request no longer stands.
learn_outputs <- function(job, request, reply) {
  job$answered <- c(job$answered, list(list(request = request, reply = reply)))
  if (request$is_approximation || !is.finite(reply$value)) return(FALSE)
  outputs <- outputs_of(reply)
  has_outputs <- !identical(outputs, no_outputs)
  run <- if (has_outputs) new_run(job$setup$recipe, outputs)
  suspendInterrupts({
    job$setup$recipe <- NULL
    job$setup$outputs <- outputs
    if (has_outputs) replace_run(job, run) else job$answered <- list()
  })
  has_outputs
}

replace_run <- function(job, run) {
  # The old run has left no checkpoint, as it had no point with a density.
  .Call(C_release, job$run)
  job$run <- run
  open_job(job, job$shows_progress)
  left <- job$setup$policy$max_seconds - (now() - job$began)
  if (is.finite(left)) .Call(C_run_set, run, "max_seconds", max(left, 1e-9))
}
