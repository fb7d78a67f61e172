/* A run whose tickets are answered in any order, misused, withdrawn and saved while open, against
 * one that calls the model itself. */
#include "runs.h"

enum { MAX_WORKERS = 6, MAX_CALLS = 300, MAX_TURNS = 100000, PREVIEW = 20 };

typedef struct {
    uint64_t ticket;
    int32_t event;
    double theta[PROBLEM_MAX_DIM];
} request;

typedef struct {
    problem *task;
    kdmc_run *run;
    size_t workers, open_count;
    request open[MAX_WORKERS];
} desk;

static kdmc_run *run_with_workers(const problem *task, const plan *choices) {
    kdmc_run *run = run_new(task, choices);
    if (!run) return NULL;
    EXPECT(kdmc_run_set_workers(run, choices->workers) == KDMC_OK);
    EXPECT(kdmc_run_set_workers(run, 0) == KDMC_ERROR_ARGUMENT);
    EXPECT(kdmc_run_workers(run) == choices->workers);
    kdmc_status spread = kdmc_run_set_search_starts(run, choices->spread_starts);
    kdmc_status added = kdmc_run_add_search_starts(run, choices->added_starts, choices->start);
    EXPECT(spread == KDMC_OK || spread == KDMC_ERROR_ARGUMENT);
    EXPECT(added == KDMC_OK || added == KDMC_ERROR_ARGUMENT);
    return run;
}

static void answer_directly(desk *self, const request *it) {
    bool is_cheap = it->event == KDMC_EVENT_NEEDS_APPROXIMATION;
    uint64_t seed = is_cheap ? 0 : kdmc_run_ticket_seed(self->run, it->ticket);
    double residuals[PROBLEM_MAX_DIM], value = problem_density(self->task, it->theta, seed);
    problem_residuals(self->task, it->theta, residuals);
    EXPECT(kdmc_run_tell_ticket(self->run, it->ticket, value, residuals, it->theta) == KDMC_OK);
}

static void answer_by_message(desk *self, const request *it) {
    kdmc_bytes *packed, *reply;
    EXPECT(kdmc_run_pack_ticket(self->run, it->ticket, &packed) == KDMC_OK);
    const void *data = kdmc_bytes_data(packed);
    size_t size = kdmc_bytes_size(packed);
    EXPECT(kdmc_run_tell_reply(self->run, data, size) != KDMC_OK);
    EXPECT(kdmc_answer_request(data, size, 0, NULL, problem_model, self->task, &reply) == KDMC_OK);
    EXPECT(kdmc_run_tell_reply(self->run, kdmc_bytes_data(reply), kdmc_bytes_size(reply)) ==
           KDMC_OK);
    kdmc_bytes_free(packed);
    kdmc_bytes_free(reply);
}

/** None of this may change the draws. */
static void look(desk *self) {
    double value, error;
    kdmc_status status = kdmc_run_log_evidence(self->run, &value, &error);
    EXPECT(status == KDMC_ERROR_ARGUMENT || (status == KDMC_OK && isfinite(value) && error >= 0));
    kdmc_draws *preview = NULL;
    status = kdmc_run_preview(self->run, PREVIEW, &preview);
    EXPECT(status == KDMC_ERROR_ARGUMENT || kdmc_draws_is_approximate(preview));
    kdmc_draws_free(preview);
    uint64_t overdue;
    EXPECT(kdmc_run_poll(self->run, &overdue, NULL) == KDMC_OK && overdue == 0);
}

static void settle_one(desk *self, size_t action) {
    size_t index = (size_t)(fabs(noise()) * (double)self->open_count);
    request it = self->open[index];
    self->open[index] = self->open[--self->open_count];
    EXPECT(kdmc_run_ticket_chain(self->run, it.ticket) < kdmc_run_chains(self->run));
    EXPECT(kdmc_run_tell_ticket_proposal(self->run, 0, it.theta, 0) == KDMC_ERROR_ARGUMENT);
    if (action == 1) {
        EXPECT(kdmc_run_withdraw_ticket(self->run, it.ticket) == KDMC_OK);
        return;
    }
    (action % 4 == 2 ? answer_by_message : answer_directly)(self, &it);
    EXPECT(kdmc_run_tell_ticket(self->run, it.ticket, 0, NULL, NULL) == KDMC_ERROR_ARGUMENT);
    EXPECT(kdmc_run_lose_ticket(self->run, it.ticket, NULL) == KDMC_ERROR_ARGUMENT);
}

/** Gives the event. */
static int32_t ask(desk *self) {
    request it = {0};
    EXPECT(kdmc_run_ask_ticket(self->run, &it.event, &it.ticket, it.theta) == KDMC_OK);
    if (it.event == KDMC_EVENT_FINISHED || it.event == KDMC_EVENT_WAITING) {
        EXPECT((it.event == KDMC_EVENT_FINISHED) == (self->open_count == 0));
    } else {
        EXPECT(self->open_count < self->workers);
        self->open[self->open_count++] = it;
    }
    EXPECT(kdmc_run_open_tickets(self->run) == self->open_count);
    return it.event;
}

static void serve(desk *self) {
    for (size_t turn = 0;; turn++) {
        EXPECT(turn < MAX_TURNS);
        int32_t event = ask(self);
        if (event == KDMC_EVENT_FINISHED) return;
        size_t action = choose(64);
        if (action == 3) look(self);
        if (action == 4) self->run = run_reload(self->run);
        if (action == 5) EXPECT(kdmc_run_withdraw_tickets(self->run) == KDMC_OK);
        if (action == 4 || action == 5)
            self->open_count = 0;
        else if (event == KDMC_EVENT_WAITING || noise() > 0.3)
            settle_one(self, action);
    }
}

void play_tickets(void) {
    problem task = problem_choose();
    /* The model that the other run calls makes no proposals. */
    EXPECT(kdmc_config_set_own_proposals(task.configs[0], false, false) == KDMC_OK);
    plan choices = plan_choose(MAX_CALLS);
    choices.workers = 1 + choose(MAX_WORKERS);
    choices.spread_starts = choose_size(4);
    choices.added_starts = choose(2);
    for (size_t i = 0; i < task.dim; i++) choices.start[i] = choose_number();
    kdmc_run *direct = run_with_workers(&task, &choices);
    kdmc_status status = kdmc_run_sample(direct, problem_model, &task);
    EXPECT(status == KDMC_OK || status == KDMC_ERROR_ARGUMENT || status == KDMC_ERROR_MODEL);
    if (status == KDMC_OK) {
        desk self = {.task = &task, .workers = choices.workers};
        self.run = run_with_workers(&task, &choices);
        serve(&self);
        EXPECT(kdmc_run_calls(self.run) <= choices.budget);
        expect_same_draws(self.run, direct);
        kdmc_run_free(self.run);
    }
    kdmc_run_free(direct);
    problem_free(&task);
}
