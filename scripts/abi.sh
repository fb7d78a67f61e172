#!/usr/bin/env bash
# Compares the binary interface with packaging/abi.txt, which holds one line for each function,
# type and constant. Additions pass. A line that is gone or changed fails.
#   scripts/abi.sh check LIBRARY
#   scripts/abi.sh record LIBRARY    makes the present interface the baseline
set -euo pipefail
export LC_ALL=C
cd "$(dirname "$0")/.."

action=$1
library=$2
baseline=packaging/abi.txt
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
printf '#include "%s"\n' kdmc.h kdtree.h >"$scratch/headers.c"

# GCC's -aux-info spells out each prototype without parameter names, which are free to change.
functions() {
    gcc -Iinclude -fsyntax-only -aux-info "$scratch/prototypes" "$scratch/headers.c"
    sed -n 's|^/\* include/.* \*/ extern ||p' "$scratch/prototypes"
}

# Each typedef on one line, with all of a struct's fields in order.
types() {
    gcc -Iinclude -E "$scratch/headers.c" |
        awk '/^# [0-9]/ { ours = ($3 ~ /^"include\//); next }
             ours { text = text " " $0; depth += gsub(/{/, "{") - gsub(/}/, "}") }
             ours && depth == 0 && /;/ { $0 = text; $1 = $1; text = ""; if (/^typedef|{/) print }'
}

constants() {
    gcc -Iinclude -E -dM "$scratch/headers.c" | grep '^#define KDMC_[A-Z0-9_]* .' | grep -v KDMC_VERSION
}

# Fails with the message in $1 and the lines on standard input, unless there are none.
refuse_any() {
    local lines
    lines=$(cat)
    [ -z "$lines" ] || { printf '%s\n%s\n' "$1" "$lines" >&2 && exit 1; }
}

{ functions && types && constants; } | sort -u >"$scratch/current"
functions | sed 's/ (.*//; s/.*[ *]//' | sort -u >"$scratch/declared"
nm -D --defined-only "$library" | awk '{ print $3 }' | sort >"$scratch/exported"

comm -3 "$scratch/declared" "$scratch/exported" |
    refuse_any "Declared but not exported, or (indented) exported but not declared:"
readelf -d "$library" | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p' |
    awk '!/^(lib(c|m|dl|rt|util|pthread|gcc_s)\.so|ld-linux)/' |
    refuse_any "$library needs more than the C runtime:"

if [ "$action" = record ]; then
    cp "$scratch/current" "$baseline"
    echo "Recorded $(wc -l <"$baseline") items. A line that git diff shows as gone is a break."
    exit
fi
comm -23 "$baseline" "$scratch/current" |
    refuse_any "Removed or changed since $baseline, which breaks programs already built:"
additions=$(comm -13 "$baseline" "$scratch/current" | wc -l)
echo "The ABI keeps all $(wc -l <"$baseline") items of its baseline, and adds $additions."
