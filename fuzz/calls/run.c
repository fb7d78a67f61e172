/* A run in pieces, with failures, saves and loads between them, against an unbroken one. */
#include "runs.h"

enum { MAX_CALLS = 500 };

typedef struct {
    problem *task;
    uint64_t calls;
    /** The model gives `failure` in place of its next value once it has given this many. */
    uint64_t fails_after;
    int32_t failure;
} model;

static int32_t density(const double *theta, size_t dim, double *value, kdmc_call *call,
                       void *user) {
    model *self = user;
    if (self->calls == self->fails_after) {
        self->fails_after = UINT64_MAX;
        return self->failure;
    }
    self->calls += !kdmc_call_is_approximation(call);
    return problem_model(theta, dim, value, call, self->task);
}

static kdmc_run *sample_in_pieces(kdmc_run *run, problem *task, uint64_t budget) {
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
        if (choose(2)) run = run_reload(run);
    }
    return run;
}

void play_run(void) {
    problem task = problem_choose();
    plan choices = plan_choose(MAX_CALLS);
    kdmc_run *unbroken = run_new(&task, &choices);
    model steady = {&task, 0, UINT64_MAX, KDMC_OK};
    kdmc_status status = kdmc_run_sample(unbroken, density, &steady);
    if (status == KDMC_OK) {
        kdmc_run *run = sample_in_pieces(run_new(&task, &choices), &task, choices.budget);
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
