/* The conductivity of an aquifer, from the heads in its wells: a PDE inverse problem.
 *
 * The log conductivity is a series in cos(pi i x) cos(pi j y), lowest wave numbers first. The
 * parameters are its weights, as many as one likes, with standard normal priors. Each observed
 * head is lognormal about that of its cell. */
#include <math.h>
#include <stdlib.h>

#include "aquifer.h"
#include "model.h"

enum { X, Y, HEAD, COLUMNS };
enum { WAVE_NUMBERS = 16 }; /* on each axis, which makes MODEL_MAX_DIM terms */

static const double HEAD_SD = 0.02, AMPLITUDE = 0.7;
/* Far out in the prior, this cap on the size of the log conductivity keeps the matrix sound. */
static const double LARGEST_LOG = 12;

typedef struct {
    aquifer flow;
    size_t dim;
    double terms[][AQUIFER_CELLS];
} field;

static void fill_term(double *term, int i, int j) {
    const double angle = acos(-1.0) / AQUIFER_SIDE, size = AMPLITUDE / (1 + (i * i + j * j) / 4.0);
    for (int cell = 0; cell < AQUIFER_CELLS; cell++) {
        const int along_x = cell / AQUIFER_SIDE, along_y = cell % AQUIFER_SIDE;
        term[cell] = size * cos(angle * i * (along_x + 0.5)) * cos(angle * j * (along_y + 0.5));
    }
}

static void *new_workspace(const model_options *options) {
    field *self = malloc(sizeof *self + options->dim * sizeof *self->terms);
    if (!self) return NULL;
    self->dim = 0;
    for (int squared = 0; self->dim < options->dim; squared++) {
        for (int pair = 0; pair < WAVE_NUMBERS * WAVE_NUMBERS && self->dim < options->dim; pair++) {
            const int i = pair / WAVE_NUMBERS, j = pair % WAVE_NUMBERS;
            if (i * i + j * j == squared) fill_term(self->terms[self->dim++], i, j);
        }
    }
    return self;
}

static void set_conductivity(field *self, const double *theta) {
    double logs[AQUIFER_CELLS] = {0};
    for (size_t i = 0; i < self->dim; i++) {
        for (int cell = 0; cell < AQUIFER_CELLS; cell++)
            logs[cell] += theta[i] * self->terms[i][cell];
    }
    for (int cell = 0; cell < AQUIFER_CELLS; cell++) {
        self->flow.conductivity[cell] = exp(fmax(-LARGEST_LOG, fmin(logs[cell], LARGEST_LOG)));
    }
}

static double log_posterior(void *workspace, const csv_table *data, const double *theta,
                            uint64_t seed, model_outputs outputs) {
    (void)seed;
    field *self = workspace;
    set_conductivity(self, theta);
    if (!aquifer_solve(&self->flow)) return NAN;
    double squares = 0;
    for (size_t i = 0; i < data->rows; i++) {
        const double *well = data->values + i * COLUMNS;
        const int cell =
            AQUIFER_SIDE * (int)(AQUIFER_SIDE * well[X]) + (int)(AQUIFER_SIDE * well[Y]);
        const double residual = log(well[HEAD] / self->flow.head[cell]) / HEAD_SD;
        model_add_residual(&outputs, residual);
        squares += residual * residual;
    }
    for (size_t i = 0; i < self->dim; i++) {
        model_add_residual(&outputs, theta[i]);
        squares += theta[i] * theta[i];
    }
    return -squares / 2;
}

static const char *value_fault(size_t column, double value) {
    if (column == HEAD) return value > 0 ? NULL : "a head must be above that of the edge, 0";
    return value > 0 && value < 1 ? NULL : "a well must lie between 0 and 1";
}

const model_type groundwater_model = {
    .name = "groundwater",
    .dim = 32,
    .has_any_dim = true,
    .start = (const double[MODEL_MAX_DIM]){0},
    .residuals_per_row = 1,
    .columns = COLUMNS,
    .headings = (const char *const[COLUMNS]){"x", "y", "head"},
    .value_fault = value_fault,
    .is_steady = true,
    .new_workspace = new_workspace,
    .free_workspace = free,
    .log_posterior = log_posterior,
};
