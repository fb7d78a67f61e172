# Usage: driver ARGS | awk -f compare.awk EXPECTED -
# Text and integers must match exactly, and other numbers to one unit in the last printed digit.
function same(want, got,    a, b, unit) {
    while (match(want, /-?[0-9]+\.[0-9]+/)) {
        if (substr(want, 1, RSTART - 1) != substr(got, 1, RSTART - 1)) return 0
        a = substr(want, RSTART, RLENGTH)
        got = substr(got, RSTART)
        want = substr(want, RSTART + RLENGTH)
        if (!match(got, /^-?[0-9]+\.[0-9]+/)) return 0
        b = substr(got, 1, RLENGTH)
        got = substr(got, RLENGTH + 1)
        if (length(a) - index(a, ".") != length(b) - index(b, ".")) return 0
        unit = 10 ^ (index(a, ".") - length(a))
        if (a - b > 1.5 * unit || b - a > 1.5 * unit) return 0
    }
    return want == got
}
NR == FNR { expected[++lines] = $0; next }
{
    sub(/on Node 0x[0-9a-f]+$/, "on Node ADDRESS")
    if (!same(expected[++seen], $0)) {
        printf "line %d\n  expected: %s\n  printed:  %s\n", seen, expected[seen], $0
        failed = 1
        exit
    }
}
END {
    if (!failed && seen != lines) printf "%d lines printed, %d expected\n", seen, lines
    exit failed || seen != lines
}
