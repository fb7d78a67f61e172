/* A libFuzzer target for the examples' CSV reader. `make fuzz-csv` runs it. */
#include <stdlib.h>

#include "csv_invariants.h"

int LLVMFuzzerTestOneInput(const unsigned char *bytes, size_t size) {
    if (!csv_invariants_hold(bytes, size)) abort();
    return 0;
}
