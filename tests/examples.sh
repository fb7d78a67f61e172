#!/usr/bin/env bash
# The example programs as a user meets them. The argument is the folder that holds them.
cd "$(dirname "$0")/.." || exit
source tests/check.sh
programs=$1
data=c_examples/data/predator_prey.csv

fit() { "$programs/predator_prey" --quiet "$@"; }
draws_in() { grep -v '^#' "$1/chain_1.csv"; }

simulators_give_the_shipped_data() {
    "$programs/simulate_counts" | diff - "$data"
    "$programs/simulate_cases" | diff - c_examples/data/epidemic.csv
}

writes_draws_and_a_report() {
    fit "$data" --draws 300 --output "$scratch/new/whole" | grep sigma_lynx
    [ "$(draws_in "$scratch/new/whole" | wc -l)" = 301 ]
    grep -q '<svg' "$scratch/new/whole/report.html"
}

reads_a_spreadsheet_file_alike() {
    { echo 'Counts of 21 years' && tr ',.' ';,' <"$data"; } | sed 's/$/\r/' |
        iconv -t UTF-16 >"$scratch/spreadsheet.csv"
    fit "$scratch/spreadsheet.csv" --draws 300 --output "$scratch/spreadsheet"
    diff <(draws_in "$scratch/new/whole") <(draws_in "$scratch/spreadsheet")
}

forecasts_with_each_draw() {
    "$programs/epidemic" c_examples/data/epidemic.csv --quiet --draws 20 --output "$scratch/cases"
    draws_in "$scratch/cases" | grep ',doubling_days,next_week_cases$'
    # The doubling time is a function of the first two parameters.
    draws_in "$scratch/cases" | awk -F, '
        NR > 1 { rows++; gap = $6 * (exp($2) - 1) / exp($3) - log(2); if (gap * gap < 1e-12) right++ }
        END { exit !(rows == 20 && right == 20) }'
}

tells_of_headings_that_it_does_not_know() {
    sed '1s/.*/t,a,b/' "$data" >"$scratch/unknown.csv"
    fit "$scratch/unknown.csv" --calls 10 2>&1 | grep 'taken in order as year, hare, lynx'
    sed '1s/.*/t,Lynx_count,Hare_count/' "$data" >"$scratch/swapped.csv"
    fails_saying 'would be read as hare' fit "$scratch/swapped.csv"
}

# stops_on SIGNAL CHAINS: the run is stopped as it samples, and resumed.
stops_on() {
    local folder=$scratch/$1 draws
    local arguments=("$data" --quiet --output "$folder" --checkpoint "$folder/run.kdmc")
    arguments+=(--chains "$2")
    "$programs/predator_prey" "${arguments[@]}" --seconds 120 &
    while kill -0 $! && [ "$(draws_in "$folder" 2>/dev/null | wc -l)" -lt 2 ]; do sleep 0.05; done
    SECONDS=0
    kill -s "$1" $!
    wait $!
    [ $SECONDS -lt 60 ]
    [ -s "$folder/report.html" ]
    draws=$(($(draws_in "$folder" | wc -l) + 300))
    fit "${arguments[@]}" --draws $draws
    fit "$data" --chains "$2" --draws $draws --output "$folder/unbroken"
    diff <(draws_in "$folder") <(draws_in "$folder/unbroken")
}

refuses_to_resume_with_other_data() {
    fit "$data" --calls 50 --checkpoint "$scratch/short.kdmc"
    head -n 15 "$data" >"$scratch/less.csv"
    fails_saying residuals fit "$scratch/less.csv" --calls 100 --checkpoint "$scratch/short.kdmc"
    sed '5s/,/,1/' "$data" >"$scratch/other.csv"
    fails_saying tag fit "$scratch/other.csv" --calls 100 --checkpoint "$scratch/short.kdmc"
}

refuses_bad_arguments() {
    fails_saying 'Give one CSV file' fit
    fails_saying 'absent.csv: No such file' fit absent.csv
    fails_saying 'no column is headed hare' fit c_examples/data/autoregulatory_d1.csv
    fails_saying '--calls is "-5"' fit "$data" --calls -5
    fails_saying '--chains is "0"' fit "$data" --chains 0
    fails_saying '--seconds is "nan"' fit "$data" --seconds nan
    fails_saying '--method is "nuts"' fit "$data" --method nuts
    fails_saying '--particles does not apply' fit "$data" --particles 10
    fails_saying '--terms does not apply' fit "$data" --terms 10
    fails_saying '--help lists' fit "$data" --unknown
    fails_saying "$data/folder" fit "$data" --output "$data/folder"
}

check "the simulators give the shipped data" simulators_give_the_shipped_data
check "an example writes draws and a report" writes_draws_and_a_report
check "a spreadsheet's file gives the same draws" reads_a_spreadsheet_file_alike
check "derived quantities follow their draws" forecasts_with_each_draw
check "unknown headings are noted or refused" tells_of_headings_that_it_does_not_know
check "Ctrl-C loses nothing" stops_on INT 1
check "SIGTERM loses nothing, with chains on threads" stops_on TERM 2
check "a run is not resumed with other data" refuses_to_resume_with_other_data
check "bad arguments are explained" refuses_bad_arguments
report
