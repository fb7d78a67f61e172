/* The D1 posterior as a shared library, so that emcee samples the very model that kdmc does. */
#include "models/reference.h"

static model *d1;

/* Gives the number of parameters and their reference medians, or 0 if the data cannot be read. */
size_t d1_open(double *medians) {
    csv_error error;
    d1 = model_open(REFERENCE_D1.type, REFERENCE_D1.path, NULL, &error);
    if (!d1) return 0;
    for (size_t i = 0; i < d1->type->dim; i++) medians[i] = REFERENCE_D1.quantiles[i][1];
    return d1->type->dim;
}

double d1_log_posterior(const double *theta) {
    double value = model_log_posterior(d1, 0, theta, 0);
    return isnan(value) ? -INFINITY : value;
}
