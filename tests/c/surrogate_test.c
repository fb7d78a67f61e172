/* The surrogate handle inside a caller's own Metropolis loop. */
#include <kdmc.h>

#include "check.h"

enum { DIM = 2 };

/* The log of the first parameter is standard normal, and so is the second less that log. */
static double model(const double *theta) {
    double first = log(theta[0]), second = theta[1] - first;
    return -(first * first + second * second) / 2 - first;
}

static kdmc_surrogate *new_surrogate(int32_t method) {
    kdmc_config *config = NULL;
    kdmc_surrogate *surrogate = NULL;
    CHECK_OK(kdmc_config_new(DIM, &config));
    CHECK_OK(kdmc_config_set_method(config, method));
    CHECK_OK(kdmc_config_set_bounds(config, (const double[]){0, -INFINITY}, NULL));
    CHECK_OK(kdmc_surrogate_new(config, &surrogate));
    kdmc_config_free(config);
    return surrogate;
}

static double predict(const kdmc_surrogate *surrogate, const double *theta) {
    double value = NAN;
    if (kdmc_surrogate_predict(surrogate, theta, &value) != KDMC_OK) CHECK(false);
    return value;
}

static void check_share(const kdmc_draws *draws, size_t parameter, double point, double expected) {
    double share = NAN, ess = NAN;
    CHECK_OK(kdmc_draws_share_below(draws, parameter, point, &share, &ess));
    CHECK_NEAR(share, expected, 4.5 * sqrt(expected * (1 - expected) / ess));
}

static void own_loop_is_exact_and_saves_calls(int32_t method) {
    kdmc_surrogate *surrogate = new_surrogate(method);
    kdmc_draws *draws = NULL;
    CHECK_OK(kdmc_draws_new(DIM, 1, &draws));
    check_rng rng = {1};
    double theta[DIM] = {1, 0}, value = model(theta), here = predict(surrogate, theta);
    long steps = 200000, calls = 0, accepted = 0, late_updates = 0;
    kdmc_status status = KDMC_OK;
    for (long step = 0; step < steps; step++) {
        bool changed;
        status |= kdmc_surrogate_update(surrogate, &changed);
        if (changed) here = predict(surrogate, theta);
        late_updates += changed && step > steps / 2;
        double proposal[DIM];
        for (int i = 0; i < DIM; i++) proposal[i] = theta[i] + 3 * check_normal(&rng);
        double there = predict(surrogate, proposal);
        if (log(check_uniform(&rng)) < there - here) {
            double proposed = model(proposal);
            status |= kdmc_surrogate_add(surrogate, proposal, proposed);
            calls++;
            if (log(check_uniform(&rng)) < proposed - value - (there - here)) {
                memcpy(theta, proposal, sizeof theta);
                value = proposed, here = there, accepted++;
            }
        }
        status |= kdmc_draws_push(draws, 0, theta, value);
    }
    CHECK_OK(status);
    check_share(draws, 0, 1, 0.5);
    check_share(draws, 0, exp(1.6448536), 0.95);
    check_share(draws, 1, -1.6448536 * sqrt(2), 0.05);
    CHECK_THAT(calls < steps / 5 && accepted > 0.85 * calls, "%ld of %ld", accepted, calls);
    CHECK_THAT(late_updates > 0 && late_updates < calls / 20, "%ld updates", late_updates);
    kdmc_draws_free(draws);
    kdmc_surrogate_free(surrogate);
}

static void queued_points_count_only_after_an_update(int32_t method) {
    kdmc_surrogate *surrogate = new_surrogate(method);
    check_rng rng = {2};
    const double peak[DIM] = {0.5, -0.7}, low[DIM] = {0.5, 1.3};
    bool changed = true;
    CHECK_OK(kdmc_surrogate_update_now(surrogate, &changed));
    CHECK(!changed);
    for (int i = 0; i < 2000; i++) {
        double theta[DIM] = {exp(check_normal(&rng)), 1.5 * check_normal(&rng)};
        CHECK_OK(kdmc_surrogate_add(surrogate, theta, theta[1] > 3 ? NAN : model(theta)));
    }
    CHECK(predict(surrogate, peak) == predict(surrogate, low));
    CHECK_OK(kdmc_surrogate_update(surrogate, &changed));
    CHECK(changed);
    CHECK_NEAR(predict(surrogate, peak), model(peak), 0.2);
    CHECK_NEAR(predict(surrogate, low), model(low), 0.3);
    CHECK(isfinite(predict(surrogate, (const double[]){1, 4})));
    CHECK(isfinite(predict(surrogate, (const double[]){1e-300, -1e300})));
    CHECK(predict(surrogate, (const double[]){-1, 0}) == -INFINITY);

    kdmc_bytes *bytes = NULL;
    kdmc_surrogate *copy = NULL;
    CHECK_OK(kdmc_surrogate_to_bytes(surrogate, &bytes));
    CHECK_OK(kdmc_surrogate_from_bytes(kdmc_bytes_data(bytes), kdmc_bytes_size(bytes), &copy));
    CHECK(kdmc_surrogate_dim(copy) == DIM && predict(copy, low) == predict(surrogate, low));
    kdmc_bytes_free(bytes);
    kdmc_surrogate_free(copy);
    kdmc_surrogate_free(surrogate);
}

static void bad_arguments_are_refused(void) {
    kdmc_surrogate *surrogate = new_surrogate(KDMC_METHOD_AUTO), *none = NULL;
    double good[DIM] = {1, 0}, bad[DIM] = {1, NAN}, value;
    CHECK_EQUAL(kdmc_surrogate_add(surrogate, good, INFINITY), KDMC_ERROR_ARGUMENT);
    CHECK_CONTAINS(kdmc_last_error(), "+inf");
    CHECK_EQUAL(kdmc_surrogate_add(surrogate, bad, 0), KDMC_ERROR_ARGUMENT);
    CHECK_CONTAINS(kdmc_last_error(), "index 1");
    CHECK_EQUAL(kdmc_surrogate_predict(surrogate, bad, &value), KDMC_ERROR_ARGUMENT);
    CHECK_EQUAL(kdmc_surrogate_predict(surrogate, good, NULL), KDMC_ERROR_ARGUMENT);
    CHECK_EQUAL(kdmc_surrogate_update(NULL, NULL), KDMC_ERROR_ARGUMENT);
    CHECK_EQUAL(kdmc_surrogate_new(NULL, &none), KDMC_ERROR_ARGUMENT);
    kdmc_surrogate_free(surrogate);
    kdmc_surrogate_free(NULL);
}

int main(void) {
    for (int32_t method = KDMC_METHOD_AUTO; method <= KDMC_METHOD_PAPER; method++) {
        if (!check_is_instrumented()) own_loop_is_exact_and_saves_calls(method);
        queued_points_count_only_after_an_update(method);
    }
    bad_arguments_are_refused();
    return check_report();
}
