#include "runs.h"

enum { MAX_CHAINS = 3, MAX_DRAWS = 300 };

plan plan_choose(size_t most_calls) {
    plan choices = {.chains = 1 + choose(MAX_CHAINS)};
    choices.budget = 1 + choose(most_calls);
    choices.is_sharing = choose(2);
    return choices;
}

kdmc_run *run_new(const problem *task, const plan *choices) {
    size_t chains = choices->chains;
    double starts[MAX_CHAINS * PROBLEM_MAX_DIM];
    for (size_t i = 0; i < chains * task->dim; i++) starts[i] = task->start[i % task->dim];
    kdmc_run *run = NULL;
    kdmc_status status = kdmc_run_new(task->configs[0], chains, starts, &run);
    if (status == KDMC_ERROR_ARGUMENT) return NULL;
    EXPECT(status == KDMC_OK && kdmc_run_set_sharing(run, choices->is_sharing) == KDMC_OK);
    EXPECT(kdmc_run_set_draws_per_chain(run, MAX_DRAWS) == KDMC_OK);
    EXPECT(kdmc_run_set_max_calls(run, choices->budget) == KDMC_OK);
    return run;
}

kdmc_run *run_reload(kdmc_run *run) {
    kdmc_bytes *bytes;
    EXPECT(kdmc_run_to_bytes(run, &bytes) == KDMC_OK);
    kdmc_run_free(run);
    EXPECT(kdmc_run_from_bytes(kdmc_bytes_data(bytes), kdmc_bytes_size(bytes), &run) == KDMC_OK);
    EXPECT(kdmc_run_set_check_model(run, false) == KDMC_OK);
    kdmc_bytes_free(bytes);
    return run;
}

void expect_same_draws(const kdmc_run *run, const kdmc_run *other) {
    static double points[2][MAX_DRAWS * PROBLEM_MAX_DIM];
    kdmc_draws *draws[2];
    EXPECT(kdmc_run_draws(run, draws) == KDMC_OK && kdmc_run_draws(other, draws + 1) == KDMC_OK);
    for (size_t chain = 0; chain < kdmc_run_chains(run); chain++) {
        uint64_t len = kdmc_draws_len(draws[0], chain);
        EXPECT(len <= MAX_DRAWS && len == kdmc_draws_len(draws[1], chain));
        for (size_t i = 0; i < 2; i++) {
            EXPECT(kdmc_draws_get(draws[i], chain, 0, 1, len, points[i], NULL) == KDMC_OK);
        }
        EXPECT(same_numbers(points[0], points[1], len * kdmc_run_dim(run)));
        if (kdmc_run_derived_count(run) == 0) continue;
        EXPECT(kdmc_draws_get_derived(draws[0], chain, 0, 1, len, points[1]) == KDMC_OK);
        for (size_t row = 0; row < len; row++)
            EXPECT(points[1][row] == points[0][row * kdmc_run_dim(run)]);
    }
    kdmc_draws_free(draws[0]);
    kdmc_draws_free(draws[1]);
}
