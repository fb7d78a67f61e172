/* One chain on one target, and what it achieved. */
#ifndef TRIAL_H
#define TRIAL_H

#include <kdmc.h>

#include "models/reference.h"
#include "posteriors.h"

/** A test posterior or an example model, with its known quantiles. */
typedef struct {
    const char *name, *description;
    size_t dim;
    const posterior *synthetic;
    model *example;
    double start[POSTERIOR_MAX_DIM];
    double quantiles[POSTERIOR_MAX_DIM][REFERENCE_POINTS];
    double quantile_ess;
    bool noisy;
} target;

typedef struct {
    double efficiency; /**< Least bulk ESS per 1000 model calls, warm-up counted. */
    double error;      /**< The worst over the known quantiles, in standard errors. */
    double warmup_calls, surrogate_error;
    double library_seconds, model_seconds; /**< Of processor time. */
    bool distrusted;                       /**< Whether a warning says not to trust the draws. */
} trial;

void target_from_posterior(target *self, const posterior *synthetic);
/** False if the data file is absent. */
bool target_from_reference(target *self, const char *name, const reference *known);

/** Runs one chain for `calls` model calls. `verbose` prints its progress and warnings. */
trial trial_run(const target *goal, int32_t method, uint64_t seed, uint64_t calls, bool verbose);

/** Sorts `values` and gives the one at the given share of the way up. */
double sorted_quantile(double *values, size_t count, double share);

/** Ends the program with the library's message unless the call succeeded. */
void must(kdmc_status status);

#endif
