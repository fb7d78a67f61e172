/* A sampler that is saved, loaded and misused, against a twin that is left in peace. */
#include "problem.h"

enum { MAX_EVENTS = 1500 };

typedef struct {
    const problem *task;
    kdmc_sampler *sampler, *twin;
    /** The points with a finite density, the only ones where the chain can be. */
    double visited[MAX_EVENTS][PROBLEM_MAX_DIM];
    size_t visited_count, events;
    uint64_t calls, draws;
    bool has_failed;
} twins;

static bool was_visited(const twins *both, const double *theta) {
    for (size_t i = both->visited_count; i-- > 0;) {
        if (same_numbers(both->visited[i], theta, both->task->dim)) return true;
    }
    return false;
}

static void reload(twins *both) {
    kdmc_bytes *bytes;
    EXPECT(kdmc_sampler_to_bytes(both->sampler, &bytes) == KDMC_OK);
    kdmc_sampler_free(both->sampler);
    EXPECT(kdmc_sampler_from_bytes(kdmc_bytes_data(bytes), kdmc_bytes_size(bytes),
                                   &both->sampler) == KDMC_OK);
    kdmc_bytes_free(bytes);
}

static void tell_value(twins *both, int32_t event, const double *theta, bool is_disturbed) {
    uint64_t seed = kdmc_sampler_call_seed(both->sampler);
    EXPECT(seed == kdmc_sampler_call_seed(both->twin));
    double value = problem_density(both->task, theta, event == KDMC_EVENT_NEEDS_DENSITY ? seed : 0);
    if (is_disturbed) {
        EXPECT(kdmc_sampler_tell_proposal(both->sampler, theta, 0) == KDMC_ERROR_ARGUMENT);
        if (event == KDMC_EVENT_NEEDS_DENSITY) {
            EXPECT(kdmc_sampler_tell(both->sampler, INFINITY) == KDMC_ERROR_MODEL);
        }
        value = fmin(choose_number(), 1e308);
    }
    double residuals[PROBLEM_MAX_DIM];
    problem_residuals(both->task, theta, residuals);
    if (is_disturbed) residuals[0] = choose_number();
    kdmc_status status = kdmc_sampler_tell_evaluation(both->sampler, value, residuals, theta);
    EXPECT(status == kdmc_sampler_tell_evaluation(both->twin, value, residuals, theta));
    EXPECT(status == KDMC_OK || (status == KDMC_ERROR_MODEL && !isfinite(value)));
    both->has_failed = status != KDMC_OK;
    if (both->has_failed || event != KDMC_EVENT_NEEDS_DENSITY) return;
    EXPECT(kdmc_sampler_count(both->sampler, KDMC_COUNT_CALLS) == ++both->calls);
    if (isfinite(value)) memcpy(both->visited[both->visited_count++], theta, sizeof *both->visited);
}

static void tell_proposal(twins *both, double *theta, bool is_disturbed) {
    for (size_t i = 0; i < both->task->dim; i++) {
        if (both->task->lower[i] < both->task->upper[i]) theta[i] += noise();
    }
    double log_ratio = 0;
    if (is_disturbed) {
        EXPECT(kdmc_sampler_tell(both->sampler, 0) == KDMC_ERROR_ARGUMENT);
        theta[0] = choose_number();
        log_ratio = choose_number();
    }
    kdmc_status status = kdmc_sampler_tell_proposal(both->sampler, theta, log_ratio);
    if (status == KDMC_ERROR_ARGUMENT) return;
    EXPECT(status == KDMC_OK &&
           kdmc_sampler_tell_proposal(both->twin, theta, log_ratio) == KDMC_OK);
}

static bool was_warned_of_void_draws(const kdmc_sampler *sampler) {
    int32_t kind = 0;
    for (size_t i = 0;
         i < kdmc_sampler_warning_count(sampler) && kind != KDMC_WARNING_DRAWS_DISCARDED; i++)
        kdmc_sampler_warning(sampler, i, &kind);
    return kind == KDMC_WARNING_DRAWS_DISCARDED;
}

