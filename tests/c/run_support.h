/* A small model and run for the tests of runs, checkpoints and MPI. */
#ifndef KDMC_TESTS_RUN_SUPPORT_H
#define KDMC_TESTS_RUN_SUPPORT_H

#include <kdmc.h>

#include "check.h"

enum { DIM = 2, MOST_CHAINS = 4 };

static const double STARTS[MOST_CHAINS * DIM] = {0, 0, 3, -1, -2, 2, 1, 4};

/** What the model has done, and what it is to do once `calls` reaches `trouble_at`. */
typedef struct {
    uint64_t calls, trouble_at;
    int32_t trouble;
} model_log;

static inline double normal(const double *x) {
    return -0.5 * (x[0] * x[0] + (x[1] - x[0]) * (x[1] - x[0]));
}

/** A `kdmc_log_density` whose `user` is a `model_log` or NULL. */
static inline int32_t normal_model(const double *theta, size_t dim, double *value, kdmc_call *call,
                                   void *user) {
    (void)dim;
    model_log *log = user;
    if (log && log->trouble != KDMC_OK && log->calls == log->trouble_at) return log->trouble;
    if (log) log->calls++;
    *value = normal(theta);
    if (kdmc_call_derived(call)) *kdmc_call_derived(call) = theta[0] * theta[1];
    double *residuals = kdmc_call_residuals(call);
    if (residuals) residuals[0] = theta[0], residuals[1] = theta[1] - theta[0];
    return KDMC_OK;
}

/** Seeded settings with a short warm-up. */
static inline kdmc_config *new_config(int32_t method) {
    kdmc_config *config = NULL;
    CHECK_OK(kdmc_config_new(DIM, &config));
    CHECK_OK(kdmc_config_set_seed(config, 11));
    CHECK_OK(kdmc_config_set_method(config, method));
    CHECK_OK(kdmc_config_set_max_warmup_calls(config, 300));
    return config;
}

/** Makes a run with a budget, and frees the settings. */
static inline kdmc_run *new_run(kdmc_config *config, size_t chains, uint64_t calls) {
    kdmc_run *run = NULL;
    CHECK_OK(kdmc_run_new(config, chains, STARTS, &run));
    CHECK_OK(kdmc_run_set_max_calls(run, calls));
    kdmc_config_free(config);
    return run;
}

/** A run with two chains, for which `normal_model` gives residuals and a derived quantity. */
static inline kdmc_run *new_workers_run(int32_t method, size_t workers, uint64_t calls) {
    kdmc_config *config = new_config(method);
    CHECK_OK(kdmc_config_set_residuals(config, DIM));
    CHECK_OK(kdmc_config_set_derived(config, 1, (const char *[]){"product"}));
    kdmc_run *run = new_run(config, 2, calls);
    CHECK_OK(kdmc_run_set_workers(run, workers));
    return run;
}

/** Checks that every third draw of such a run has the derived quantity of its own point. */
static inline void check_derived(const kdmc_run *run) {
    kdmc_draws *draws = NULL;
    CHECK_OK(kdmc_run_draws(run, &draws));
    for (size_t chain = 0; chain < kdmc_run_chains(run); chain++) {
        size_t count = kdmc_draws_len(draws, chain) / 3, wrong = 0;
        double *points = calloc(count + 1, DIM * sizeof *points);
        double *products = calloc(count + 1, sizeof *products);
        CHECK_OK(kdmc_draws_get(draws, chain, 1, 3, count, points, NULL));
        CHECK_OK(kdmc_draws_get_derived(draws, chain, 1, 3, count, products));
        for (size_t i = 0; i < count; i++)
            wrong += products[i] != points[2 * i] * points[2 * i + 1];
        CHECK(count > 0 && wrong == 0);
        free(points);
        free(products);
    }
    kdmc_draws_free(draws);
}

/** A hash of every draw of a run, which must have some in each chain. */
static inline uint64_t hash_of_draws(const kdmc_run *run) {
    kdmc_draws *draws = NULL;
    check_rng hash = {0};
    CHECK_OK(kdmc_run_draws(run, &draws));
    for (size_t chain = 0; chain < kdmc_run_chains(run); chain++) {
        size_t count = kdmc_draws_len(draws, chain);
        double *points = calloc(count + 1, DIM * sizeof *points);
        CHECK(count > 0);
        CHECK_OK(kdmc_draws_get(draws, chain, 0, 1, count, points, NULL));
        for (size_t i = 0; i < count * DIM; i++) {
            uint64_t bits;
            memcpy(&bits, &points[i], sizeof bits);
            hash.state = check_bits(&hash) ^ bits;
        }
        free(points);
    }
    kdmc_draws_free(draws);
    return hash.state;
}

/** The hash of the draws that `kdmc_run_sample` gives in one go. */
static inline uint64_t hash_of_unbroken_run(int32_t method, size_t chains, uint64_t calls) {
    kdmc_run *run = new_run(new_config(method), chains, calls);
    CHECK_OK(kdmc_run_sample(run, normal_model, NULL));
    uint64_t hash = hash_of_draws(run);
    kdmc_run_free(run);
    return hash;
}

#endif
