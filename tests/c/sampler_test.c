/* The settings and the ask and tell protocol, as a C caller meets them. */
#include <kdmc.h>

#include "check.h"

enum { DIM = 2 };
static const double START[DIM] = {1, -1};

static double model(const double *theta) {
    return -(theta[0] * theta[0] + theta[1] * theta[1]) / 2;
}

static kdmc_config *new_config(void) {
    kdmc_config *config = NULL;
    CHECK_OK(kdmc_config_new(DIM, &config));
    return config;
}

/* Runs a chain to a count of model calls, and gives a number that depends on all its draws. */
static double run_to(kdmc_sampler *sampler, uint64_t calls) {
    double theta[DIM], sum = 0;
    int32_t event;
    kdmc_status status = KDMC_OK;
    while (status == KDMC_OK && kdmc_sampler_count(sampler, KDMC_COUNT_CALLS) < calls) {
        status = kdmc_sampler_ask(sampler, &event, theta);
        if (event == KDMC_EVENT_DRAW) sum += theta[0];
        if (event == KDMC_EVENT_NEEDS_DENSITY) status = kdmc_sampler_tell(sampler, model(theta));
    }
    CHECK_OK(status);
    return sum;
}

static double fingerprint(const kdmc_config *config, uint64_t *seed) {
    kdmc_sampler *sampler = NULL;
    CHECK_OK(kdmc_sampler_new(config, START, &sampler));
    double sum = run_to(sampler, 1000);
    *seed = kdmc_sampler_seed(sampler);
    kdmc_sampler_free(sampler);
    return sum;
}

static void a_drawn_seed_repeats_the_chain_and_streams_differ(void) {
    kdmc_config *config = new_config();
    uint64_t first_seed, second_seed;
    double first = fingerprint(config, &first_seed);
    CHECK(fingerprint(config, &second_seed) != first && second_seed != first_seed);
    CHECK_OK(kdmc_config_set_seed(config, first_seed));
    CHECK(fingerprint(config, &second_seed) == first);
    CHECK_OK(kdmc_config_set_stream(config, 1));
    CHECK(fingerprint(config, &second_seed) != first);
    kdmc_config_free(config);
}

static void a_request_stands_until_it_is_answered(void) {
    kdmc_config *config = new_config();
    kdmc_sampler *sampler = NULL;
    CHECK_OK(kdmc_sampler_new(config, START, &sampler));
    CHECK_REFUSED(kdmc_sampler_tell(sampler, 0), "call `ask` first");
    double theta[DIM];
    int32_t event;
    uint64_t seed = kdmc_sampler_call_seed(sampler);
    for (int repeat = 0; repeat < 2; repeat++) {
        CHECK_OK(kdmc_sampler_ask(sampler, &event, theta));
        CHECK(event == KDMC_EVENT_NEEDS_DENSITY && memcmp(theta, START, sizeof theta) == 0);
        CHECK(kdmc_sampler_call_seed(sampler) == seed);
        CHECK_REFUSED(kdmc_sampler_tell_proposal(sampler, theta, 0), "call `tell`");
        CHECK_EQUAL(kdmc_sampler_tell(sampler, INFINITY), KDMC_ERROR_MODEL);
    }
    CHECK_OK(kdmc_sampler_tell(sampler, -1));
    CHECK_REFUSED(kdmc_sampler_tell(sampler, -1), "call `ask` first");
    CHECK(kdmc_sampler_call_seed(sampler) != seed);
    CHECK_EQUAL(kdmc_sampler_count(sampler, KDMC_COUNT_CALLS), 1);
    kdmc_sampler_free(sampler);
    kdmc_config_free(config);
}

static void counts_add_up(int32_t method) {
    kdmc_config *config = new_config();
    kdmc_sampler *sampler = NULL;
    CHECK_OK(kdmc_config_set_seed(config, 1));
    CHECK_OK(kdmc_config_set_method(config, method));
    CHECK_OK(kdmc_config_set_pilot_calls(config, 500));
    CHECK_OK(kdmc_sampler_new(config, START, &sampler));
    run_to(sampler, 2000);
#define COUNT(key) kdmc_sampler_count(sampler, KDMC_COUNT_##key)
    uint64_t scouts = 2000 - COUNT(WARMUP_CALLS) - COUNT(PLAIN_PROPOSED) - COUNT(DELAYED_PASSED);
    CHECK(method == KDMC_METHOD_AUTO ? scouts < 60 : scouts == 0);
    /* The last transition has had its model call and is not yet a draw. */
    CHECK_EQUAL(COUNT(PLAIN_PROPOSED) + COUNT(DELAYED_PROPOSED), COUNT(DRAWS) + 1);
    CHECK(0 < COUNT(PLAIN_ACCEPTED) && COUNT(PLAIN_ACCEPTED) < COUNT(PLAIN_PROPOSED));
    CHECK(COUNT(DELAYED_ACCEPTED) <= COUNT(DELAYED_PASSED));
    CHECK_EQUAL(COUNT(DELAYED_ACCEPTED) > 0, method != KDMC_METHOD_METROPOLIS);
    kdmc_sampler_free(sampler);
    kdmc_config_free(config);
}

