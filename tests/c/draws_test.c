/* Stored draws and their summary, through the C interface. */
#include "check.h"
#include "kdmc.h"

static double statistic(const kdmc_summary *summary, size_t parameter, int32_t key) {
    double value = -1;
    CHECK_OK(kdmc_summary_parameter(summary, parameter, key, &value));
    return value;
}

static double overall(const kdmc_summary *summary, int32_t key) {
    double value = -1;
    CHECK_OK(kdmc_summary_overall(summary, key, &value));
    return value;
}

static void draws_come_back_whole_or_thinned(void) {
    const double points[] = {1, 10, 2, 20, 2, 20, 3, 30}, values[] = {-1, -2, -2, -3};
    const uint64_t repeats[] = {3, 1, 1, 2};
    kdmc_draws *draws = NULL;
    CHECK_OK(kdmc_draws_new(2, 2, &draws));
    CHECK_OK(kdmc_draws_push_states(draws, 1, 4, points, values, repeats));
    CHECK_OK(kdmc_draws_push(draws, 1, points + 6, -3));
    CHECK_EQUAL(kdmc_draws_len(draws, 1), 8);
    CHECK_EQUAL(kdmc_draws_state_count(draws, 1), 3);

    double got_points[6], got_values[3];
    uint64_t got_repeats[3];
    const double distinct[] = {1, 10, 2, 20, 3, 30};
    CHECK_OK(kdmc_draws_get(draws, 1, 1, 3, 3, got_points, NULL));
    CHECK(memcmp(got_points, distinct, sizeof distinct) == 0);
    CHECK_OK(kdmc_draws_get(draws, 1, 2, 1, 3, NULL, got_values));
    CHECK(got_values[0] == -1 && got_values[1] == -2 && got_values[2] == -2);
    CHECK_REFUSED(kdmc_draws_get(draws, 1, 2, 3, 3, got_points, NULL), "has only 2");
    CHECK_OK(kdmc_draws_get_states(draws, 1, got_points, got_values, got_repeats));
    CHECK(got_repeats[0] == 3 && got_repeats[1] == 2 && got_repeats[2] == 3 && got_values[2] == -3);

    CHECK_OK(kdmc_draws_push_states(draws, 0, 4, points, NULL, NULL));
    CHECK_OK(kdmc_draws_trim(draws));
    CHECK(kdmc_draws_len(draws, 0) == 4 && kdmc_draws_len(draws, 1) == 4);
    kdmc_draws_free(draws);
}

static void derived_quantities_follow_their_states(void) {
    const char *names[] = {"twice", "theta1"};
    const double points[] = {1, 2, 3}, derived[] = {2, NAN, 4, 7, 6, 7};
    const uint64_t repeats[] = {3, 1, 2};
    double got[8], value;
    kdmc_draws *draws = NULL;
    CHECK_OK(kdmc_draws_new(1, 1, &draws));
    CHECK_OK(kdmc_draws_get_derived_states(draws, 0, NULL));
    CHECK_REFUSED(kdmc_draws_set_derived(draws, 2, names), "empty or taken");
    CHECK_REFUSED(kdmc_draws_set_derived(draws, SIZE_MAX, names), "at most");
    names[1] = "odd";
    CHECK_OK(kdmc_draws_set_derived(draws, 2, names));
    CHECK_REFUSED(kdmc_draws_set_names(draws, names), "empty or taken");
    CHECK_OK(kdmc_draws_push_derived_states(draws, 0, 3, points, NULL, derived, repeats));
    CHECK_REFUSED(kdmc_draws_set_derived(draws, 1, names), "before the first draw");
    CHECK_EQUAL(kdmc_draws_derived_count(draws), 2);
    CHECK_CONTAINS(kdmc_draws_derived_name(draws, 1), "odd");
    CHECK(kdmc_draws_derived_name(draws, 2) == NULL && kdmc_draws_name(draws, 1) == NULL);
    CHECK_OK(kdmc_draws_get_derived(draws, 0, 1, 2, 3, got));
    CHECK(memcmp(got, derived, sizeof derived) == 0);
    CHECK_REFUSED(kdmc_draws_get_derived(draws, 0, 1, 2, 4, got), "has only 3");
    CHECK_REFUSED(kdmc_draws_get_derived(draws, 0, 0, 1, 1, NULL), "`values` is NULL");
    CHECK_OK(kdmc_draws_quantile(draws, 2, 0.5, &value, NULL, NULL));
    CHECK(value == 3);

    kdmc_summary *summary = NULL;
    CHECK_OK(kdmc_summary_new(draws, &summary));
    CHECK_NEAR(statistic(summary, 2, KDMC_STATISTIC_MEAN), 22.0 / 6, 1e-14);
    CHECK(isnan(overall(summary, KDMC_OVERALL_LOG_EVIDENCE)));
    CHECK(kdmc_summary_note_count(summary) == 1 && kdmc_summary_note(summary, 1) == NULL);
    CHECK_CONTAINS(kdmc_summary_note(summary, 0), "odd are not finite");
    kdmc_summary_free(summary);

    CHECK_OK(kdmc_draws_push(draws, 0, points, 0));
    CHECK_OK(kdmc_draws_get_derived_states(draws, 0, got));
    CHECK(got[4] == 6 && isnan(got[6]) && isnan(got[7]));
    kdmc_draws_free(draws);
}

