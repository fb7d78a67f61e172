/* The example models give known values, depend on their arguments alone, and refuse bad data. */
#include <pthread.h>

#include "check.h"
#include "models/aquifer.h"
#include "models/gillespie.h"
#include "models/normal.h"
#include "models/reference.h"

static const char SIMULATED_COUNTS[] = "c_examples/data/predator_prey.csv";
static const char HEADS[] = "c_examples/data/groundwater_32.csv";

static model *open_or_exit(const model_type *type, const char *path, model_options options) {
    csv_error error;
    model *opened = model_open(type, path, &options, &error);
    if (!CHECK_THAT(opened, "%s", error.message)) exit(check_report());
    return opened;
}

static void take_logs(double *values, size_t count) {
    for (size_t i = 0; i < count; i++) values[i] = log(values[i]);
}

static void autoregulatory_matches_independent_code(const reference *known, double expected) {
    double truth[] = {0.7, 0.35, 0.2, 0.9, 0.3, 0.1, 0.5, 0.5, 1, 1};
    take_logs(truth, 10);
    model *lna = open_or_exit(known->type, known->path, (model_options){.tolerance = 1e-10});
    CHECK_NEAR(model_log_posterior(lna, 0, truth, 0), expected, 1e-4);
    model_close(lna);
}

/* With hardly any predation each population is an exponential, so the posterior has a closed form.
 */
static void predator_prey_matches_closed_form(void) {
    const double theta[] = {0.1, 1e-14, 0.05, 1e-14, 30, 20, 0.7, 0.9};
    model *counts = open_or_exit(&predator_prey_model, SIMULATED_COUNTS, (model_options){0});
    double expected = 0;
    for (int i = 0; i < 2; i++) {
        double rate = theta[2 * i], first = theta[4 + i], sd = theta[6 + i];
        expected += normal_log_density(rate, 1, 0.5) + normal_log_density(0, 0.05, 0.05) +
                    normal_log_density(log(first), log(10), 1) - log(first) +
                    normal_log_density(log(sd), -1, 1) - log(sd);
        for (size_t year = 0; year < counts->data.rows; year++) {
            double log_count = log(counts->data.values[3 * year + 1 + i]);
            double log_population = log(first) + (i == 0 ? rate : -rate) * (double)year;
            expected += normal_log_density(log_count, log_population, sd) - log_count;
        }
    }
    CHECK_NEAR(model_log_posterior(counts, 0, theta, 0), expected, 1e-6);
    model_close(counts);
}

/* Independent code gives a log likelihood of -425.83 +- 0.06 and, with 200 particles, log estimates
 * with mean -426.9 and variance 2.0. Each tolerance is 4.5 standard errors plus rounding. */
static void filter_is_unbiased(void) {
    const int calls = check_is_instrumented() ? 10 : 300;
    double truth[] = {1, 0.005, 0.6, 8, 8};
    take_logs(truth, 5);
    model *jumps =
        open_or_exit(&lotka_volterra_model, REFERENCE_LOTKA_VOLTERRA.path, (model_options){0});
    double mean = 0, mean_square = 0, mean_ratio = 0;
    for (int seed = 0; seed < calls; seed++) {
        double log_ratio = model_log_posterior(jumps, 0, truth, (uint64_t)seed) + 425.83;
        mean += log_ratio / calls;
        mean_square += log_ratio * log_ratio / calls;
        mean_ratio += exp(log_ratio) / calls;
    }
    CHECK_NEAR(mean - 425.83, -426.9, 0.05 + 4.5 * sqrt(2.0 / calls));
    CHECK_NEAR(mean_square - mean * mean, 2.0, 0.05 + 4.5 * 2.0 * sqrt(2.0 / calls));
    CHECK_NEAR(log(mean_ratio), 0, 4.5 * sqrt((exp(2.0) - 1) / calls + 0.06 * 0.06));
    model_close(jumps);
}

/* Without predation, prey follow a Yule process and predators a pure death process. */
static void gillespie_has_the_known_moments(void) {
    enum { PATHS = 20001 }; /* not a whole number of batches */
    static gillespie_state paths[PATHS];
    for (int i = 0; i < PATHS; i++) paths[i] = (gillespie_state){20, 50};
    gillespie_rng rng;
    gillespie_seed(&rng, 1);
    gillespie_advance(paths, PATHS, (gillespie_rates){.birth = 0.5f, .death = 0.3f}, 2, &rng);

    const double growth = exp(0.5 * 2), survival = exp(-0.3 * 2);
    const double mean[] = {20 * growth, 50 * survival};
    const double variance[] = {20 * growth * (growth - 1), 50 * survival * (1 - survival)};
    for (int species = 0; species < 2; species++) {
        double sum = 0, sum_of_squares = 0;
        for (int i = 0; i < PATHS; i++) {
            double count = species == 0 ? paths[i].prey : paths[i].predators;
            double z = (count - mean[species]) / sqrt(variance[species]);
            sum += z;
            sum_of_squares += z * z;
        }
        CHECK_NEAR(sum / PATHS, 0, 4.5 / sqrt(PATHS));
        CHECK_NEAR(sum_of_squares / PATHS, 1, 4.5 * sqrt(2.3 / PATHS)); /* 2.3: kurtosis - 1 */
    }
}