static void exported_evaluations_are_true_and_can_be_imported(void) {
    kdmc_config *config = new_config();
    kdmc_sampler *sampler = NULL, *other = NULL;
    CHECK_OK(kdmc_config_set_seed(config, 1));
    CHECK_OK(kdmc_sampler_new(config, START, &sampler));
    CHECK_OK(kdmc_sampler_new(config, START, &other));
    run_to(sampler, 200);
    double points[50][DIM], values[50];
    size_t n = 0, waiting = COUNT(EXPORTABLE);
    CHECK_OK(kdmc_sampler_export(sampler, 50, points[0], values, &n));
    CHECK(n == 50 && COUNT(EXPORTABLE) == waiting - 50);
    for (size_t i = 0; i < n; i++) CHECK(values[i] == model(points[i]));
    CHECK_OK(kdmc_sampler_import(other, n, points[0], values));
    values[7] = INFINITY;
    CHECK_REFUSED(kdmc_sampler_import(other, n, points[0], values), "evaluation 7");
    CHECK_REFUSED(kdmc_sampler_import(other, SIZE_MAX, points[0], values), "points");
    CHECK_EQUAL(kdmc_sampler_count(other, KDMC_COUNT_IMPORTED), 50);
    kdmc_sampler_free(other);
    kdmc_sampler_free(sampler);
    kdmc_config_free(config);
}

static void bad_settings_are_refused_by_name(void) {
    kdmc_config *config = new_config(), *none = NULL;
    CHECK_REFUSED(kdmc_config_new(0, &none), "`dim` is 0");
    CHECK_REFUSED(kdmc_config_new(SIZE_MAX, &none), "1 to 1000");
    CHECK_REFUSED(kdmc_config_new(DIM, NULL), "`out`");
    CHECK_REFUSED(kdmc_config_set_seed(NULL, 1), "`config`");
    CHECK_REFUSED(kdmc_config_set_method(config, 3), "`method` is 3");
    CHECK_REFUSED(kdmc_config_set_covariance(config, NULL), "`covariance`");
    CHECK_REFUSED(kdmc_config_set_names(config, (const char *[]){"a", NULL}), "names");
    CHECK_REFUSED(kdmc_config_set_names(config, (const char *[]){"a", "a"}), "twice");
    CHECK_REFUSED(kdmc_config_add_evaluations(config, SIZE_MAX / 2 + 1, START, START), "points");
    CHECK_REFUSED(kdmc_config_set_neighbors(config, 0), "`neighbors` is 0");
    CHECK_REFUSED(kdmc_config_set_flush_lag(config, 1001), "`flush_lag` is 1001");
    CHECK_REFUSED(kdmc_config_set_max_stored_points(config, 1), "at least 10");
    kdmc_status (*const setters[])(kdmc_config *, double) = {
        kdmc_config_set_plain_scale,     kdmc_config_set_plain_probability,
        kdmc_config_set_proposal_scale,  kdmc_config_set_max_weight,
        kdmc_config_set_adaptation_rate, kdmc_config_set_merge_radius,
        kdmc_config_set_subchain_effort};
    for (size_t i = 0; i < sizeof setters / sizeof *setters; i++) {
        CHECK_REFUSED(setters[i](config, NAN), "is NaN");
        CHECK_REFUSED(setters[i](config, -1), "is -1");
    }
    kdmc_config_free(config);
}

static void null_handles_are_harmless(void) {
    kdmc_config *config = new_config();
    kdmc_sampler *sampler = NULL;
    double theta[DIM];
    int32_t event;
    CHECK_REFUSED(kdmc_sampler_new(NULL, START, &sampler), "`config`");
    CHECK_REFUSED(kdmc_sampler_new(config, NULL, &sampler), "`start`");
    CHECK_REFUSED(kdmc_sampler_ask(NULL, &event, theta), "`sampler`");
    CHECK_REFUSED(kdmc_sampler_tell(NULL, 0), "`sampler`");
    CHECK(!kdmc_sampler_is_warming_up(NULL) && kdmc_sampler_dim(NULL) == 0);
    CHECK_OK(kdmc_sampler_new(config, START, &sampler));
    CHECK_REFUSED(kdmc_sampler_ask(sampler, NULL, theta), "`event`");
    CHECK_REFUSED(kdmc_sampler_ask(sampler, &event, NULL), "`theta`");
    kdmc_sampler_free(sampler);
    kdmc_sampler_free(NULL);
    kdmc_config_free(config);
    kdmc_config_free(NULL);
}

int main(void) {
    a_drawn_seed_repeats_the_chain_and_streams_differ();
    a_request_stands_until_it_is_answered();
    for (int32_t method = 0; method < 3; method++) counts_add_up(method);
    exported_evaluations_are_true_and_can_be_imported();
    bad_settings_are_refused_by_name();
    null_handles_are_harmless();
    return check_report();
}