static void the_file_of_a_preview_is_marked_and_ends_with_derived_quantities(void) {
    const char *path = "target/tests/preview.csv", *name = "g[1]";
    const double point = 1, log_density = -2, derived = 3;
    char text[1000] = "";
    kdmc_draws *draws = NULL;
    CHECK_OK(kdmc_draws_new(1, 1, &draws));
    CHECK_OK(kdmc_draws_set_derived(draws, 1, &name));
    CHECK_OK(kdmc_draws_push_derived_states(draws, 0, 1, &point, &log_density, &derived, NULL));
    CHECK(!kdmc_draws_is_approximate(draws));
    CHECK_OK(kdmc_draws_mark_approximate(draws));
    CHECK(kdmc_draws_is_approximate(draws));
    CHECK_OK(kdmc_draws_write_csv(draws, 0, path, 1));
    kdmc_draws_free(draws);
    FILE *file = fopen(path, "r");
    if (!CHECK(file)) return;
    CHECK(fread(text, 1, sizeof text - 1, file) > 0);
    fclose(file);
    CHECK_CONTAINS(text, "\n# approximate = ");
    CHECK_CONTAINS(text, "\nlp__,theta1,g.1\n-2.0,1.0,3.0\n");
}

static void a_summary_finds_a_known_normal(void) {
    const char *names[] = {"rate", "held"};
    const bool fixed[] = {false, true};
    const double count = 5000;
    check_rng rng = {1};
    kdmc_draws *draws = NULL;
    CHECK_OK(kdmc_draws_new(2, 2, &draws));
    CHECK_OK(kdmc_draws_set_names(draws, names));
    CHECK_OK(kdmc_draws_set_fixed(draws, fixed));
    CHECK_CONTAINS(kdmc_draws_name(draws, 1), "held");
    for (int draw = 0; draw < count; draw++) {
        double theta[] = {3 + 2 * check_normal(&rng), 7};
        CHECK_OK(kdmc_draws_push(draws, draw < 2000, theta, NAN));
    }
    double value, ess, mcse;
    CHECK_OK(kdmc_draws_quantile(draws, 0, 0.8413447, &value, NULL, &mcse));
    CHECK_NEAR(value, 5, 4 * mcse);
    CHECK_OK(kdmc_draws_share_below(draws, 0, 3, &value, &ess));
    CHECK_NEAR(value, 0.5, 4 * sqrt(0.25 / ess));

    kdmc_summary *summary = NULL;
    CHECK_OK(kdmc_summary_new(draws, &summary));
    kdmc_draws_free(draws);
    /* Four standard errors each. */
    CHECK_NEAR(statistic(summary, 0, KDMC_STATISTIC_MEAN), 3, 4 * 2 / sqrt(count));
    CHECK_NEAR(statistic(summary, 0, KDMC_STATISTIC_SD), 2, 4 * 2 / sqrt(2 * count));
    CHECK(isnan(statistic(summary, 2, KDMC_STATISTIC_MEAN)));
    CHECK(overall(summary, KDMC_OVERALL_DRAWS) == count);
    CHECK(overall(summary, KDMC_OVERALL_LEAST_ESS_TAIL) ==
          statistic(summary, 0, KDMC_STATISTIC_ESS_TAIL));
    CHECK(isnan(overall(summary, KDMC_OVERALL_CALLS)));
    CHECK_EQUAL(kdmc_summary_warning_count(summary), 0);
    CHECK(kdmc_summary_warning(summary, 0, NULL) == NULL);
    CHECK_CONTAINS(kdmc_summary_text(summary), "\nrate ");

    CHECK_REFUSED(kdmc_summary_parameter(summary, 3, 0, &value), "`parameter` is 3");
    CHECK_REFUSED(kdmc_summary_parameter(summary, 0, 99, &value), "KDMC_STATISTIC_");
    CHECK_REFUSED(kdmc_summary_overall(summary, -1, &value), "KDMC_OVERALL_");
    CHECK_REFUSED(kdmc_summary_overall(summary, 0, NULL), "`value` is NULL");
    kdmc_summary_free(summary);
}

