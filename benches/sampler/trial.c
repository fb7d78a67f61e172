#define _POSIX_C_SOURCE 200809L
#include "trial.h"

#include <time.h>

enum { DIRECT_DRAWS = 100000 };

void must(kdmc_status status) {
    if (status == KDMC_OK) return;
    fprintf(stderr, "%s\n", kdmc_last_error());
    exit(EXIT_FAILURE);
}

static int compare(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

double sorted_quantile(double *values, size_t count, double share) {
    qsort(values, count, sizeof *values, compare);
    return values[(size_t)(share * (count - 1) + 0.5)];
}

void target_from_posterior(target *self, const posterior *synthetic) {
    size_t dim = synthetic->dim;
    *self = (target){.name = synthetic->name,
                     .description = synthetic->description,
                     .dim = dim,
                     .synthetic = synthetic,
                     .quantile_ess = DIRECT_DRAWS,
                     .noisy = synthetic->noise_variance > 0};
    static double columns[POSTERIOR_MAX_DIM][DIRECT_DRAWS];
    check_rng rng = {1};
    for (size_t draw = 0; draw < DIRECT_DRAWS; draw++) {
        double theta[POSTERIOR_MAX_DIM];
        synthetic->draw(&rng, theta, dim);
        for (size_t i = 0; i < dim; i++) columns[i][draw] = theta[i];
    }
    for (size_t i = 0; i < dim; i++) {
        self->start[i] = synthetic->start;
        qsort(columns[i], DIRECT_DRAWS, sizeof(double), compare);
        for (int point = 0; point < REFERENCE_POINTS; point++)
            self->quantiles[i][point] =
                columns[i][(size_t)(REFERENCE_SHARES[point] * DIRECT_DRAWS)];
    }
}

bool target_from_reference(target *self, const char *name, const reference *known) {
    csv_error error;
    *self = (target){.name = name,
                     .description = known->name,
                     .dim = known->type->dim,
                     .example = model_open(known->type, known->path, NULL, &error),
                     .quantile_ess = known->ess,
                     .noisy = known->type->noisy};
    memcpy(self->start, known->type->start, self->dim * sizeof(double));
    memcpy(self->quantiles, known->quantiles, sizeof known->quantiles);
    return self->example != NULL;
}

static double processor_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

static double log_density(const target *goal, const double *theta, uint64_t seed) {
    if (goal->example) return model_log_posterior(goal->example, 0, theta, seed);
    double value = goal->synthetic->log_density(theta, goal->dim);
    double variance = goal->synthetic->noise_variance;
    check_rng rng = {seed};
    return variance > 0 ? value + sqrt(variance) * check_normal(&rng) - variance / 2 : value;
}

static kdmc_sampler *new_sampler(const target *goal, int32_t method, uint64_t seed) {
    kdmc_config *config;
    kdmc_sampler *sampler;
    must(kdmc_config_new(goal->dim, &config));
    must(kdmc_config_set_seed(config, seed));
    must(kdmc_config_set_method(config, method));
    must(kdmc_config_set_noisy(config, goal->noisy));
    if (goal->example)
        must(
            kdmc_config_set_bounds(config, goal->example->type->lower, goal->example->type->upper));
    /* The default pilot of `paper` would take the whole budget. */
    if (method == KDMC_METHOD_PAPER) must(kdmc_config_set_pilot_calls(config, 5000));
    must(kdmc_sampler_new(config, goal->start, &sampler));
    kdmc_config_free(config);
    return sampler;
}

static void print_progress(const kdmc_sampler *sampler) {
    double passed = kdmc_sampler_count(sampler, KDMC_COUNT_DELAYED_PASSED);
    fprintf(stderr, "%8llu calls: density %.6g, surrogate error %.2f, second stage %.2f\n",
            (unsigned long long)kdmc_sampler_count(sampler, KDMC_COUNT_CALLS),
            kdmc_sampler_measure(sampler, KDMC_MEASURE_LOG_DENSITY),
            kdmc_sampler_measure(sampler, KDMC_MEASURE_SURROGATE_ERROR),
            kdmc_sampler_count(sampler, KDMC_COUNT_DELAYED_ACCEPTED) / passed);
}

static void judge_draws(const target *goal, const kdmc_draws *draws, uint64_t calls,
                        trial *result) {
    if (kdmc_draws_len(draws, 0) < 100) {
        result->distrusted = true;
        return;
    }
    kdmc_summary *summary;
    must(kdmc_summary_new(draws, &summary));
    reference known = {.ess = goal->quantile_ess};
    result->efficiency = INFINITY;
    for (size_t i = 0; i < goal->dim; i++) {
        double ess, share;
        must(kdmc_summary_parameter(summary, i, KDMC_STATISTIC_ESS_BULK, &ess));
        result->efficiency = fmin(result->efficiency, isnan(ess) ? 0 : 1000 * ess / calls);
        for (int point = 0; point < REFERENCE_POINTS; point++) {
            must(kdmc_draws_share_below(draws, i, goal->quantiles[i][point], &share, &ess));
            double error = fabs(reference_error(&known, point, share, ess));
            result->error = fmax(result->error, isnan(error) ? INFINITY : error);
        }
    }
    result->distrusted |= kdmc_summary_warning_count(summary) > 0;
    kdmc_summary_free(summary);
}

trial trial_run(const target *goal, int32_t method, uint64_t seed, uint64_t calls, bool verbose) {
    trial result = {0};
    kdmc_draws *draws;
    must(kdmc_draws_new(goal->dim, 1, &draws));
    double began = processor_seconds(), theta[POSTERIOR_MAX_DIM];
    kdmc_sampler *sampler = new_sampler(goal, method, seed);
    for (uint64_t made = 0, next_print = 50; made < calls;) {
        int32_t event;
        must(kdmc_sampler_ask(sampler, &event, theta));
        if (event == KDMC_EVENT_DRAW) must(kdmc_draws_push(draws, 0, theta, 0));
        if (event != KDMC_EVENT_NEEDS_DENSITY) continue;
        double before = processor_seconds();
        double value = log_density(goal, theta, kdmc_sampler_call_seed(sampler));
        result.model_seconds += processor_seconds() - before;
        must(kdmc_sampler_tell(sampler, value));
        if (++made == next_print && verbose) {
            print_progress(sampler);
            next_print += next_print / 2;
        }
    }
    result.library_seconds = processor_seconds() - began - result.model_seconds;
    result.warmup_calls = kdmc_sampler_count(sampler, KDMC_COUNT_WARMUP_CALLS);
    result.surrogate_error = kdmc_sampler_measure(sampler, KDMC_MEASURE_SURROGATE_ERROR);
    const char *warning;
    int32_t kind;
    for (size_t i = 0; (warning = kdmc_sampler_warning(sampler, i, &kind)); i++) {
        result.distrusted |=
            kind == KDMC_WARNING_WARMUP_UNSETTLED || kind == KDMC_WARNING_STUCK_CHAIN;
        if (verbose) fprintf(stderr, "%s\n", warning);
    }
    judge_draws(goal, draws, calls, &result);
    kdmc_sampler_free(sampler);
    kdmc_draws_free(draws);
    return result;
}
