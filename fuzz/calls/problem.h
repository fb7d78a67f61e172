/* Settings and a posterior, both chosen by the script. */
#ifndef KDMC_FUZZ_PROBLEM_H
#define KDMC_FUZZ_PROBLEM_H

#include "script.h"

enum { PROBLEM_MAX_DIM = 4 };

typedef struct {
    size_t dim;
    /** The first got every call that the script made, and the second only those that it took. */
    kdmc_config *configs[2];
    double lower[PROBLEM_MAX_DIM], upper[PROBLEM_MAX_DIM], start[PROBLEM_MAX_DIM];
    size_t shape;
    double scale, level;
    bool is_noisy;
} problem;

problem problem_choose(void);
void problem_free(problem *task);

/** Whether a model may be called at this point. */
bool problem_allows(const problem *task, const double *theta);
/** The log density, which checks that the point is allowed. It is never +inf. */
double problem_density(const problem *task, const double *theta, uint64_t seed);
/** Writes up to `PROBLEM_MAX_DIM` residuals, which are right only for the normal shape. */
void problem_residuals(const problem *task, const double *theta, double *residuals);
/** The same as a model, whose `user` is the problem. A derived quantity copies `theta[0]`. */
int32_t problem_model(const double *theta, size_t dim, double *value, kdmc_call *call, void *user);

#endif
