/* Stored draws against plain arrays that hold every repeat. */
#include "script.h"

enum { MAX_CHAINS = 3, MAX_DIM = 2, MAX_LEN = 600 };

typedef struct {
    size_t dim, chains, lens[MAX_CHAINS];
    double points[MAX_CHAINS][MAX_LEN][MAX_DIM];
    bool has_derived;
} arrays;

static void push_many(kdmc_draws *draws, arrays *model) {
    size_t chain = choose_size(model->chains + 1), longest_stay = 1 + choose(9);
    double centre = choose_number(), spread = choose_number();
    for (size_t left = choose(60); left > 0; left--) {
        double theta[MAX_DIM];
        uint64_t repeats = 1 + (uint64_t)(fabs(noise()) * (double)longest_stay);
        bool is_valid = chain < model->chains;
        for (size_t i = 0; i < model->dim; i++) {
            theta[i] = centre + spread * noise();
            is_valid &= isfinite(theta[i]) != 0;
        }
        if (is_valid && model->lens[chain] + repeats > MAX_LEN) return;
        kdmc_status status;
        if (model->has_derived) /* The one derived quantity is the first parameter. */
            status = kdmc_draws_push_derived_states(draws, chain, 1, theta, NULL, theta, &repeats);
        else if (repeats == 1)
            status = kdmc_draws_push(draws, chain, theta, noise());
        else
            status = kdmc_draws_push_states(draws, chain, 1, theta, NULL, &repeats);
        if (!EXPECT_OK_IF(is_valid, status)) return;
        while (repeats-- > 0) {
            memcpy(model->points[chain][model->lens[chain]++], theta, model->dim * sizeof *theta);
        }
    }
}

static void get(const kdmc_draws *draws, const arrays *model) {
    double points[MAX_LEN * MAX_DIM];
    size_t chain = choose(model->chains), len = model->lens[chain];
    uint64_t first = choose_size(len + 1), thin = choose_size(5), count = 1 + choose_size(20) / 2;
    bool is_valid = first < len && thin > 0 && count - 1 <= (len - 1 - first) / thin;
    if (!EXPECT_OK_IF(is_valid, kdmc_draws_get(draws, chain, first, thin, count, points, NULL)))
        return;
    for (size_t row = 0; row < count; row++) {
        for (size_t i = 0; i < model->dim; i++) {
            EXPECT(points[row * model->dim + i] == model->points[chain][first + row * thin][i]);
        }
    }
    if (!model->has_derived) return;
    EXPECT(kdmc_draws_get_derived(draws, chain, first, thin, count, points) == KDMC_OK);
    for (size_t row = 0; row < count; row++)
        EXPECT(points[row] == model->points[chain][first + row * thin][0]);
    EXPECT(kdmc_draws_get_derived_states(draws, chain, points) == KDMC_OK);
    EXPECT(points[0] == model->points[chain][0][0]);
}

/** Any bounds, even ones that the draws break, must leave the summary sound. */
static void describe(kdmc_draws *draws) {
    double lower[MAX_DIM], upper[MAX_DIM];
    bool periodic[MAX_DIM];
    for (size_t i = 0; i < MAX_DIM; i++) {
        lower[i] = choose_number();
        upper[i] = choose_number();
        periodic[i] = choose(2);
    }
    kdmc_draws_set_bounds(draws, lower, upper);
    kdmc_draws_set_periodic(draws, periodic);
    if (choose(8) == 0) EXPECT(kdmc_draws_mark_approximate(draws) == KDMC_OK);
}

static void trim(kdmc_draws *draws, arrays *model) {
    size_t shortest = MAX_LEN;
    for (size_t chain = 0; chain < model->chains; chain++) {
        if (model->lens[chain] > 0 && model->lens[chain] < shortest) shortest = model->lens[chain];
    }
    for (size_t chain = 0; chain < model->chains; chain++) {
        if (model->lens[chain] > 0) model->lens[chain] = shortest;
    }
    EXPECT(kdmc_draws_trim(draws) == KDMC_OK);
}

/** After a trim, so that every draw counts. */
static void summarise(const kdmc_draws *draws, const arrays *model) {
    long double sum = 0, count = 0;
    double low = INFINITY, high = -INFINITY, mean, median;
    for (size_t chain = 0; chain < model->chains; chain++) {
        for (size_t row = 0; row < model->lens[chain]; row++, count++) {
            double x = model->points[chain][row][0];
            sum += x;
            low = fmin(low, x);
            high = fmax(high, x);
        }
    }
    kdmc_summary *summary;
    EXPECT(kdmc_summary_new(draws, &summary) == KDMC_OK);
    EXPECT(kdmc_summary_parameter(summary, 0, KDMC_STATISTIC_MEAN, &mean) == KDMC_OK);
    EXPECT(kdmc_summary_parameter(summary, 0, KDMC_STATISTIC_MEDIAN, &median) == KDMC_OK);
    kdmc_summary_free(summary);
    double size = fmax(fabs(low), fabs(high));
    /* Sums at the very ends of the range of doubles may overflow or lose digits. */
    if (count == 0 || size > 1e300 || size < 1e-300) return;
    EXPECT(fabsl(mean - sum / count) <= 1e-12 * size && low <= median && median <= high);
}

void play_draws(void) {
    arrays model = {.dim = 1 + choose(MAX_DIM)};
    model.chains = 1 + choose(MAX_CHAINS);
    kdmc_draws *draws;
    EXPECT(kdmc_draws_new(model.dim, model.chains, &draws) == KDMC_OK);
    model.has_derived = choose(2);
    EXPECT(kdmc_draws_set_derived(draws, model.has_derived, (const char *[]){"copy"}) == KDMC_OK);
    while (script_goes_on()) {
        size_t action = choose(16);
        if (action < 9)
            push_many(draws, &model);
        else if (action < 10)
            describe(draws);
        else if (action < 14)
            get(draws, &model);
        else
            trim(draws, &model);
        if (action == 15) summarise(draws, &model);
        for (size_t chain = 0; chain < model.chains; chain++) {
            EXPECT(kdmc_draws_len(draws, chain) == model.lens[chain]);
        }
    }
    kdmc_draws_free(draws);
}
