# Leads chains that run in forked processes. The run gives orders and collects reports, which carry
# the evaluations that the chains share. worker.R is the other end.
#
# Interrupts are let in only while waiting, so the team is never left between two states.

sample_on_cores <- function(run, model, n_chains, cores, watcher) {
  team <- new.env(parent = emptyenv())
  team$members <- list()
  team$is_working <- FALSE
  on.exit(tryCatch(recall(team, run), finally = dismiss(team)))
  suspendInterrupts(hire(team, run, model, split(seq_len(n_chains), seq_len(n_chains) %% cores)))
  lead(team, run, function(reply) {
    for (kept in reply$conditions) do.call(kept$signal, list(kept$condition))
    .Call(C_show_progress, watcher)
  })
  if (!is.null(team$failure)) {
    if (!model$is_compiled) assign("point", team$failure$point, envir = model$frame)
    stop(team$failure$error)
  }
}

hire <- function(team, run, model, shares) {
  jit_level <- compiler::enableJIT(-1)
  for (chains in shares) {
    lent <- lapply(chains, function(chain) .Call(C_run_lend, run, chain))
    ends <- .Call(C_channel_pair)
    member <- list2env(list(channel = ends[1], is_awaited = FALSE))
    team$members <- c(team$members, member)
    member$pid <- tryCatch(
      parallel::mcparallel(detached = TRUE, mc.set.seed = FALSE, {
        # A worker leaves when the leader's end closes, so nobody else may hold that open.
        for (other in team$members) .Call(C_channel_close, other$channel)
        # A fork turns the compiler off, which would slow a model's loops several times over.
        compiler::enableJIT(jit_level)
        work(ends[2], lent, model)
      })$pid,
      finally = .Call(C_channel_close, ends[2])
    )
  }
  team$is_working <- TRUE
}

lead <- function(team, run, on_reply) {
  while (team$is_working) {
    for (member in awaited(team)) {
      .Call(C_channel_wait, member$channel)
      reply <- suspendInterrupts(take_reply(team, member, run))
      on_reply(reply)
    }
    suspendInterrupts(give_orders(team, run))
  }
}

awaited <- function(team) {
  Filter(function(member) member$is_awaited, team$members)
}

give_orders <- function(team, run) {
  # The run has stopped if it gives no orders, and also if it raises an error.
  team$is_working <- FALSE
  orders <- .Call(C_run_orders, run)
  if (is.null(orders)) return()
  for (member in team$members) {
    .Call(C_channel_send, member$channel, orders)
    member$is_awaited <- TRUE
  }
  team$is_working <- TRUE
}

take_reply <- function(team, member, run) {
  team$is_working <- FALSE
  member$is_awaited <- FALSE
  message <- .Call(C_channel_receive, member$channel)
  if (is.null(message)) {
    raise("a worker process has died; the model may have crashed, or run out of memory",
          "kdmc_model_error")
  }
  reply <- unserialize(message)
  for (report in reply$reports) .Call(C_run_collect, run, report)
  if (is.null(team$failure)) team$failure <- reply$failure
  team$is_working <- TRUE
  reply
}

signal_awaited <- function(team, signal) {
  for (member in awaited(team)) tools::pskill(member$pid, signal)
}

# After an interrupt, fetches the chains as they stand. A second interrupt gives that up.
recall <- function(team, run) {
  if (!team$is_working) return()
  .Call(C_run_stop, run)
  signal_awaited(team, tools::SIGINT)
  lead(team, run, invisible)
}

dismiss <- function(team) {
  suspendInterrupts({
    signal_awaited(team, tools::SIGKILL)
    for (member in team$members) .Call(C_channel_close, member$channel)
  })
}
