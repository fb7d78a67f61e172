/* A surrogate predicts a finite value wherever a model may be called, and changes only on update.
 */
#include "problem.h"

enum { MAX_EVALUATIONS = 400 };

static void choose_theta(const problem *task, double spread, double *theta) {
    for (size_t i = 0; i < task->dim; i++) {
        theta[i] = task->start[i] + (task->lower[i] < task->upper[i] ? spread * noise() : 0);
    }
}

static void add_many(kdmc_surrogate *surrogate, const problem *task, size_t count) {
    double spread = choose_number(), first_value = choose_number(), theta[PROBLEM_MAX_DIM];
    for (size_t i = 0; i < count; i++) {
        choose_theta(task, spread, theta);
        bool is_allowed = problem_allows(task, theta);
        double value = i > 0 && is_allowed ? problem_density(task, theta, i) : first_value;
        kdmc_status status = kdmc_surrogate_add(surrogate, theta, value);
        if (is_allowed && value != INFINITY) EXPECT(status == KDMC_OK);
        EXPECT(status != KDMC_ERROR_INTERNAL);
    }
}

static void play_updates(kdmc_surrogate *surrogate, const problem *task) {
    for (size_t added = 0; script_goes_on() && added < MAX_EVALUATIONS;) {
        double theta[PROBLEM_MAX_DIM], before = 0, after = 0;
        choose_theta(task, choose_number(), theta);
        kdmc_status status = kdmc_surrogate_predict(surrogate, theta, &before);
        if (problem_allows(task, theta))
            EXPECT(status == KDMC_OK && isfinite(before));
        else
            EXPECT(status == KDMC_ERROR_ARGUMENT || (status == KDMC_OK && before == -INFINITY));
        size_t count = 1 + choose(100);
        add_many(surrogate, task, count);
        added += count;
        bool changed;
        EXPECT((choose(2) ? kdmc_surrogate_update
                          : kdmc_surrogate_update_now)(surrogate, &changed) == KDMC_OK);
        EXPECT(kdmc_surrogate_predict(surrogate, theta, &after) == status);
        EXPECT(changed || after == before);
    }
}

void play_surrogate(void) {
    problem task = problem_choose();
    kdmc_surrogate *surrogate = NULL;
    kdmc_status status = kdmc_surrogate_new(task.configs[0], &surrogate);
    EXPECT(status == KDMC_OK || status == KDMC_ERROR_ARGUMENT);
    if (status == KDMC_OK) play_updates(surrogate, &task);
    kdmc_surrogate_free(surrogate);
    problem_free(&task);
}
