/* A run in pieces, with failures, saves and loads between them, against an unbroken one. */
#include "problem.h"

enum { MAX_CHAINS = 3, MAX_CALLS = 500, MAX_DRAWS = 300 };

typedef struct {
    const problem *task;
    uint64_t calls;
    /** The model gives `failure` in place of its next value once it has given this many. */
    uint64_t fails_after;
    int32_t failure;
} model;

static int32_t density(const double *theta, size_t dim, double *value, kdmc_call *call,
                       void *user) {
    model *self = user;
    (void)dim;
    if (self->calls == self->fails_after) {
        self->fails_after = UINT64_MAX;
        return self->failure;
    }
    bool is_cheap = kdmc_call_is_approximation(call);
    self->calls += !is_cheap;
    /* A fault must not jump out through the library, and +inf makes the run fail. */
    *value = problem_allows(self->task, theta)
                 ? problem_density(self->task, theta, is_cheap ? 0 : kdmc_call_seed(call))
                 : INFINITY;
    return KDMC_OK;
}

static kdmc_run *reload(kdmc_run *run) {
    kdmc_bytes *bytes;
    EXPECT(kdmc_run_to_bytes(run, &bytes) == KDMC_OK);
    kdmc_run_free(run);
    EXPECT(kdmc_run_from_bytes(kdmc_bytes_data(bytes), kdmc_bytes_size(bytes), &run) == KDMC_OK);
    EXPECT(kdmc_run_set_check_model(run, false) == KDMC_OK);
    kdmc_bytes_free(bytes);
    return run;
}

static kdmc_run *sample_in_pieces(kdmc_run *run, const problem *task, uint64_t budget) {
    model flaky = {task, 0, UINT64_MAX, KDMC_OK};
    for (size_t pieces = 1 + choose(5); pieces-- > 0;) {
        uint64_t limit = pieces > 0 ? flaky.calls + 1 + choose(MAX_CALLS) / pieces : budget;
        if (limit > budget) limit = budget;
        flaky.fails_after = pieces > 0 && choose(2) ? flaky.calls + choose(100) : UINT64_MAX;
        flaky.failure = choose(2) ? KDMC_STOPPED : -1;
        EXPECT(kdmc_run_set_max_calls(run, limit) == KDMC_OK);
        kdmc_status status = kdmc_run_sample(run, density, &flaky);
        kdmc_status failure = flaky.failure == KDMC_STOPPED ? KDMC_STOPPED : KDMC_ERROR_MODEL;
        EXPECT(status == KDMC_OK || (pieces > 0 && status == failure));
        EXPECT(kdmc_run_calls(run) == flaky.calls && flaky.calls <= budget);
        if (choose(2)) run = reload(run);
    }
    return run;
}

static void expect_same_draws(const kdmc_run *run, const kdmc_run *other) {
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
    }
    kdmc_draws_free(draws[0]);
    kdmc_draws_free(draws[1]);
}

static kdmc_run *new_run(const problem *task, size_t chains, bool is_sharing) {
    double starts[MAX_CHAINS * PROBLEM_MAX_DIM];
    for (size_t i = 0; i < chains * task->dim; i++) starts[i] = task->start[i % task->dim];
    kdmc_run *run = NULL;
    kdmc_status status = kdmc_run_new(task->configs[0], chains, starts, &run);
    if (status == KDMC_ERROR_ARGUMENT) return NULL;
    EXPECT(status == KDMC_OK && kdmc_run_set_sharing(run, is_sharing) == KDMC_OK);
    EXPECT(kdmc_run_set_draws_per_chain(run, MAX_DRAWS) == KDMC_OK);
    return run;
}

void play_run(void) {
    problem task = problem_choose();
    size_t chains = 1 + choose(MAX_CHAINS), budget = 1 + choose(MAX_CALLS);
    bool is_sharing = choose(2);
    kdmc_run *unbroken = new_run(&task, chains, is_sharing);
    model steady = {&task, 0, UINT64_MAX, KDMC_OK};
    if (unbroken) EXPECT(kdmc_run_set_max_calls(unbroken, budget) == KDMC_OK);
    kdmc_status status = kdmc_run_sample(unbroken, density, &steady);
    if (status == KDMC_OK) {
        kdmc_run *run = sample_in_pieces(new_run(&task, chains, is_sharing), &task, budget);
        expect_same_draws(run, unbroken);
        kdmc_summary *summary;
        EXPECT(kdmc_run_summary(run, &summary) == KDMC_OK && *kdmc_summary_text(summary));
        kdmc_summary_free(summary);
        kdmc_run_free(run);
    } else if (status != KDMC_ERROR_ARGUMENT) {
        EXPECT(status == KDMC_ERROR_MODEL && !isfinite(problem_density(&task, task.start, 0)));
    }
    kdmc_run_free(unbroken);
    problem_free(&task);
}
