# Shows the library's progress reports as messages: one line that redraws, or else one now and then.

new_watcher <- function(run, is_wanted, redraws = interactive()) {
  width <- 0
  show <- function(text, is_final) {
    if (!redraws) return(message(text))
    width <<- max(width, nchar(text))
    message("\r", formatC(text, width = -width), appendLF = is_final)
  }
  if (is_wanted) .Call(C_run_watch, run, show, if (redraws) 0.2 else 10)
}