static void a_chain_that_never_moved_has_a_warning_and_no_ess(void) {
    const double point = 1;
    const uint64_t repeats = UINT64_C(1) << 48;
    kdmc_draws *draws = NULL;
    kdmc_summary *summary = NULL;
    int32_t kind = -1;
    CHECK_OK(kdmc_draws_new(1, 1, &draws));
    CHECK_OK(kdmc_draws_push_states(draws, 0, 1, &point, NULL, &repeats));
    CHECK_REFUSED(kdmc_draws_push(draws, 0, &point, 0), "2^48");
    CHECK_OK(kdmc_summary_new(draws, &summary));
    CHECK(isnan(statistic(summary, 0, KDMC_STATISTIC_ESS_BULK)));
    CHECK(isnan(statistic(summary, 0, KDMC_STATISTIC_RHAT)));
    CHECK_CONTAINS(kdmc_summary_warning(summary, 0, &kind), "never moved");
    CHECK_EQUAL(kind, KDMC_WARNING_STUCK_CHAIN);
    kdmc_summary_free(summary);
    kdmc_draws_free(draws);
}

static void a_callers_own_loop_gets_the_figures_of_its_sampler(void) {
    const char *names[] = {"x", "held"};
    const double start[] = {0.5, 2}, lower[] = {-INFINITY, 2}, upper[] = {INFINITY, 2};
    kdmc_config *config = NULL;
    kdmc_sampler *sampler = NULL;
    kdmc_draws *draws = NULL;
    CHECK_OK(kdmc_config_new(2, &config));
    CHECK_OK(kdmc_config_set_seed(config, 1));
    CHECK_OK(kdmc_config_set_names(config, names));
    CHECK_OK(kdmc_config_set_bounds(config, lower, upper));
    CHECK_OK(kdmc_sampler_new(config, start, &sampler));
    CHECK_OK(kdmc_draws_new(2, 1, &draws));
    double theta[2];
    int32_t event;
    int calls = 0;
    while (calls < 3000 && CHECK_OK(kdmc_sampler_ask(sampler, &event, theta))) {
        if (event == KDMC_EVENT_NEEDS_DENSITY) {
            kdmc_sampler_tell(sampler, theta[0] > 2 ? NAN : -theta[0] * theta[0] / 2);
            calls++;
        } else if (event == KDMC_EVENT_DRAW) {
            double log_density = kdmc_sampler_measure(sampler, KDMC_MEASURE_LOG_DENSITY);
            kdmc_draws_push(draws, 0, theta, log_density);
        }
    }
    CHECK_REFUSED(kdmc_draws_record_sampler(draws, 0, sampler, -1, 0), "`model_seconds` is -1");
    CHECK_OK(kdmc_draws_record_sampler(draws, 0, sampler, 12, NAN));

    kdmc_summary *summary = NULL;
    int32_t kind = -1;
    CHECK_OK(kdmc_summary_new(draws, &summary));
    CHECK(overall(summary, KDMC_OVERALL_CALLS) == calls);
    CHECK(overall(summary, KDMC_OVERALL_MODEL_SECONDS) == 12);
    CHECK(overall(summary, KDMC_OVERALL_ESS_PER_CALL) ==
          statistic(summary, 0, KDMC_STATISTIC_ESS_BULK) / calls);
    CHECK_CONTAINS(kdmc_summary_text(summary), "2.0  fixed");
    CHECK_CONTAINS(kdmc_draws_name(draws, 1), "held");
    CHECK_CONTAINS(kdmc_summary_warning(summary, 0, &kind), "NaN");
    CHECK_EQUAL(kind, KDMC_WARNING_FAILED_CALLS);
    kdmc_summary_free(summary);
    kdmc_draws_free(draws);
    kdmc_sampler_free(sampler);
    kdmc_config_free(config);
}

