#include "aquifer.h"

#include <math.h>
#include <string.h>

enum { SIDE = AQUIFER_SIDE, CELLS = AQUIFER_CELLS };

/* Adds the flows of a cell along one axis, on which it is at `place` and cells are `step` apart.
 * Two half cells conduct in series, and the edge is half a cell away. */
static void connect(aquifer *self, int cell, int place, int step) {
    const double *k = self->conductivity;
    if (place == 0 || place == SIDE - 1) self->band[cell][0] += 2 * k[cell];
    if (place == SIDE - 1) return;
    const double conductance = 2 / (1 / k[cell] + 1 / k[cell + step]);
    self->band[cell][0] += conductance;
    self->band[cell + step][0] += conductance;
    self->band[cell][step] = -conductance;
}

/* How many entries of the band lie below the diagonal in this column. */
static int reach(int cell) { return CELLS - 1 - cell < SIDE ? CELLS - 1 - cell : SIDE; }

/* Cholesky's factorisation in place, a column at a time. */
static bool factorise(aquifer *self) {
    for (int cell = 0; cell < CELLS; cell++) {
        double *column = self->band[cell];
        if (!(column[0] > 0)) return false;
        const int last = reach(cell);
        const double scale = 1 / sqrt(column[0]);
        for (int i = 0; i <= last; i++) column[i] *= scale;
        for (int j = 1; j <= last; j++) {
            for (int i = j; i <= last; i++) self->band[cell + j][i - j] -= column[i] * column[j];
        }
    }
    return true;
}

bool aquifer_solve(aquifer *self) {
    double *head = self->head;
    memset(self->band, 0, sizeof self->band);
    for (int cell = 0; cell < CELLS; cell++) {
        connect(self, cell, cell / SIDE, SIDE);
        connect(self, cell, cell % SIDE, 1);
        head[cell] = 1.0 / CELLS; /* the recharge */
    }
    if (!factorise(self)) return false;
    for (int cell = 0; cell < CELLS; cell++) {
        head[cell] /= self->band[cell][0];
        for (int i = 1; i <= reach(cell); i++) head[cell + i] -= self->band[cell][i] * head[cell];
    }
    for (int cell = CELLS - 1; cell >= 0; cell--) {
        for (int i = 1; i <= reach(cell); i++) head[cell] -= self->band[cell][i] * head[cell + i];
        head[cell] /= self->band[cell][0];
    }
    return true;
}
