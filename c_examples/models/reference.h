/* Reference posteriors for the example data, from code that shares nothing with kdmc: long
 * random-walk runs for D1 and D2, importance sampling for Lotka-Volterra and the epidemic, delayed
 * acceptance in numpy for the aquifer, and for the Hudson's Bay lynx and hare counts the Stan draws
 * of posteriordb (hudson_lynx_hare-lotka_volterra). */
#ifndef REFERENCE_H
#define REFERENCE_H

#include <math.h>

#include "model.h"

/** The number of reference points for each parameter. */
#define REFERENCE_POINTS 3
/** How many standard errors a correct sampler is allowed to be off. */
#define REFERENCE_TOLERANCE 4.5

/** The share of the posterior below each reference point. */
static const double REFERENCE_SHARES[REFERENCE_POINTS] = {0.05, 0.5, 0.95};

/** A posterior with known quantiles. */
typedef struct {
    const char *name;
    const model_type *type;
    const char *path; /**< Of the data, from the top of the checkout. */
    double ess;       /**< The effective sample size behind the quantiles. */
    double quantiles[MODEL_MAX_DIM][REFERENCE_POINTS];
} reference;

/** How many standard errors `share`, the share of draws below a reference point, is off. `ess` is
 *  the effective sample size of the indicator of lying below that point, and `their_ess` that of
 * the reference. */
static inline double reference_error(double their_ess, int point, double share, double ess) {
    double expected = REFERENCE_SHARES[point];
    return (share - expected) / sqrt(expected * (1 - expected) * (1 / ess + 1 / their_ess));
}

/** The autoregulatory model with 101 observations on [0, 100], at ODE tolerance 1e-4. */
static const reference REFERENCE_D1 = {
    .name = "D1",
    .type = &autoregulatory_model,
    .path = "c_examples/data/autoregulatory_d1.csv",
    .ess = 7588,
    .quantiles =
        {
            {-0.3397, -0.1773, -0.0274}, /* log_nu2 */
            {-1.3537, -0.9725, -0.6443}, /* log_nu3 */
            {-2.5525, -1.9484, -1.4038}, /* log_nu4 */
            {-0.1427, -0.0062, 0.1278},  /* log_nu6 */
            {-1.3562, -0.9574, -0.6096}, /* log_nu7 */
            {-3.2397, -2.6112, -2.0524}, /* log_nu8 */
            {-1.1454, -0.7268, -0.3447}, /* log_sigma1 */
            {-1.8778, -1.0557, -0.2025}, /* log_sigma2 */
            {-0.6061, -0.0085, 0.4353},  /* log_sigma3 */
            {-0.0601, 0.1603, 0.3514},   /* log_sigma4 */
        },
};

/** The autoregulatory model with 201 observations on [0, 1000], at ODE tolerance 1e-4. */
static const reference REFERENCE_D2 = {
    .name = "D2",
    .type = &autoregulatory_model,
    .path = "c_examples/data/autoregulatory_d2.csv",
    .ess = 3231,
    .quantiles =
        {
            {-0.3187, -0.2283, -0.1392}, /* log_nu2 */
            {-1.2614, -0.9067, -0.4219}, /* log_nu3 */
            {-2.1161, -1.7591, -1.4146}, /* log_nu4 */
            {-0.2213, -0.136, -0.0493},  /* log_nu6 */
            {-1.3504, -0.9882, -0.5009}, /* log_nu7 */
            {-2.7755, -2.4143, -2.0664}, /* log_nu8 */
            {-1.7069, -1.0657, -0.5145}, /* log_sigma1 */
            {-1.8643, -1.1376, -0.318},  /* log_sigma2 */
            {-0.8539, -0.235, 0.274},    /* log_sigma3 */
            {-0.3078, 0.0671, 0.2922},   /* log_sigma4 */
        },
};

