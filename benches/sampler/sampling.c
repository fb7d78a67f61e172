#include "sampling.h"

#include <ctype.h>

enum { DEFAULT_CHAINS = 4, DEFAULT_ESS = 1000, MOST_START_TRIES = 1000 };

typedef struct {
    const target *goal;
    giving given;
    size_t residuals;
    double seconds;
} timed_model;

static void *allocate(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory) perror("calloc"), exit(EXIT_FAILURE);
    return memory;
}

const char *giving_name(int letter) {
    switch (letter) {
    case GIVE_NOTHING:
        return "log density";
    case GIVE_RESIDUALS:
        return "residuals";
    case GIVE_UNRELATED:
        return "unrelated residuals";
    case GIVE_JUNK:
        return "junk residuals";
    case GIVE_SCALED:
        return "scaled residuals";
    case GIVE_PARTIAL:
        return "half the residuals";
    default:
        return NULL;
    }
}

static bool is_true(giving given) {
    return given == GIVE_RESIDUALS || given == GIVE_SCALED || given == GIVE_PARTIAL;
}

bool can_give(const target *goal, giving given) { return goal->residuals > 0 || !is_true(given); }

static void spoil(const timed_model *self, const double *theta, uint64_t seed, double *residuals) {
    check_rng fixed = {1}, fresh = {seed};
    for (size_t i = 0; i < self->residuals; i++) {
        if (self->given == GIVE_SCALED) residuals[i] *= 30;
        if (self->given == GIVE_PARTIAL && i % 2) residuals[i] = 0;
        if (self->given == GIVE_JUNK) residuals[i] = check_normal(&fresh);
        if (self->given != GIVE_UNRELATED) continue;
        double angle = (double)i;
        for (size_t j = 0; j < self->goal->dim; j++)
            angle += (2 * check_uniform(&fixed) - 1) * theta[j];
        residuals[i] = 3 * sin(angle);
    }
    if (self->given == GIVE_JUNK && check_uniform(&fresh) < 0.1) residuals[0] = NAN;
}

static double evaluate(timed_model *self, const double *theta, uint64_t seed, double *residuals) {
    const double began = processor_seconds();
    double value =
        target_evaluate(self->goal, theta, seed, is_true(self->given) ? residuals : NULL);
    if (residuals) spoil(self, theta, seed, residuals);
    self->seconds += processor_seconds() - began;
    return value;
}

static int32_t density(const double *theta, size_t dim, double *value, kdmc_call *call,
                       void *user) {
    (void)dim;
    *value = evaluate(user, theta, kdmc_call_seed(call), kdmc_call_residuals(call));
    return KDMC_OK;
}

/* A round takes every ticket on offer and then answers them all, as workers of one speed would. */
static kdmc_status sample_in_rounds(kdmc_run *run, timed_model *model, size_t workers,
                                    uint64_t *rounds) {
    struct {
        uint64_t id;
        double theta[MODEL_MAX_DIM];
    } *tickets = allocate(workers + 1, sizeof *tickets);
    double *residuals = model->residuals ? allocate(model->residuals, sizeof *residuals) : NULL;
    kdmc_status status = KDMC_OK;
    for (int32_t event = KDMC_EVENT_WAITING; !status && event != KDMC_EVENT_FINISHED;) {
        size_t open = 0;
        do status = kdmc_run_ask_ticket(run, &event, &tickets[open].id, tickets[open].theta);
        while (!status && event == KDMC_EVENT_NEEDS_DENSITY && ++open <= workers);
        *rounds += open > 0;
        for (size_t i = 0; i < open && !status; i++) {
            const uint64_t seed = kdmc_run_ticket_seed(run, tickets[i].id);
            const double value = evaluate(model, tickets[i].theta, seed, residuals);
            status = kdmc_run_tell_ticket(run, tickets[i].id, value, residuals, NULL);
        }
    }
    free(tickets);
    free(residuals);
    return status;
}

