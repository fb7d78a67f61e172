#!/usr/bin/env bash
# Runs R CMD check on the given tarball in an empty folder, and fails on an error or a warning.
set -euo pipefail

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp "$1" "$scratch"
cd "$scratch"

# With no network and no cache, the crates can come only from the tarball.
export CARGO_HOME=$scratch/cargo CARGO_NET_OFFLINE=true
unset KDMC_STATIC_LIBRARY
# Nor may R look for an index of packages.
mkdir -p repository/src/contrib && touch repository/src/contrib/PACKAGES
echo "options(repos = 'file://$scratch/repository')" >profile.R
export R_PROFILE_USER=$scratch/profile.R _R_CHECK_TESTS_NLINES_=0 _R_CHECK_TIMINGS_=10

R CMD check --no-manual ./*.tar.gz || true
if ! grep -Eq '^Status: (OK|[0-9]+ NOTEs?)$' kdmc.Rcheck/00check.log; then
    tail -n 40 kdmc.Rcheck/00install.out >&2
    exit 1
fi
grep 'FAIL .* PASS' kdmc.Rcheck/tests/testthat.Rout | tail -n 1
