# shellcheck shell=bash
# Assertions for the tests that are shell scripts. Source this file, and end with `report`.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
passed=0
failed=0

# check DESCRIPTION COMMAND... runs the command, stopping it at its first failure, and shows its
# output only then. The calling script must not set -e.
check() {
    local description=$1 status
    shift
    (set -e -o pipefail && "$@") >"$scratch/check.log" 2>&1
    status=$?
    if [ $status = 0 ]; then
        passed=$((passed + 1))
        echo "ok: $description"
    else
        failed=$((failed + 1))
        echo "FAILED: $description"
        cat "$scratch/check.log"
    fi
}

# fails_saying TEXT COMMAND... succeeds if the command fails with TEXT in its output.
fails_saying() {
    local text=$1 output
    shift
    if output=$("$@" 2>&1); then
        echo "succeeded, but should have failed: $*"
        return 1
    fi
    echo "$output"
    [[ $output == *"$text"* ]]
}

report() {
    echo "$passed passed, $failed failed"
    [ $failed = 0 ]
}
