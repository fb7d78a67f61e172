/* An SIR epidemic of which an unknown share of infections is reported, as Poisson counts.
 *
 * While cases still rise, the data fix only their level and their growth rate, (R0 - 1) / period.
 * So the posterior is a thin curved sheet that runs to the bounds of the priors, which are uniform
 * in the logs. The derived quantities show what can be known all the same. */
#include "epidemic.h"

#include <math.h>

#include "model.h"
#include "ode.h"

enum { LOG_R0, LOG_PERIOD, LOG_INFECTIOUS0, LOG_REPORTED, DIM };
enum { DOUBLING_DAYS, NEXT_WEEK_CASES, DERIVED };
enum { DAY, CASES, COLUMNS };

int epidemic_derivative(double time, const double *state, double *change, void *rates) {
    (void)time;
    const epidemic_rates *rate = rates;
    const double share = (rate->susceptible - state[EPIDEMIC_INFECTIONS]) / EPIDEMIC_POPULATION;
    change[EPIDEMIC_INFECTIONS] = rate->transmission * share * state[EPIDEMIC_INFECTIOUS];
    change[EPIDEMIC_INFECTIOUS] =
        change[EPIDEMIC_INFECTIONS] - rate->recovery * state[EPIDEMIC_INFECTIOUS];
    return 0;
}

/* The infections of the next `days`, or NaN if the solver fails. */
static double infections(ode *solver, double *state, double days) {
    const double before = state[EPIDEMIC_INFECTIONS];
    return ode_advance(solver, state, days) ? state[EPIDEMIC_INFECTIONS] - before : NAN;
}

/* The signed root of the Poisson deviance, so the log likelihood is a constant less half its
 * square. */
static double deviance_residual(double count, double mean) {
    const double deviance = 2 * (mean - count + (count > 0 ? count * log(count / mean) : 0));
    return copysign(sqrt(fabs(deviance)), count - mean);
}

/* A row counts the cases since the row before. The first covers as long as the second. */
static double log_posterior(void *solver, const csv_table *data, const double *theta, uint64_t seed,
                            model_outputs outputs) {
    (void)seed;
    const double recovery = exp(-theta[LOG_PERIOD]), reported = exp(theta[LOG_REPORTED]);
    double state[EPIDEMIC_EQUATIONS] = {0, exp(theta[LOG_INFECTIOUS0])};
    epidemic_rates rates = {exp(theta[LOG_R0]) * recovery, recovery,
                            EPIDEMIC_POPULATION - state[EPIDEMIC_INFECTIOUS]};
    double total = 0, day = 2 * data->values[DAY] - data->values[COLUMNS + DAY];
    ode_begin(solver, &rates);
    for (size_t i = 0; i < data->rows && !isnan(total); i++) {
        const double *row = data->values + i * COLUMNS;
        const double mean = reported * infections(solver, state, row[DAY] - day);
        const double residual = deviance_residual(row[CASES], mean);
        model_add_residual(&outputs, residual);
        total -= residual * residual / 2;
        day = row[DAY];
    }
    if (outputs.derived && !isnan(total)) {
        outputs.derived[DOUBLING_DAYS] = log(2) / (rates.transmission - recovery);
        outputs.derived[NEXT_WEEK_CASES] = reported * infections(solver, state, 7);
    }
    return total;
}

static const char *value_fault(size_t column, double value) {
    bool is_count = value >= 0 && value == floor(value);
    return column == CASES && !is_count ? "a count must be a whole number, 0 or more" : NULL;
}

static void *new_workspace(const model_options *options) {
    return ode_new(epidemic_derivative, EPIDEMIC_EQUATIONS, options->tolerance);
}

const model_type epidemic_model = {
    .name = "epidemic",
    .dim = DIM,
    .names = (const char *const[DIM]){"log_r0", "log_period", "log_infectious0", "log_reported"},
    /* R0 up to 7.4, 1 to 20 days, up to 8100 people, and from 1.8% of infections to all. */
    .lower = (const double[DIM]){0, 0, 0, -4},
    .upper = (const double[DIM]){2, 3, 9, 0},
    .start = (const double[DIM]){0.5, 1.5, 4, -1},
    .defaults = {.tolerance = 1e-8},
    .residuals_per_row = 1,
    .derived = DERIVED,
    .derived_names = (const char *const[DERIVED]){"doubling_days", "next_week_cases"},
    .columns = COLUMNS,
    .headings = (const char *const[COLUMNS]){"day|time", "cases|count"},
    .value_fault = value_fault,
    .new_workspace = new_workspace,
    .free_workspace = ode_free,
    .log_posterior = log_posterior,
};
