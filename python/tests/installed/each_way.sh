#!/usr/bin/env bash
# Installs the wheel, the source distribution and the latest commit's git URL, each into a fresh
# virtual environment outside the checkout, and fits a model.    usage: each_way.sh DIST_FOLDER
set -euo pipefail
dist=$(realpath "$1")
here=$(realpath "$(dirname "$0")")

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
git init --quiet --bare --initial-branch=main "$scratch/kdmc.git"
git -C "$scratch/kdmc.git" fetch --quiet --update-shallow "$here/../../.." HEAD:main
cp "$here/fit.py" "$scratch"
cd "$scratch"

# Only the way to the sources is on trial, so kdmc's own crates are not optimised again.
export MATURIN_PEP517_ARGS="--locked --config profile.release.package.kdmc.opt-level=0 \
--config profile.release.package.kdmc-python.opt-level=0"

for source in "$dist"/*.whl "$dist"/*.tar.gz "git+file://$scratch/kdmc.git#subdirectory=python"; do
    python3 -m venv --clear venv
    venv/bin/pip install --quiet --disable-pip-version-check --no-compile "$source"
    venv/bin/python fit.py
done
