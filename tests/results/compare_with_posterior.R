# Reads the cases of write_cases.c with read.csv, and compares kdmc's figures with posterior's.
folder <- commandArgs(trailingOnly = TRUE)[1]
tolerance <- 1e-6

figures <- function(x) {
  quantile_figures <- function(p) {
    c(
      posterior::quantile2(x, p), posterior::ess_quantile(x, p),
      posterior::mcse_quantile(x, p)
    )
  }
  c(
    mean = mean(x), sd = sd(x), mcse_mean = posterior::mcse_mean(x),
    posterior::quantile2(x, c(0.05, 0.5, 0.95)),
    ess_bulk = posterior::ess_bulk(x), ess_tail = posterior::ess_tail(x),
    ess_mean = posterior::ess_mean(x), rhat = posterior::rhat(x),
    unlist(lapply(c(0.3, 0.99, 1), quantile_figures)),
    share_below = mean(x <= 1), ess_below = posterior::ess_mean(1 * (x <= 1))
  )
}

read_doubles <- function(case, ending) {
  path <- file.path(folder, paste0(case, ending))
  readBin(path, "double", file.size(path) / 8)
}

# The relative difference of every figure of a case, which is infinite where only one is missing.
differences <- function(case) {
  paths <- list.files(folder, sprintf("^%s_[0-9]+[.]csv$", case), full.names = TRUE)
  chains <- lapply(paths, read.csv, comment.char = "#")
  stopifnot(
    "lp__ is not first" = names(chains[[1]])[1] == "lp__",
    "numbers changed" = identical(c(t(chains[[1]])), read_doubles(case, ".draws"))
  )
  log_density_last <- c(seq_along(chains[[1]])[-1], 1)
  expected <- unlist(lapply(log_density_last, function(column) {
    suppressWarnings(figures(sapply(chains, `[[`, column)))
  }))
  found <- read_doubles(case, ".figures")
  stopifnot(length(found) == length(expected))
  difference <- ifelse(found == expected, 0, abs(found / expected - 1))
  difference[is.na(difference)] <- Inf
  difference[is.na(found) & !is.finite(expected)] <- 0
  for (i in which(difference > tolerance)) {
    message(sprintf("%s: %s is %.12g, not %.12g", case, names(expected)[i], found[i], expected[i]))
  }
  difference
}

cases <- sub("[.]figures$", "", list.files(folder, "[.]figures$"))
all_differences <- unlist(lapply(cases, differences))
cat(sprintf(
  "%d figures of %d cases differ from posterior %s by at most %.1e\n",
  length(all_differences), length(cases), packageVersion("posterior"), max(all_differences)
))
stopifnot(length(cases) > 0, all(all_differences <= tolerance))