/** The jump process with 51 observations. */
static const reference REFERENCE_LOTKA_VOLTERRA = {
    .name = "Lotka-Volterra",
    .type = &lotka_volterra_model,
    .path = "c_examples/data/lotka_volterra.csv",
    .ess = 2005,
    .quantiles =
        {
            {0.0058, 0.0447, 0.085},    /* log_nu1 */
            {-5.2959, -5.258, -5.2214}, /* log_nu2 */
            {-0.514, -0.4746, -0.4354}, /* log_nu3 */
            {1.4161, 1.8851, 2.2598},   /* log_sigma1 */
            {1.6192, 2.0177, 2.3578},   /* log_sigma2 */
        },
};

/** Four weeks of reported cases. */
static const reference REFERENCE_EPIDEMIC = {
    .name = "Epidemic",
    .type = &epidemic_model,
    .path = "c_examples/data/epidemic.csv",
    .ess = 70000,
    .quantiles =
        {
            {0.2734, 0.906, 1.4266},    /* log_r0 */
            {0.6114, 2.1636, 2.9289},   /* log_period */
            {3.2106, 4.4187, 5.6733},   /* log_infectious0 */
            {-1.9868, -0.8466, -0.082}, /* log_reported */
        },
};

/** The aquifer with 32 terms. */
static const reference REFERENCE_GROUNDWATER_32 = {
    .name = "Groundwater",
    .type = &groundwater_model,
    .path = "c_examples/data/groundwater_32.csv",
    .ess = 15000,
    .quantiles =
        {{0.8678, 0.9085, 0.9498},    {0.684, 0.7536, 0.8216},     {-0.041, 0.0243, 0.0885},
         {0.6697, 0.7784, 0.884},     {-0.8898, -0.7462, -0.6115}, {-1.9215, -1.771, -1.6235},
         {1.3809, 1.5764, 1.7711},    {0.385, 0.6103, 0.8398},     {-2.3576, -2.0585, -1.7415},
         {-1.3329, -1.0619, -0.7782}, {-0.718, -0.4101, -0.1051},  {-0.2903, 0.0786, 0.4508},
         {0.7255, 1.0506, 1.3824},    {-0.3397, 0.1164, 0.566},    {-0.7362, -0.3136, 0.1248},
         {0.2792, 0.6112, 0.9535},    {-0.5797, -0.1582, 0.2616},  {-0.8394, -0.3485, 0.1548},
         {-1.3854, -0.7797, -0.1681}, {-1.0103, -0.4193, 0.1648},  {0.3392, 0.8863, 1.4269},
         {-0.911, -0.2888, 0.3387},   {-0.7556, -0.1078, 0.5206},  {-1.5073, -0.8045, -0.1023},
         {-0.6513, 0.1001, 0.8551},   {-1.5364, -0.7978, -0.0588}, {-0.2236, 0.6592, 1.5595},
         {0.6113, 1.5843, 2.5399},    {-0.3735, 0.4637, 1.3046},   {-0.9501, -0.0676, 0.8053},
         {1.304, 2.2246, 3.1664},     {-0.1464, 0.8033, 1.7454}},
};

/** The pelt counts of 1900 to 1920. They are not shipped, so skip this one if its file is absent.
 */
static const reference REFERENCE_LYNX_HARE = {
    .name = "Lynx and hare",
    .type = &predator_prey_model,
    .path = "../shared/data/lynx_hare.csv",
    .ess = 9000,
    .quantiles =
        {
            {0.448216, 0.543648, 0.655042},    /* alpha */
            {0.0213779, 0.0275017, 0.0350212}, /* beta */
            {0.664221, 0.794057, 0.957676},    /* gamma */
            {0.0188565, 0.0238252, 0.030307},  /* delta */
            {29.3442, 33.9441, 39.0376},       /* hare0 */
            {5.1149, 5.91134, 6.83391},        /* lynx0 */
            {0.18781, 0.242489, 0.327797},     /* sigma_hare */
            {0.191075, 0.244836, 0.331295},    /* sigma_lynx */
        },
};

#endif
