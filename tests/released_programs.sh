#!/usr/bin/env bash
# Builds a release's example programs with that release's headers, links them to today's library,
# and runs them. Arguments: the release's commit, and the absolute path of the library's folder.
cd "$(dirname "$0")/.." || exit
source tests/check.sh
commit=$1
library=$2
release=$scratch/release
programs=$release/target/examples

unpack() {
    mkdir "$release"
    git archive "$commit" | tar -x -C "$release" ||
        { echo "This needs the history back to $commit: git fetch --unshallow" && false; }
}

# The release's own rules, with its library left unbuilt.
its_make() { MAKEFLAGS='' make -C "$release" BUILD_LIB=true LIB_DIR="$library" "$@"; }

# mean_is FILE NAME VALUE TOLERANCE finds the mean that follows NAME at the start of a line.
mean_is() {
    cat "$1"
    awk -v name="$2" -v value="$3" -v tolerance="$4" \
        '$1 == name && ($2 - value) ^ 2 < tolerance ^ 2 { found = 1 } END { exit !found }' "$1"
}

# Each tolerance is over five standard errors at an ESS of 500.
give_the_right_means() {
    mean_is "$programs/first.txt" mean 4.7 0.12
    mean_is "$programs/own_loop.txt" mean 1 0.35
}

mpi_example_works() {
    its_make target/mpi/mpi_chains
    # shellcheck disable=SC2086 # MPIRUN is a command with arguments.
    timeout 300 "$release/tests/mpi/example.sh" $MPIRUN -n 2 "$release/target/mpi/mpi_chains"
}

rust_example_works() {
    rustc --edition 2024 "$release/examples/first.rs" -o "$scratch/first" \
        --extern "kdmc=$library/libkdmc.rlib" -L "$library/deps"
    "$scratch/first" >"$scratch/first.txt"
    mean_is "$scratch/first.txt" mean 5.19 0.07
}

check "the release is in the history" unpack
check "its C and C++ examples pass its tests" its_make test-examples
check "they give the right means" give_the_right_means
check "its MPI example passes its test" mpi_example_works
check "its Rust example gives the right mean" rust_example_works
report
