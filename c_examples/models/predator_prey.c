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

static double lognormal_term(model_outputs *outputs, double x, double log_median, double sd) {
    return normal_term(outputs, log(x), log_median, sd) - log(x);
}

static double log_prior(const double *theta, model_outputs *outputs) {
    double total = 0;
    for (int i = ALPHA; i <= GAMMA; i += SPECIES) {
        total += normal_term(outputs, theta[i], 1, 0.5);
        total += normal_term(outputs, theta[i + 1], 0.05, 0.05);
    }
    for (int species = 0; species < SPECIES; species++) {
        total += lognormal_term(outputs, theta[HARE0 + species], log(10), 1);
        total += lognormal_term(outputs, theta[SIGMA_HARE + species], -1, 1);
    }
    return total;
}

static const char *value_fault(size_t column, double value) {
    return column > 0 && value <= 0 ? "a lognormal count must be above 0" : NULL;
}

static double log_posterior(void *solver, const csv_table *data, const double *theta, uint64_t seed,
                            model_outputs outputs) {
    (void)seed;
    predator_prey_rates rates = {theta[ALPHA], theta[BETA], theta[GAMMA], theta[DELTA]};
    double state[SPECIES] = {log(theta[HARE0]), log(theta[LYNX0])};
    double total = log_prior(theta, &outputs), time = data->values[0];
    ode_begin(solver, &rates);
    for (size_t i = 0; i < data->rows; i++) {
        const double *row = data->values + i * data->columns;
        if (!ode_advance(solver, state, row[0] - time)) return NAN;
        time = row[0];
        for (int species = 0; species < SPECIES; species++) {
            total += lognormal_term(&outputs, row[1 + species], state[species],
                                    theta[SIGMA_HARE + species]);
        }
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
    .residuals_per_row = SPECIES,
    .prior_residuals = DIM,
    .columns = 1 + SPECIES,
    .headings = (const char *const[]){"year|time", "hare|hares|prey", "lynx|predator|predators"},
    .value_fault = value_fault,
    .new_workspace = new_workspace,
    .free_workspace = ode_free,
    .log_posterior = log_posterior,
};
