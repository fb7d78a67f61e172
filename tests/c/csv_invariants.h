/* What the CSV reader promises for any bytes at all. The seeded test and the fuzzer share it. */
#ifndef KDMC_TESTS_CSV_INVARIANTS_H
#define KDMC_TESTS_CSV_INVARIANTS_H

#include <math.h>

#include "csv/csv.h"

static const char *const COUNT_HEADINGS[] = {"year|time", "hare", "lynx"};

/** Whether the bytes give finite rows in the order of their lines, or else a message and no table.
 */
static inline bool csv_invariants_hold(const unsigned char *bytes, size_t size) {
    csv_table table;
    csv_error error = {""};
    if (!csv_parse(bytes, size, COUNT_HEADINGS, 3, &table, &error)) {
        return error.message[0] != '\0' && table.rows == 0 && !table.values;
    }
    bool hold = table.rows > 0;
    for (size_t i = 0; i < table.rows * table.columns; i++) hold &= isfinite(table.values[i]) != 0;
    for (size_t row = 1; row < table.rows; row++) hold &= table.lines[row] > table.lines[row - 1];
    csv_free(&table);
    return hold;
}

#endif
