/* The step callback. */
#include "run_support.h"

static kdmc_sampler *new_sampler(kdmc_config *config) {
    kdmc_sampler *sampler = NULL;
    CHECK_OK(kdmc_sampler_new(config, STARTS, &sampler));
    kdmc_config_free(config);
    return sampler;
}

static void ask_and_tell_one_transition(kdmc_sampler *sampler, double *theta) {
    int32_t event;
    while (CHECK_OK(kdmc_sampler_ask(sampler, &event, theta)) &&
           event == KDMC_EVENT_NEEDS_DENSITY) {
        CHECK_OK(kdmc_sampler_tell(sampler, normal(theta)));
    }
}

/* The model is in trouble now and then, which must change nothing. */
static void steps_give_the_draws_of_ask_and_tell(int32_t method) {
    kdmc_sampler *stepped = new_sampler(new_config(method));
    kdmc_sampler *asked = new_sampler(new_config(method));
    model_log log = {.trouble = KDMC_STOPPED};
    int differences = 0, troubles = 0;
    while (log.calls < 500) {
        double theta[DIM] = {NAN, NAN}, expected[DIM];
        kdmc_status status = kdmc_sampler_step(stepped, normal_model, &log, theta);
        if (status == KDMC_OK) {
            ask_and_tell_one_transition(asked, expected);
            differences += memcmp(theta, expected, sizeof theta) != 0;
            continue;
        }
        CHECK_EQUAL(status, log.trouble == KDMC_STOPPED ? KDMC_STOPPED : KDMC_ERROR_MODEL);
        CHECK(isnan(theta[0]));
        log.trouble = ++troubles % 2 ? -7 : KDMC_STOPPED;
        log.trouble_at += 37;
    }
    CHECK_EQUAL(differences, 0);
    CHECK(troubles > 10 && !kdmc_sampler_is_warming_up(stepped));
    CHECK_CONTAINS(kdmc_last_error(), "returned -7");
    CHECK_EQUAL(kdmc_sampler_count(stepped, KDMC_COUNT_CALLS), log.calls);
    kdmc_sampler_free(stepped);
    kdmc_sampler_free(asked);
}

static int32_t meddling_model(const double *theta, size_t dim, double *value, kdmc_call *call,
                              void *sampler) {
    (void)dim;
    CHECK_FAILS(kdmc_sampler_tell(sampler, 0), KDMC_ERROR_ARGUMENT, "in use");
    CHECK_FAILS(kdmc_sampler_step(sampler, normal_model, NULL, NULL), KDMC_ERROR_ARGUMENT,
                "in use");
    kdmc_sampler_free(sampler);
    CHECK(kdmc_sampler_is_warming_up(sampler));
    CHECK(kdmc_call_seed(call) == kdmc_sampler_call_seed(sampler));
    CHECK_EQUAL(kdmc_call_chain(call), 5);
    *value = normal(theta);
    return KDMC_OK;
}

static void a_callback_may_read_its_sampler_but_not_change_it(void) {
    kdmc_config *config = new_config(KDMC_METHOD_AUTO);
    CHECK_OK(kdmc_config_set_stream(config, 5));
    kdmc_sampler *sampler = new_sampler(config);
    CHECK_OK(kdmc_sampler_step(sampler, meddling_model, sampler, NULL));
    CHECK(kdmc_sampler_count(sampler, KDMC_COUNT_CALLS) > 0);
    kdmc_sampler_free(sampler);
}

static int32_t faulty_model(const double *theta, size_t dim, double *value, kdmc_call *call,
                            void *message) {
    (void)theta, (void)dim, (void)value;
    return message ? kdmc_call_fail(call, message) : KDMC_OK;
}

static void faults_are_named(void) {
    kdmc_sampler *sampler = new_sampler(new_config(KDMC_METHOD_AUTO));
    char reason[] = "no licence";
    CHECK_FAILS(kdmc_sampler_step(sampler, faulty_model, reason, NULL), KDMC_ERROR_MODEL,
                "at (0.0, 0.0): no licence");
    CHECK_FAILS(kdmc_sampler_step(sampler, faulty_model, NULL, NULL), KDMC_ERROR_MODEL,
                "without writing `value`");
    CHECK_FAILS(kdmc_sampler_step(sampler, NULL, NULL, NULL), KDMC_ERROR_ARGUMENT, "`density`");
    CHECK_FAILS(kdmc_sampler_step(NULL, normal_model, NULL, NULL), KDMC_ERROR_ARGUMENT,
                "`sampler`");
    CHECK_EQUAL(kdmc_sampler_count(sampler, KDMC_COUNT_CALLS), 0);
    CHECK(!kdmc_call_seed(NULL) && !kdmc_call_chain(NULL) && !kdmc_call_is_approximation(NULL));
    kdmc_sampler_free(sampler);
}

static int32_t two_level_model(const double *theta, size_t dim, double *value, kdmc_call *call,
                               void *user) {
    (void)dim;
    uint64_t *calls = user;
    bool is_cheap = kdmc_call_is_approximation(call);
    calls[is_cheap]++;
    *value = normal(theta) * (is_cheap ? 0.8 : 1);
    return KDMC_OK;
}

static void the_same_callback_gives_the_approximation(void) {
    kdmc_config *config = new_config(KDMC_METHOD_AUTO);
    CHECK_OK(kdmc_config_set_approximation(config, true));
    kdmc_sampler *sampler = new_sampler(config);
    uint64_t calls[2] = {0};
    while (calls[0] < 400 && CHECK_OK(kdmc_sampler_step(sampler, two_level_model, calls, NULL))) {
    }
    CHECK(calls[1] > 0);
    CHECK_EQUAL(kdmc_sampler_count(sampler, KDMC_COUNT_CALLS), calls[0]);
    CHECK_EQUAL(kdmc_sampler_count(sampler, KDMC_COUNT_APPROXIMATION_CALLS), calls[1]);
    kdmc_sampler_free(sampler);
}

int main(void) {
    steps_give_the_draws_of_ask_and_tell(KDMC_METHOD_AUTO);
    steps_give_the_draws_of_ask_and_tell(KDMC_METHOD_PAPER);
    steps_give_the_draws_of_ask_and_tell(KDMC_METHOD_METROPOLIS);
    a_callback_may_read_its_sampler_but_not_change_it();
    faults_are_named();
    the_same_callback_gives_the_approximation();
    return check_report();
}
