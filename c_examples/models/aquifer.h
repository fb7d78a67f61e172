/* Steady flow in the unit square, -div(k grad h) = 1 with h = 0 at the edge, by finite volumes. */
#ifndef AQUIFER_H
#define AQUIFER_H

#include <stdbool.h>

/** The grid. Cell `AQUIFER_SIDE * i + j` is the i-th along x and the j-th along y. */
enum { AQUIFER_SIDE = 20, AQUIFER_CELLS = AQUIFER_SIDE * AQUIFER_SIDE };

/** The caller fills `conductivity`, and `aquifer_solve` the rest. */
typedef struct {
    double conductivity[AQUIFER_CELLS], head[AQUIFER_CELLS];
    /** Row c holds entries (c, c) to (c + AQUIFER_SIDE, c) of the matrix, then of its factor. */
    double band[AQUIFER_CELLS][AQUIFER_SIDE + 1];
} aquifer;

/** Finds the heads. False if rounding has left the matrix without a Cholesky factor. */
bool aquifer_solve(aquifer *self);

#endif
