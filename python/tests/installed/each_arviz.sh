#!/usr/bin/env bash
# Checks to_arviz() with ArviZ 0.2x and 1.x: one is in the given environment, and the other goes in
# a new one. ArviZ 1 needs Python 3.12, and is skipped without it.
#   each_arviz.sh WHEEL VENV_WITH_ARVIZ NEW_VENV
set -euo pipefail
wheel=$1 given=$2 new=$3

check() {
    local venv=$1 major=$2
    "$venv/bin/pip" uninstall --quiet --quiet --yes kdmc
    "$venv/bin/pip" install --quiet --disable-pip-version-check --no-compile \
        "${wheel}[arviz]" "arviz==$major.*"
    "$venv/bin/python" "$(dirname "$0")/with_arviz.py" "$major"
}

is_recent() {
    "$1" -c 'import ensurepip, sys; assert sys.version_info >= (3, 12)' 2>/dev/null
}

if is_recent "$given/bin/python"; then
    check "$given" 1
    python3 -m venv "$new"
    check "$new" 0
    exit
fi
check "$given" 0
for python in python3.{12..15} "${PYENV_ROOT:-$HOME/.pyenv}"/versions/*/bin/python3; do
    if is_recent "$python"; then
        "$python" -m venv "$new"
        check "$new" 1
        exit
    fi
done
echo "Skipped ArviZ 1, for want of Python 3.12 or later"
