/* What the benchmarks of several chains share. */
#ifndef BENCH_PARALLEL_COMMON_H
#define BENCH_PARALLEL_COMMON_H

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "models/model.h"

enum { MOST_CHAINS = 32 };

static inline void must(kdmc_status status) {
    if (status == KDMC_OK) return;
    fprintf(stderr, "%s\n", kdmc_last_error());
    exit(EXIT_FAILURE);
}

static inline double seconds_on(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/** Opens an example model with a workspace for every chain. */
static inline model *open_model(const model_type *type, const char *path) {
    csv_error error;
    model *posterior = model_open(type, path, &(model_options){.chains = MOST_CHAINS}, &error);
    if (posterior) return posterior;
    fprintf(stderr, "%s\n", error.message);
    exit(EXIT_FAILURE);
}

static inline model *open_d1(void) {
    return open_model(&autoregulatory_model, "c_examples/data/autoregulatory_d1.csv");
}

/** A run with default settings whose chains all begin at the model's start. */
static inline kdmc_run *new_run(const model_type *type, size_t chains, size_t residuals,
                                uint64_t seed) {
    double starts[MOST_CHAINS * MODEL_MAX_DIM];
    for (size_t i = 0; i < chains * type->dim; i++) starts[i] = type->start[i % type->dim];
    kdmc_config *config;
    kdmc_run *run;
    must(model_config(type, KDMC_METHOD_AUTO, seed, &config));
    must(kdmc_config_set_residuals(config, residuals));
    must(kdmc_run_new(config, chains, starts, &run));
    kdmc_config_free(config);
    return run;
}

/** One `KDMC_OVERALL_` figure of a run. */
static inline double overall(const kdmc_run *run, int32_t key) {
    kdmc_summary *summary;
    double value;
    must(kdmc_run_summary(run, &summary));
    must(kdmc_summary_overall(summary, key, &value));
    kdmc_summary_free(summary);
    return value;
}

#endif
