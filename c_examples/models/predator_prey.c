/* Predator-prey ODEs fitted to counts, each of which is lognormal about its population.
 * The priors suit yearly counts of hares and lynx in thousands. */
#include "predator_prey.h"

#include <math.h>

#include "model.h"
#include "normal.h"
#include "ode.h"

enum { HARE, LYNX, SPECIES };
enum { ALPHA, BETA, GAMMA, DELTA, HARE0, LYNX0, SIGMA_HARE, SIGMA_LYNX, DIM };

int predator_prey_derivative(double time, const double *state, double *change, void *rates) {
    (void)time;
    const predator_prey_rates *rate = rates;
    change[HARE] = rate->alpha - rate->beta * exp(state[LYNX]);
    change[LYNX] = rate->delta * exp(state[HARE]) - rate->gamma;
    return 0;
}

static double lognormal_log_density(double x, double log_median, double sd) {
    return normal_log_density(log(x), log_median, sd) - log(x);
}

static double log_prior(const double *theta) {
    return normal_log_density(theta[ALPHA], 1, 0.5) + normal_log_density(theta[BETA], 0.05, 0.05) +
           normal_log_density(theta[GAMMA], 1, 0.5) + normal_log_density(theta[DELTA], 0.05, 0.05) +
           lognormal_log_density(theta[HARE0], log(10), 1) +
           lognormal_log_density(theta[LYNX0], log(10), 1) +
           lognormal_log_density(theta[SIGMA_HARE], -1, 1) +
           lognormal_log_density(theta[SIGMA_LYNX], -1, 1);
}

static double log_posterior(void *solver, const csv_table *data, const double *theta,
                            uint64_t seed) {
    (void)seed;
    predator_prey_rates rates = {theta[ALPHA], theta[BETA], theta[GAMMA], theta[DELTA]};
    double state[SPECIES] = {log(theta[HARE0]), log(theta[LYNX0])};
    double total = log_prior(theta), time = data->values[0];
    ode_begin(solver, &rates);
    for (size_t i = 0; i < data->rows; i++) {
        const double *row = data->values + i * data->columns;
        if (!ode_advance(solver, state, row[0] - time)) return NAN;
        time = row[0];
        total += lognormal_log_density(row[1 + HARE], state[HARE], theta[SIGMA_HARE]) +
                 lognormal_log_density(row[1 + LYNX], state[LYNX], theta[SIGMA_LYNX]);
    }
    return total;
}

static void *new_workspace(const model_options *options) {
    return ode_new(predator_prey_derivative, SPECIES, options->tolerance);
}

const model_type predator_prey_model = {
    .name = "predator_prey",
    .dim = DIM,
    .names = (const char *const[DIM]){"alpha", "beta", "gamma", "delta", "hare0", "lynx0",
                                      "sigma_hare", "sigma_lynx"},
    .lower = (const double[DIM]){0},
    .upper = (const double[DIM]){INFINITY, INFINITY, INFINITY, INFINITY, INFINITY, INFINITY,
                                 INFINITY, INFINITY},
    .start = (const double[DIM]){0.6, 0.03, 0.7, 0.03, 30, 4, 0.5, 0.5},
    .defaults = {.tolerance = 1e-6},
    .columns = 1 + SPECIES,
    .headings = (const char *const[]){"year|time", "hare|hares|prey", "lynx|predator|predators"},
    .needs_positive_data = true,
    .new_workspace = new_workspace,
    .free_workspace = ode_free,
    .log_posterior = log_posterior,
};
