/* How far a preview is from the posterior after few calls: the worst error in the mass below any
 * parameter's 5%, 50% and 95% points. usage: preview [SEEDS [NAME CALLS]...] */
#include "sampling.h"

/* With this many draws, chance alone gives an error of about 0.01. */
enum { DRAWS = 10000, MOST_SEEDS = 100 };

/* Infinite if there is no preview. */
static double mass_error(const target *goal, kdmc_run *run) {
    kdmc_draws *draws;
    if (kdmc_run_preview(run, DRAWS, &draws))
        return fprintf(stderr, "%s\n", kdmc_last_error()), INFINITY;
    double worst = 0, share;
    for (size_t i = 0; i < goal->dim; i++) {
        for (int point = 0; point < REFERENCE_POINTS; point++) {
            must(kdmc_draws_share_below(draws, i, goal->quantiles[i][point], &share, NULL));
            worst = fmax(worst, fabs(share - REFERENCE_SHARES[point]));
        }
    }
    kdmc_draws_free(draws);
    return worst;
}

static bool print_rows(const char *name, uint64_t calls, size_t seeds) {
    static target goal;
    if (!target_open(&goal, name, NULL)) return false;
    const bool is_known = goal.quantile_ess > 0;
    if (!is_known) fprintf(stderr, "%s has no known quantiles\n", name);
    for (int row = 0; is_known && row < (goal.residuals ? 2 : 1); row++) {
        const run_settings settings = {.given = row ? GIVE_RESIDUALS : GIVE_NOTHING,
                                       .budget = calls};
        double errors[MOST_SEEDS];
        for (size_t seed = 0; seed < seeds; seed++) {
            kdmc_run *run = sample_target(&goal, &settings, seed + 1, NULL);
            errors[seed] = mass_error(&goal, run);
            kdmc_run_free(run);
        }
        printf("| %s | %s | %llu | %.3f | %.3f |\n", goal.name, giving_name(settings.given),
               (unsigned long long)calls, sorted_quantile(errors, seeds, 0.5),
               sorted_quantile(errors, seeds, 1));
    }
    target_close(&goal);
    return is_known;
}

int main(int argc, char **argv) {
    if (argc > 2 && argc % 2) return fputs("usage: preview [SEEDS [NAME CALLS]...]\n", stderr), 2;
    const size_t seeds = argc > 1 ? whole_argument(argv[1], 1, MOST_SEEDS) : 3;
    puts("| Posterior | Given | Calls | Median error | Worst error |\n|---|---|--:|--:|--:|");
    bool measured = true;
    if (argc <= 2) {
        print_rows("lynx", 300, seeds); /* its data are not shipped */
        measured = print_rows("d1", 500, seeds);
    }
    for (int i = 2; i < argc; i += 2)
        measured &= print_rows(argv[i], whole_argument(argv[i + 1], 1, UINT32_MAX), seeds);
    return measured ? EXIT_SUCCESS : EXIT_FAILURE;
}
