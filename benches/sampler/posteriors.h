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
    double bound;          /**< Each parameter is declared to lie within this of 0. */
} posterior;

extern const posterior POSTERIORS[];
extern const size_t POSTERIOR_COUNT;

#endif
