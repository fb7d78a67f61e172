/* The normal density, which every example model uses for its observations. */
#ifndef NORMAL_H
#define NORMAL_H

#include <math.h>

#include "model.h"

/** The log of the square root of 2 pi. */
#define LOG_SQRT_2PI 0.91893853320467274178

/** The log density at `x` of the normal distribution with this mean and standard deviation. */
static inline double normal_log_density(double x, double mean, double sd) {
    double z = (x - mean) / sd;
    return -0.5 * z * z - log(sd) - LOG_SQRT_2PI;
}

/** As `normal_log_density`, and appends the z-score to the residuals. */
static inline double normal_term(model_outputs *outputs, double x, double mean, double sd) {
    model_add_residual(outputs, (x - mean) / sd);
    return normal_log_density(x, mean, sd);
}

#endif
