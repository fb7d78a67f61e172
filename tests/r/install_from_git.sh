#!/usr/bin/env bash
# Installs the R package from the latest commit by its git URL, and samples with it.
set -euo pipefail
cd "$(dirname "$0")/../.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/library"
git init --quiet --bare --initial-branch=main "$scratch/kdmc.git"
git -C "$scratch/kdmc.git" fetch --quiet --update-shallow "$PWD" HEAD:main

# As in an R that was started from a desktop, cargo is not on the PATH.
if [ -x "$HOME/.cargo/bin/cargo" ]; then
    PATH=$(tr : '\n' <<<"$PATH" | grep -vxF "$HOME/.cargo/bin" | paste -sd:)
fi
unset CARGO KDMC_STATIC_LIBRARY
# Only the way to the sources is on trial, so the optimiser's minutes are spared.
export CARGO_PROFILE_RELEASE_OPT_LEVEL=0 R_LIBS=$scratch/library

cd "$scratch"
Rscript - <<EOF
remotes::install_git("file://$scratch/kdmc.git", subdir = "r", repos = character())
library(kdmc, lib.loc = "library")
fit <- kdmc(dnorm, c(x = 0), mean = 3, log = TRUE, method = "metropolis", seed = 1)
stopifnot(abs(summary(fit)\$mean - 3) < 5 * summary(fit)\$mcse_mean)
EOF