static void refused_calls_change_nothing(void) {
    const double points[] = {1, 2, 3, INFINITY};
    const uint64_t repeats[] = {5, 0};
    const char *names[] = {"a", NULL};
    kdmc_draws *draws = NULL;
    CHECK_REFUSED(kdmc_draws_new(0, 1, &draws), "`dim` is 0");
    CHECK_REFUSED(kdmc_draws_new(1, SIZE_MAX, &draws), "`chains`");
    CHECK_OK(kdmc_draws_new(2, 1, &draws));
    CHECK_OK(kdmc_draws_push(draws, 0, points, NAN));
    CHECK_REFUSED(kdmc_draws_push(draws, 1, points, 0), "`chain` is 1");
    CHECK_REFUSED(kdmc_draws_push(draws, 0, NULL, 0), "`theta` is NULL");
    CHECK_REFUSED(kdmc_draws_push_states(draws, 0, 2, points, NULL, NULL), "row 1: `theta[1]`");
    CHECK_REFUSED(kdmc_draws_push_states(draws, 0, 2, points, NULL, repeats), "`repeats` is 0");
    CHECK_REFUSED(kdmc_draws_push_states(draws, 0, SIZE_MAX, points, NULL, NULL), "overflows");
    CHECK_EQUAL(kdmc_draws_len(draws, 0), 1);
    CHECK_REFUSED(kdmc_draws_set_names(draws, names), "`names[1]` is NULL");
    names[1] = "a";
    CHECK_REFUSED(kdmc_draws_set_names(draws, names), "empty or taken");
    CHECK_REFUSED(kdmc_draws_set_periodic(draws, (const bool[]){true, false}), "finite bounds");
    CHECK_REFUSED(kdmc_draws_set_bounds(draws, points + 2, points), "in order");
    CHECK_REFUSED(kdmc_draws_record_sampler(draws, 0, NULL, 0, 0), "`sampler` is NULL");
    CHECK_CONTAINS(kdmc_draws_name(draws, 0), "theta1");
    CHECK_REFUSED(kdmc_draws_get(draws, 0, 0, 0, 1, NULL, NULL), "`thin` is 0");
    CHECK_REFUSED(kdmc_draws_quantile(draws, 0, NAN, NULL, NULL, NULL), "`probability`");
    CHECK_REFUSED(kdmc_draws_share_below(draws, 0, NAN, NULL, NULL), "`threshold`");
    CHECK_REFUSED(kdmc_draws_write_csv(draws, 0, NULL, 1), "`path` is NULL");
    CHECK_EQUAL(kdmc_draws_write_csv(draws, 0, "target/tests/absent/a.csv", 1), KDMC_ERROR_IO);
    CHECK_EQUAL(kdmc_draws_write_report(draws, "target/tests/absent/a.html"), KDMC_ERROR_IO);
    CHECK_CONTAINS(kdmc_last_error(), "absent/a.html");
    kdmc_draws_free(draws);
}

static void null_handles_are_harmless(void) {
    kdmc_summary *summary = NULL;
    CHECK_REFUSED(kdmc_summary_new(NULL, &summary), "`draws` is NULL");
    CHECK_REFUSED(kdmc_draws_trim(NULL), "`draws` is NULL");
    CHECK(kdmc_draws_dim(NULL) == 0 && kdmc_draws_chains(NULL) == 0);
    CHECK(kdmc_draws_len(NULL, 0) == 0 && kdmc_draws_name(NULL, 0) == NULL);
    CHECK(kdmc_summary_warning_count(NULL) == 0 && kdmc_summary_text(NULL)[0] == '\0');
    kdmc_draws_free(NULL);
    kdmc_summary_free(NULL);
}

int main(void) {
    draws_come_back_whole_or_thinned();
    derived_quantities_follow_their_states();
    the_file_of_a_preview_is_marked_and_ends_with_derived_quantities();
    a_summary_finds_a_known_normal();
    a_chain_that_never_moved_has_a_warning_and_no_ess();
    a_callers_own_loop_gets_the_figures_of_its_sampler();
    refused_calls_change_nothing();
    null_handles_are_harmless();
    return check_report();
}
