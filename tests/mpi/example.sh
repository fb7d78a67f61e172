#!/bin/bash
# Stops the MPI example with a signal, and resumes it. The arguments are the command that starts it.
# shellcheck source=tests/check.sh
. tests/check.sh
example=("$@" c_examples/data/autoregulatory_d1.csv "$scratch/run")

stops_on_a_signal() {
    "${example[@]}" 1e9 >"$scratch/output" 2>&1 &
    local launcher=$!
    until grep -q '^kdmc: ' "$scratch/output"; do
        kill -0 $launcher
        sleep 0.1
    done
    sleep 0.5
    kill -USR1 $launcher
    wait $launcher
    grep 'because it was asked to' "$scratch/output"
}

resumes() {
    local calls
    calls=$(sed -n 's/^The run stopped after \([0-9]*\) .*/\1/p' "$scratch/output")
    "${example[@]}" 100 >"$scratch/output" 2>&1
    grep -m1 '^kdmc: ' "$scratch/output" | grep " $calls calls"
    grep 'because it reached its target ESS' "$scratch/output"
    test -s "$scratch/run_2.csv" -a -s "$scratch/run.html"
}

check "the MPI example stops on SIGUSR1" stops_on_a_signal
check "the same command resumes it" resumes
report
