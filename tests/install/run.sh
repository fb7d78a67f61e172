#!/usr/bin/env bash
# Installs kdmc to a temporary prefix and, outside the checkout, builds and runs a sampling program
# in every supported way.
cd "$(dirname "$0")/../.." || exit
source tests/check.sh
checkout=$PWD
make=${MAKE:-make}
prefix="$scratch/a prefix"
export PKG_CONFIG_PATH="$prefix/lib/pkgconfig"
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)

# The builds from source share their compiled dependencies and skip optimisation, to save time.
cargo_dir=$checkout/target/install-check
from_source() {
    export CARGO_PROFILE_RELEASE_OPT_LEVEL=0
    unset MAKEFLAGS PROFILE
    cargo clean --quiet --release --package kdmc --target-dir "$cargo_dir"
    "$@"
}

# Commits the working files to a new repository, so that uncommitted changes are tested too.
snapshot() {
    mkdir "$scratch/repository"
    git ls-files -z --cached --others --exclude-standard |
        tar --null --ignore-failed-read -T - -cf - | tar -C "$scratch/repository" -xf -
    cd "$scratch/repository"
    git init --quiet --initial-branch main
    git add --all
    git -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit -qm snapshot
}

# Copies the programs and the files of tests/install/$1 to an empty folder, and enters it.
enter_project() {
    cd "$(mktemp -d "$scratch/project.XXXX")"
    cp "$checkout"/c_examples/{first.c,logistic_growth.cpp} .
    [ -z "${1:-}" ] || cp -r "$checkout/tests/install/$1/." .
}

samples() {
    "$@" >summary.txt
    grep -i 'ess' summary.txt
}

needs_shared_library() { [[ $(readelf -d "$1") == *"[libkdmc.so.${version%%.*}]"* ]]; }

stands_alone() {
    if needs_shared_library "$1"; then return 1; fi
    samples "$1"
}

pkg_config_shared() {
    enter_project
    [ "$(pkg-config --modversion kdmc)" = "$version" ]
    # As in a Makefile, the shell reads pkg-config's escapes.
    eval "cc first.c -o first $(pkg-config --cflags --libs kdmc) -lm"
    needs_shared_library first
    LD_LIBRARY_PATH=$(eval echo "$(pkg-config --variable=libdir kdmc)") samples ./first
}

pkg_config_static() {
    enter_project
    eval "cc -static first.c -o first $(pkg-config --static --cflags --libs kdmc)"
    stands_alone ./first
}

find_package() {
    enter_project find_package
    cmake -B build -DCMAKE_PREFIX_PATH="$1" -DWANTED_VERSION="${version%.*}"
    cmake --build build
    needs_shared_library build/growth
    samples build/growth
    stands_alone build/first
}

fetch_content() {
    enter_project fetch_content
    cmake -B build -DKDMC_URL="file://$scratch/repository" -DKDMC_CARGO_TARGET_DIR="$cargo_dir"
    cmake --build build
    stands_alone build/first
}

source_archive() {
    "$make" -C "$scratch/repository" dist
    enter_project
    tar -xf "$scratch/repository/target/kdmc-$version.tar.gz"
    "$make" -C "kdmc-$version" install PREFIX="$PWD/prefix" BUILD="$cargo_dir" \
        CARGO_FLAGS=--no-default-features
    PKG_CONFIG_PATH=$PWD/prefix/lib/pkgconfig pkg_config_shared
}

cargo_git() {
    enter_project
    cargo init --quiet --vcs none --name user
    cp "$checkout"/examples/first.rs src/main.rs
    cp "$checkout/Cargo.lock" . # the tested versions of the dependencies
    cargo add --quiet kdmc --git "file://$scratch/repository" --no-default-features
    samples cargo run --release --target-dir "$cargo_dir"
}

staged_and_undone() {
    "$make" install DESTDIR="$scratch/stage" PREFIX=/opt/kdmc
    grep -x 'prefix=/opt/kdmc' "$scratch/stage/opt/kdmc/lib/pkgconfig/kdmc.pc"
    [ "$(cd "$scratch/stage" && echo */*/*)" = "opt/kdmc/include opt/kdmc/lib" ]
    (find_package "$scratch/stage/opt/kdmc")
    "$make" uninstall DESTDIR="$scratch/stage" PREFIX=/opt/kdmc
    [ -z "$(find "$scratch/stage" ! -type d)" ]
}

headers_stand_alone() {
    local flags=(-Wall -Wextra -pedantic -Werror -fsyntax-only) header
    for header in "$prefix"/include/{kdmc,kdtree}.h; do
        cc -std=c99 "${flags[@]}" -x c "$header"
        c++ -std=c++11 "${flags[@]}" -x c++ "$header"
    done
    for header in "$prefix"/include/{kdmc,kdmc/*}.hpp; do
        c++ -std=c++17 "${flags[@]}" -x c++ "$header"
    done
}

# abi_break_is_caught SED_SCRIPT edits the snapshot's header, and expects the ABI check to fail.
abi_break_is_caught() {
    sed "$1" include/kdmc.h >"$scratch/repository/include/kdmc.h"
    fails_saying 'Removed or changed' "$scratch/repository/scripts/abi.sh" check "$prefix/lib/libkdmc.so"
}

# The baseline gains a function that the library lacks, as if a release had dropped it.
removed_function_is_caught() {
    cp include/kdmc.h "$scratch/repository/include"
    echo 'void kdmc_retired (void);' | LC_ALL=C sort - packaging/abi.txt >"$scratch/repository/packaging/abi.txt"
    fails_saying kdmc_retired "$scratch/repository/scripts/abi.sh" check "$prefix/lib/libkdmc.so"
}

check "make install" "$make" install PREFIX="$prefix"
check "make install needs no cargo after make" "$make" install PREFIX="$prefix" CARGO=false
check "a relative prefix is refused" fails_saying absolute "$make" install PREFIX=relative
check "the headers compile alone" headers_stand_alone
check "pkg-config, shared" pkg_config_shared
check "pkg-config, static" pkg_config_static
check "find_package" find_package "$prefix"
check "DESTDIR and make uninstall" staged_and_undone
check "a git repository of the source" snapshot
check "FetchContent" from_source fetch_content
check "the source archive" from_source source_archive
check "a cargo git dependency" from_source cargo_git
check "a changed field breaks the ABI" abi_break_is_caught 's/double distance;/float distance;/'
check "a changed argument breaks the ABI" abi_break_is_caught 's/tree_new(size_t/tree_new(int/'
check "a changed constant breaks the ABI" abi_break_is_caught 's/KDMC_STOPPED 1/KDMC_STOPPED 9/'
check "a removed function breaks the ABI" removed_function_is_caught
report
