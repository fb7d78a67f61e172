# Keeps worker processes busy with the run's requests. Only requests and replies travel.
#
# A crew, from forks.R or cluster.R, has a `size` and these functions of its workers' numbers:
#   prepare(number)          has the worker ready, starting a new process if it has none
#   send(number, request)    starts a call
#   wait(numbers, seconds)   gives those that have replied or died
#   receive(number)          gives the reply, or NULL if the worker has died
#   retire(number)           kills the worker
#   dismiss(busy)            ends the crew, of which `busy` still owe a reply

# The longest sleep between looks at the clock, the progress and the interrupts.
seconds_between_looks <- 0.2

# A run that is ending waits for a call until that has taken this many times as long as the longest
# that finished, and at least these seconds. Giving up is cheap, as the call is made again later.
patience_factor <- 10
least_patience <- 2

sample_in_pool <- function(job, crew) {
  pool <- list2env(list(crew = crew, calls = vector("list", crew$size), longest = NA))
  on.exit(suspendInterrupts(crew$dismiss(busy_workers(pool))))
  while (hand_out(pool, job)) {
    due <- .Call(C_run_poll, job$run)
    .Call(C_show_progress, job$watcher)
    seconds <- max(min(due$seconds, seconds_between_looks), 0)
    replied <- crew$wait(busy_workers(pool), if (due$overdue > 0) 0 else seconds)
    for (number in replied) take_reply(pool, job, number)
    if (length(replied) == 0) give_up_calls(pool, job, due$overdue)
  }
  if (!is.null(pool$failure)) {
    job$point <- pool$failure$point
    stop(pool$failure$error)
  }
}

busy_workers <- function(pool) {
  which(lengths(pool$calls) > 0)
}

# Gives a request to each idle worker that can have one. FALSE means that the run has stopped.
hand_out <- function(pool, job) {
  for (number in which(lengths(pool$calls) == 0)) {
    if (!knows_outputs(job) && length(busy_workers(pool)) > 0) break
    # A call's time counts from its request, so it must not include the start of a process.
    suspendInterrupts(pool$crew$prepare(number))
    request <- next_request(job)
    if (is.character(request)) return(request == "waiting")
    suspendInterrupts({
      pool$crew$send(number, request)
      pool$calls[[number]] <- list(request = request, began = now())
    })
  }
  TRUE
}

take_reply <- function(pool, job, number) {
  call <- pool$calls[[number]]
  suspendInterrupts({
    reply <- pool$crew$receive(number)
    pool$calls[number] <- list(NULL)
    if (is.null(reply)) pool$crew$retire(number)
  })
  if (is.null(reply)) {
    cause <- "its worker process has died; the model may have crashed, or run out of memory"
    return(lose(job, call$request, cause))
  }
  pool$longest <- max(pool$longest, now() - call$began, na.rm = TRUE)
  for (kept in reply$conditions) do.call(kept$signal, list(kept$condition))
  if (ends_run(job, reply)) {
    # The calls under way are paid for, so the error waits for them.
    pool$failure <- pool$failure %||% list(error = reply$error, point = call$request$theta)
    reply <- list(wants_stop = TRUE)
  }
  if (isTRUE(reply$wants_stop)) pool$is_stopping <- TRUE
  settle(job, call$request, reply)
}

# Kills the call that has passed its time limit, and any that keeps the run from ending.
give_up_calls <- function(pool, job, overdue) {
  is_ending <- isTRUE(pool$is_stopping) || now() - job$began > job$setup$policy$max_seconds
  patience <- max(patience_factor * pool$longest, least_patience)
  for (number in busy_workers(pool)) {
    call <- pool$calls[[number]]
    seconds <- now() - call$began
    is_overdue <- call$request$ticket == overdue
    if (!is_overdue && !isTRUE(is_ending && seconds > patience)) next
    suspendInterrupts({
      pool$crew$retire(number)
      pool$calls[number] <- list(NULL)
    })
    if (is_overdue) {
      lose(job, call$request, NULL)
    } else {
      .Call(C_run_withdraw, job$run, call$request$ticket)
      job$doubts <- c(job$doubts, call_abandoned = paste0(
        "The run ended without its call at ", describe_theta(job, call$request$theta), ", which ",
        "had taken ", round(seconds), " s. If the model can hang, set `control$max_call_seconds`."
      ))
    }
  }
}
