#!/usr/bin/env bash
# scripts/setup.sh on a machine that lacks GSL, with stand-ins for the system's commands.
cd "$(dirname "$0")/.." || exit
source tests/check.sh

stand_in() {
    printf '#!/bin/sh\n%s\n' "$2" >"$scratch/bin/$1"
    chmod +x "$scratch/bin/$1"
}
mkdir "$scratch/bin"
PATH=$scratch/bin:$PATH
stand_in pkg-config 'exit 1'
stand_in dpkg-query 'exit 1'
stand_in sudo 'exit 1'
stand_in apt-get "echo \"\$*\" >>'$scratch/apt.log'"

installs_as_root() {
    stand_in id 'echo 0'
    scripts/setup.sh build demo
    grep '^install .* libgsl-dev$' "$scratch/apt.log"
    rm "$scratch/apt.log"
}

prints_the_command_otherwise() {
    stand_in id 'echo 1000'
    fails_saying 'sudo apt-get install libgsl-dev' scripts/setup.sh build demo
    [ ! -e "$scratch/apt.log" ]
}

refuses_old_rust() {
    stand_in cargo 'echo cargo 1.9.0'
    CARGO=cargo fails_saying 'found 1.9.0' scripts/setup.sh build
}

check "set-up needs no GSL for the library" scripts/setup.sh --check build
check "set-up installs what is missing as root" installs_as_root
check "set-up prints the command for other users" prints_the_command_otherwise
check "set-up refuses an old Rust" refuses_old_rust
report
