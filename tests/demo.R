# Reads the demo's chains as a user would, and requires every effective sample size to exceed 1000.
files <- Sys.glob(file.path(commandArgs(trailingOnly = TRUE), "*.csv"))
chains <- lapply(files, read.csv, comment.char = "#")
ess <- posterior::summarise_draws(posterior::as_draws_list(chains), "ess_bulk", "ess_tail")
least <- min(ess$ess_bulk, ess$ess_tail)
cat(sprintf("The least ESS of the demo's %d chains is %.0f.\n", length(chains), least))
stopifnot(least > 1000)