/** A much higher value reopens warm-up. The count then starts again, with a warning. */
static void count_draws(twins *both, bool is_draw) {
    uint64_t counted = kdmc_sampler_count(both->sampler, KDMC_COUNT_DRAWS);
    EXPECT(counted == both->draws + is_draw ||
           (counted == is_draw && was_warned_of_void_draws(both->sampler)));
    both->draws = counted;
}

static void advance(twins *both, bool is_disturbed) {
    int32_t event, twin_event;
    double theta[PROBLEM_MAX_DIM] = {0}, twin_theta[PROBLEM_MAX_DIM] = {0};
    EXPECT(kdmc_sampler_ask(both->sampler, &event, theta) == KDMC_OK);
    EXPECT(kdmc_sampler_ask(both->twin, &twin_event, twin_theta) == KDMC_OK);
    EXPECT(event == twin_event && same_numbers(theta, twin_theta, both->task->dim));
    if (is_disturbed && choose(2)) reload(both);
    switch (event) {
    case KDMC_EVENT_NEEDS_DENSITY:
    case KDMC_EVENT_NEEDS_APPROXIMATION:
        tell_value(both, event, theta, is_disturbed);
        break;
    case KDMC_EVENT_NEEDS_PLAIN_PROPOSAL:
    case KDMC_EVENT_NEEDS_DELAYED_PROPOSAL:
        tell_proposal(both, theta, is_disturbed);
        break;
    default:
        EXPECT(event == KDMC_EVENT_DRAW || event == KDMC_EVENT_WARMUP_STEP);
        /* A noisy model gets several tries at the start, each a step of warm-up. */
        EXPECT(was_visited(both, theta) ||
               (event == KDMC_EVENT_WARMUP_STEP && both->visited_count == 0));
        double derived;
        if (event == KDMC_EVENT_DRAW && kdmc_sampler_derived_count(both->sampler) > 0)
            EXPECT(kdmc_sampler_get_derived(both->sampler, &derived) == KDMC_OK &&
                   derived == *theta);
        count_draws(both, event == KDMC_EVENT_DRAW);
        if (is_disturbed) EXPECT(kdmc_sampler_tell(both->sampler, 0) == KDMC_ERROR_ARGUMENT);
    }
}

static void import(twins *both) {
    double point[PROBLEM_MAX_DIM], value = choose_number();
    for (size_t i = 0; i < both->task->dim; i++) point[i] = choose_number();
    kdmc_status status = kdmc_sampler_import(both->sampler, 1, point, &value);
    if (status == KDMC_ERROR_ARGUMENT) return;
    EXPECT(status == KDMC_OK && kdmc_sampler_import(both->twin, 1, point, &value) == KDMC_OK);
}

static void play_twins(twins *both) {
    while (script_goes_on() && !both->has_failed && both->events < MAX_EVENTS) {
        size_t action = choose(8);
        if (action == 0) import(both);
        for (size_t left = choose(256); left > 0 && !both->has_failed; left--) {
            if (both->events++ < MAX_EVENTS) advance(both, action == 1 && left == 1);
        }
    }
    for (size_t i = 0; i < kdmc_sampler_warning_count(both->twin); i++) {
        const char *warning = kdmc_sampler_warning(both->sampler, i, NULL);
        EXPECT(warning && strcmp(warning, kdmc_sampler_warning(both->twin, i, NULL)) == 0);
    }
}

void play_sampler(void) {
    problem task = problem_choose();
    twins both = {.task = &task};
    kdmc_status status = kdmc_sampler_new(task.configs[0], task.start, &both.sampler);
    EXPECT(status == kdmc_sampler_new(task.configs[1], task.start, &both.twin));
    EXPECT(status == KDMC_ERROR_ARGUMENT ||
           (status == KDMC_OK && problem_allows(&task, task.start)));
    if (status == KDMC_OK) play_twins(&both);
    kdmc_sampler_free(both.sampler);
    kdmc_sampler_free(both.twin);
    problem_free(&task);
}
