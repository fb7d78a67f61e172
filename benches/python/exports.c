/* The benchmarks' posteriors for ctypes, so that every sampler calls the very same model. */
#include <string.h>

#include "target.h"

static target opened;

/* Gives the number of parameters, or 0 if `target_open` fails. */
size_t posterior_open(const char *name) {
    target_close(&opened);
    return target_open(&opened, name, NULL) ? opened.dim : 0;
}

size_t posterior_residuals(void) { return opened.residuals; }

/* Writes a row for each parameter, and gives the ESS behind the quantiles. */
double posterior_describe(double *lower, double *upper, double *start, double *quantiles) {
    memcpy(lower, opened.lower, opened.dim * sizeof *lower);
    memcpy(upper, opened.upper, opened.dim * sizeof *upper);
    memcpy(start, opened.start, opened.dim * sizeof *start);
    memcpy(quantiles, opened.quantiles, opened.dim * sizeof *opened.quantiles);
    return opened.quantile_ess;
}

double posterior_evaluate(const double *theta, double *residuals) {
    return target_evaluate(&opened, theta, 0, residuals);
}
