/* Checks the log evidence at the default stop, and its error bars, against known integrals.
 * usage: evidence [SEEDS [NAME...]] */
#include "models/normal.h"
#include "sampling.h"

enum { MOST_SEEDS = 1000, BUDGET = 100000 };

typedef struct {
    const char *name, *kind;
    double log_integral;
    bool is_halved; /* by a declared bound through the centre of the first parameter */
} known_integral;

/* Gives false if an estimate is further off than its standard error allows. */
static bool print_row(const known_integral *known, size_t seeds) {
    static target goal;
    if (!target_open(&goal, known->name, NULL)) return false;
    if (known->is_halved) goal.lower[0] = 0;
    const run_settings settings = {.given = GIVE_NOTHING, .budget = BUDGET};
    double errors[MOST_SEEDS], sum = 0, squares = 0, worst = 0;
    size_t given = 0, covered = 0;
    for (size_t seed = 1; seed <= seeds; seed++) {
        kdmc_run *run = sample_target(&goal, &settings, seed, NULL);
        double value;
        if (kdmc_run_log_evidence(run, &value, &errors[given]) == KDMC_OK) {
            const double z = (value - known->log_integral) / errors[given++];
            sum += z;
            squares += z * z;
            worst = isnan(z) ? INFINITY : fmax(worst, fabs(z));
            covered += fabs(z) < 1.96;
        } else {
            fprintf(stderr, "%s, seed %zu: %s\n", known->name, seed, kdmc_last_error());
        }
        kdmc_run_free(run);
    }
    printf("| %s | %s | %zu of %zu | %.3f | %.3f | %zu | %.2f | %.2f | %.1f |\n", known->name,
           known->kind, given, seeds, given ? sorted_quantile(errors, given, 0.5) : NAN,
           given ? sorted_quantile(errors, given, 1) : NAN, covered, sum / given,
           sqrt(squares / given), worst);
    fflush(stdout);
    target_close(&goal);
    return given > 0 && worst < REFERENCE_TOLERANCE;
}

int main(int argc, char **argv) {
    const size_t seeds = argc > 1 ? whole_argument(argv[1], 1, MOST_SEEDS) : 20;
    /* The logs of the integrals of a unit normal's kernel, and of one link of `correlated`. */
    const double unit = LOG_SQRT_2PI, link = unit + log(0.19) / 2;
    const known_integral cases[] = {
        {"normal10", "Normal", unit + 9 * link, false},
        {"skewed", "Skewed", log(4), false},
        {"banana", "Curved", 8 * unit + log(10), false},
        {"rosenbrock", "Curved", 2 * unit + log(0.7 * 0.1), false},
        {"normal10", "Halved by a bound", unit + 9 * link - log(2), true},
        {"box", "Undeclared bounds", log(24), false},
        {"humps", "Overlapping modes", 5 * unit, false},
        {"modes", "Separated modes", 5 * unit, false},
        {"wide", "A wide tenth", 5 * unit, false},
        {"noisy1", "Noisy", unit + 4 * link, false},
    };
    puts("| Posterior | Kind | Given | Standard error | Largest | Within 1.96 | Mean z | RMS z | "
         "Worst z |\n"
         "|---|---|--:|--:|--:|--:|--:|--:|--:|");
    bool sound = true;
    int rows = 0;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        bool is_chosen = argc <= 2;
        for (int name = 2; name < argc; name++) is_chosen |= strcmp(argv[name], cases[i].name) == 0;
        if (is_chosen) sound &= print_row(&cases[i], seeds);
        rows += is_chosen;
    }
    if (rows == 0) fputs("none of those names has a known integral\n", stderr);
    return sound && rows > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