static double draw_coordinate(const target *goal, size_t i, starting starts, check_rng *rng) {
    double low = goal->lower[i], high = goal->upper[i];
    if (starts == START_DISPERSED || !isfinite(high - low)) {
        const double *known = goal->quantiles[i];
        const double reach = known[2] - known[0];
        low = fmax(low, goal->quantile_ess > 0 ? known[0] - reach : goal->start[i] - 1);
        high = fmin(high, goal->quantile_ess > 0 ? known[2] + reach : goal->start[i] + 1);
    }
    return low + (high - low) * check_uniform(rng);
}

/* Where the model fails, later tries are drawn ever nearer to the target's own start. */
static void draw_start(const target *goal, starting starts, check_rng *rng, double *start) {
    for (int left = MOST_START_TRIES; left > 0 && starts != START_TOGETHER; left--) {
        for (size_t i = 0; i < goal->dim; i++) {
            double offset = draw_coordinate(goal, i, starts, rng) - goal->start[i];
            start[i] = goal->start[i] + offset * left / MOST_START_TRIES;
        }
        if (isfinite(target_evaluate(goal, start, check_bits(rng), NULL))) return;
    }
    memcpy(start, goal->start, goal->dim * sizeof *start);
}

static kdmc_run *new_run(const timed_model *model, const run_settings *settings, uint64_t seed) {
    const target *goal = model->goal;
    const size_t chains = settings->chains ? settings->chains : DEFAULT_CHAINS;
    double *starts = allocate(chains, goal->dim * sizeof *starts);
    check_rng rng = {seed};
    for (size_t chain = 0; chain < chains; chain++)
        draw_start(goal, settings->starts, &rng, starts + chain * goal->dim);
    kdmc_config *config = target_config(goal, seed);
    kdmc_run *run;
    must(kdmc_config_set_method(config, settings->method));
    if (model->residuals) must(kdmc_config_set_residuals(config, model->residuals));
    must(kdmc_run_new(config, chains, starts, &run));
    kdmc_config_free(config);
    free(starts);
    if (settings->workers) must(kdmc_run_set_workers(run, settings->workers));
    if (settings->search_starts) must(kdmc_run_set_search_starts(run, settings->search_starts));
    if (settings->budget) must(kdmc_run_set_max_calls(run, settings->budget));
    if (settings->seconds) must(kdmc_run_set_max_seconds(run, settings->seconds));
    must(kdmc_run_set_target_ess(run, settings->ess ? settings->ess : DEFAULT_ESS));
    must(kdmc_run_show_progress(run, settings->shows_progress));
    return run;
}

kdmc_run *sample_target(const target *goal, const run_settings *settings, uint64_t seed,
                        run_costs *costs) {
    timed_model model = {.goal = goal, .given = settings->given};
    if (model.given != GIVE_NOTHING)
        model.residuals = goal->residuals ? goal->residuals : 2 * goal->dim;
    kdmc_run *run = new_run(&model, settings, seed);
    const double began = processor_seconds();
    uint64_t rounds = 0;
    if (settings->workers ? sample_in_rounds(run, &model, settings->workers, &rounds)
                          : kdmc_run_sample(run, density, &model)) {
        fprintf(stderr, "%s, seed %llu: %s\n", goal->name, (unsigned long long)seed,
                kdmc_last_error());
    }
    if (costs) *costs = (run_costs){processor_seconds() - began - model.seconds, rounds};
    return run;
}

uint64_t whole_argument(const char *text, uint64_t least, uint64_t most) {
    char *end;
    unsigned long long value = strtoull(text, &end, 10);
    if (isdigit((unsigned char)*text) && !*end && value >= least && value <= most) return value;
    fprintf(stderr, "\"%s\" is not a whole number from %llu to %llu\n", text,
            (unsigned long long)least, (unsigned long long)most);
    exit(2);
}
