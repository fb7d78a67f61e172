/* What the programs of this folder share. They end at the first failure. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include <kdmc.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static inline void give_up(const char *message) {
    fprintf(stderr, "%s\n", message);
    exit(EXIT_FAILURE);
}

static inline void require_ok(kdmc_status status) {
    if (status != KDMC_OK) give_up(kdmc_last_error());
}

static inline double *resize(double *array, size_t count) {
    array = realloc(array, count * sizeof *array);
    if (!array) give_up("out of memory");
    return array;
}

/** The processor time that this program has used. */
static inline double cpu_seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }

#endif