static void gillespie_ends_on_extinction_and_explosion(void) {
    gillespie_state paths[] = {{0, 0}, {0, 5}, {100, 0}};
    gillespie_rng rng;
    gillespie_seed(&rng, 2);
    gillespie_advance(paths, 3, (gillespie_rates){1, 0.005f, 0.6f}, 100, &rng);
    CHECK(paths[0].prey == 0 && paths[0].predators == 0);
    CHECK(paths[1].prey == 0 && paths[1].predators == 0);
    CHECK(isinf(paths[2].prey));
}

/* The expected values come from NumPy, with a Runge-Kutta solver and with LAPACK's banded one. */
static void epidemic_and_groundwater_match_independent_code(void) {
    model *cases = open_or_exit(&epidemic_model, REFERENCE_EPIDEMIC.path, (model_options){0});
    double derived[2], theta[100] = {0.7, 1.8, 4.8, -1.2};
    CHECK_NEAR(model_evaluate(cases, 0, theta, 0, (model_outputs){NULL, derived}), -23.912, 2e-3);
    CHECK_NEAR(derived[0], log(2) * exp(1.8) / expm1(0.7), 1e-12);
    /* Growth slows, so the next week has fewer cases than seven days of doubling would give. */
    CHECK(derived[1] > 7 * 1104 && derived[1] < 7 * 1104 * pow(2, 4.5 / derived[0]));
    model_close(cases);

    for (int i = 0; i < 100; i++) theta[i] = sin(i + 1);
    model *few = open_or_exit(&groundwater_model, HEADS, (model_options){0});
    model *many = open_or_exit(&groundwater_model, "c_examples/data/groundwater_100.csv",
                               (model_options){.dim = 100});
    CHECK_NEAR(model_log_posterior(few, 0, theta, 0), -7602.5437, 1e-2);
    CHECK_NEAR(model_log_posterior(many, 0, theta, 0), -114309.489, 1e-2);
    CHECK_EQUAL(model_residuals(many), 49 + 100);
    model_close(few);
    model_close(many);
}

/* With unit conductivity the mean head is 0.035144, by Fourier series. The grid adds about 1%. */
static void a_uniform_aquifer_has_the_known_head(void) {
    static aquifer flow;
    for (int cell = 0; cell < AQUIFER_CELLS; cell++) flow.conductivity[cell] = 1;
    CHECK(aquifer_solve(&flow));
    double mean = 0;
    for (int cell = 0; cell < AQUIFER_CELLS; cell++) mean += flow.head[cell] / AQUIFER_CELLS;
    CHECK_NEAR(mean, 0.035144, 0.0005);
}

/* Moves the first parameter, which leaves the normalising terms as they are, or nearly so. */
static void residuals_explain_the_log_posterior(const model_type *type, const char *path,
                                                double share) {
    model *posterior = open_or_exit(type, path, (model_options){0});
    const size_t count = model_residuals(posterior);
    double theta[MODEL_MAX_DIM], values[2], squares[2] = {0};
    double *residuals = malloc(count * sizeof *residuals);
    memcpy(theta, type->start, type->dim * sizeof *theta);
    for (int move = 0; move < 2; move++, theta[0] += 0.1) {
        values[move] = model_evaluate(posterior, 0, theta, 0, (model_outputs){residuals, NULL});
        CHECK(values[move] == model_log_posterior(posterior, 0, theta, 0));
        for (size_t i = 0; i < count; i++) squares[move] += residuals[i] * residuals[i];
    }
    const double change = values[1] - values[0];
    CHECK_NEAR((squares[0] - squares[1]) / 2, change, share * fabs(change));
    free(residuals);
    model_close(posterior);
}

typedef struct {
    const model *shared;
    size_t chain;
    double value;
} job;

static void *evaluate_start(void *argument) {
    job *work = argument;
    work->value = model_log_posterior(work->shared, work->chain, work->shared->type->start, 7);
    return NULL;
}

