# Times kdmc's summary of one parameter and posterior's on the same four chains, in CPU seconds.
program <- commandArgs(trailingOnly = TRUE)[1]
chains <- 4
most_for_posterior <- 1e7
set.seed(1)

count <- function(number) format(number, big.mark = ",", scientific = FALSE)

time_kdmc <- function(values, repeats) {
  path <- tempfile()
  on.exit(unlink(path))
  writeBin(c(rbind(values, repeats)), path)
  stats::setNames(as.numeric(system2(program, c(chains, path), stdout = TRUE)), c("seconds", "ess"))
}

time_posterior <- function(x) {
  time <- system.time({
    ess <- posterior::ess_bulk(x)
    posterior::ess_tail(x)
    posterior::rhat(x)
    posterior::mcse_mean(x)
    posterior::quantile2(x, c(0.05, 0.5, 0.95))
  })
  c(seconds = time[["user.self"]] + time[["sys.self"]], ess = ess)
}

print_row <- function(label, draws, moves, correlation) {
  values <- as.numeric(arima.sim(list(ar = correlation), moves))
  repeats <- c(replicate(chains, {
    diff(c(0, sort(sample(draws / chains - 1, moves / chains - 1)), draws / chains))
  }))
  ours <- time_kdmc(values, repeats)
  comparison <- "not run | "
  if (draws <= most_for_posterior) {
    theirs <- time_posterior(matrix(rep(values, repeats), ncol = chains))
    stopifnot(abs(ours[["ess"]] / theirs[["ess"]] - 1) < 1e-6)
    comparison <- sprintf(
      "%.2f s | %.0f", theirs[["seconds"]], theirs[["seconds"]] / ours[["seconds"]]
    )
  }
  cat(sprintf(
    "| %s | %s | %s | %.3f s | %s |\n",
    label, count(draws), count(moves), ours[["seconds"]], comparison
  ))
}

cat("| Chains like | Draws | Moves | kdmc | posterior | Ratio |\n|---|--:|--:|--:|--:|--:|\n")
print_row("`auto`", 1e5, 8e4, 0.2)
print_row("Metropolis", 1e6, 2.5e5, 0.95)
print_row("the paper's method", 5e6, 5e4, 0.8)
print_row("the same, far longer", 1e9, 1e6, 0.8)
