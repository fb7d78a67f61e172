/* Test posteriors that can also be sampled directly, which gives their quantiles. */
#ifndef POSTERIORS_H
#define POSTERIORS_H

#include "check.h"

#define POSTERIOR_MAX_DIM 50

typedef struct {
    const char *name;
    const char *description;
    size_t dim;
    double (*log_density)(const double *theta, size_t dim);
    void (*draw)(check_rng *rng, double *theta, size_t dim);
    double start;          /**< Of every parameter. */
    double noise_variance; /**< Of the normal noise added to the log density. */
} posterior;

extern const posterior POSTERIORS[];
extern const size_t POSTERIOR_COUNT;

#endif