static void value_depends_on_arguments_alone(const model_type *type, const char *path) {
    model *shared = open_or_exit(type, path, (model_options){.chains = 2, .particles = 20});
    const double first = model_log_posterior(shared, 0, type->start, 7);
    CHECK(isfinite(first));
    CHECK((model_log_posterior(shared, 0, type->start, 8) != first) == type->noisy);

    check_rng rng = {3};
    double theta[MODEL_MAX_DIM];
    for (int call = 0; call < 5; call++) { /* wild points, at which solvers fail */
        for (size_t i = 0; i < type->dim; i++) {
            theta[i] = (type->lower ? type->lower[i] : -8) + 16 * check_uniform(&rng);
        }
        CHECK(model_log_posterior(shared, 0, theta, 0) != INFINITY);
    }
    if (type->lower) {
        theta[0] = type->lower[0];
        CHECK(model_log_posterior(shared, 0, theta, 0) == -INFINITY);
    }

    job jobs[] = {{shared, 0, 0}, {shared, 1, 0}};
    pthread_t threads[2];
    for (int i = 0; i < 2; i++) pthread_create(&threads[i], NULL, evaluate_start, &jobs[i]);
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
    CHECK(jobs[0].value == first && jobs[1].value == first);
    model_close(shared);
}

static void is_refused(const model_type *type, const char *text, model_options options,
                       const char *cause) {
    const char *path = "target/tests/refused_counts.csv";
    FILE *file = fopen(path, "w");
    if (!CHECK(file)) return;
    fputs(text, file);
    fclose(file);
    csv_error error = {""};
    CHECK(model_open(type, path, &options, &error) == NULL);
    CHECK_CONTAINS(error.message, cause);
}

static void bad_data_and_options_are_refused(void) {
    const model_options defaults = {0};
    const model_type *counts = &predator_prey_model;
    is_refused(&epidemic_model, "day,cases\n1,2\n2,2.5\n", defaults, "line 3: cases is 2.5");
    is_refused(&groundwater_model, "x,y,head\n.5,1,2\n.5,.5,2\n", defaults, "line 2: y is 1");
    is_refused(&groundwater_model, "x,y,head\n.5,.5,2\n.5,.5,0\n", defaults, "line 3: head is 0");
    is_refused(&groundwater_model, "", (model_options){.dim = 257}, "at most 256");
    is_refused(counts, "", (model_options){.dim = 3}, "cannot have 3 parameters");
    is_refused(counts, "year,hare,lynx\n1,2,3\n", defaults,
               "refused_counts.csv: there is one observation");
    is_refused(counts, "year,hare,lynx\n2,2,3\n\n2,2,3\n", defaults,
               "line 4: time 2 is not after 2");
    is_refused(counts, "year,hare,lynx\n1,2,3\n2,2,0\n", defaults, "line 3: lynx");
    is_refused(counts, "1,2,3\n2,2,3\n", (model_options){.tolerance = NAN}, "tolerance is nan");
    is_refused(counts, "1,2,3\n2,2,3\n", (model_options){.particles = SIZE_MAX},
               "particles are too many");
}

int main(void) {
    autoregulatory_matches_independent_code(&REFERENCE_D1, -825.934737);
    autoregulatory_matches_independent_code(&REFERENCE_D2, -1751.932106);
    predator_prey_matches_closed_form();
    filter_is_unbiased();
    gillespie_has_the_known_moments();
    gillespie_ends_on_extinction_and_explosion();
    value_depends_on_arguments_alone(&autoregulatory_model, REFERENCE_D1.path);
    value_depends_on_arguments_alone(&predator_prey_model, SIMULATED_COUNTS);
    value_depends_on_arguments_alone(&lotka_volterra_model, REFERENCE_LOTKA_VOLTERRA.path);
    value_depends_on_arguments_alone(&epidemic_model, REFERENCE_EPIDEMIC.path);
    value_depends_on_arguments_alone(&groundwater_model, HEADS);
    epidemic_and_groundwater_match_independent_code();
    a_uniform_aquifer_has_the_known_head();
    residuals_explain_the_log_posterior(&autoregulatory_model, REFERENCE_D1.path, 0.2);
    residuals_explain_the_log_posterior(&predator_prey_model, SIMULATED_COUNTS, 1e-9);
    residuals_explain_the_log_posterior(&epidemic_model, REFERENCE_EPIDEMIC.path, 1e-9);
    residuals_explain_the_log_posterior(&groundwater_model, HEADS, 1e-9);
    bad_data_and_options_are_refused();
    return check_report();
}
