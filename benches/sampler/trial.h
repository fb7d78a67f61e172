/* One chain on one target, and what it achieved. */
#ifndef TRIAL_H
#define TRIAL_H

#include <kdmc.h>

#include "target.h"

typedef struct {
    double efficiency; /**< Least bulk ESS per 1000 model calls, warm-up counted. */
    double error;      /**< The worst over the known quantiles, in standard errors. */
    double warmup_calls, surrogate_error;
    double library_seconds, model_seconds; /**< Of processor time. */
    bool distrusted;                       /**< Whether a warning says not to trust the draws. */
} trial;

/** Runs one chain for `calls` model calls. `verbose` prints its progress and warnings. */
trial trial_run(const target *goal, int32_t method, uint64_t seed, uint64_t calls, bool verbose);

/** Default settings with the target's bounds and noise. The caller frees them. */
kdmc_config *target_config(const target *goal, uint64_t seed);

/** The worst error over the target's known quantiles, in standard errors. It is infinite if the
 *  draws cannot give one. */
double quantile_error(const target *goal, const kdmc_draws *draws);

/** The processor time of this thread. */
double processor_seconds(void);

/** Ends the program with the library's message unless the call succeeded. */
void must(kdmc_status status);

#endif
