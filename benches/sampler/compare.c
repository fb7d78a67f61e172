/* Prints a Markdown table of each method's efficiency and error on a wide set of posteriors.
 * usage: compare [-a] [-v] [-n CALLS] [-s SEEDS] [-f FIRST_SEED] [NAME...]
 * -a runs `auto` alone, and -v prints each chain's progress. */
#define _POSIX_C_SOURCE 200809L
#include <sys/resource.h>
#include <unistd.h>

#include "trial.h"

enum { MOST_SEEDS = 100 };

static struct {
    uint64_t calls, first_seed;
    size_t seeds;
    bool auto_alone, verbose;
    char **names;
} options = {.first_seed = 1, .seeds = 3};

static bool is_chosen(const char *name) {
    for (char **chosen = options.names; *chosen; chosen++)
        if (strcmp(*chosen, name) == 0) return true;
    return !*options.names;
}

#define OVER_SEEDS(trials, field, share) over_seeds(&(trials)[0].field, share)

static double over_seeds(const double *first, double share) {
    double values[MOST_SEEDS];
    for (size_t seed = 0; seed < options.seeds; seed++)
        values[seed] = *(const double *)((const char *)first + seed * sizeof(trial));
    return sorted_quantile(values, options.seeds, share);
}

/* Prints one method's cells, and says whether every chain was right or else gave a warning. */
static bool print_method(const target *goal, int32_t method, uint64_t calls) {
    trial trials[MOST_SEEDS];
    int warned = 0;
    bool honest = true;
    for (size_t seed = 0; seed < options.seeds; seed++) {
        trials[seed] = trial_run(goal, method, options.first_seed + seed, calls, options.verbose);
        warned += trials[seed].distrusted;
        honest &= trials[seed].distrusted || trials[seed].error < REFERENCE_TOLERANCE;
    }
    printf(" %.*f", method == KDMC_METHOD_AUTO ? 0 : 1, OVER_SEEDS(trials, efficiency, 0.5));
    if (method == KDMC_METHOD_AUTO)
        printf(" (%.0f to %.0f)", OVER_SEEDS(trials, efficiency, 0),
               OVER_SEEDS(trials, efficiency, 1));
    printf(" | %.1f%s |", OVER_SEEDS(trials, error, 1), warned ? " W" : "");
    if (method == KDMC_METHOD_AUTO)
        printf(" %.0f | %.2f |", OVER_SEEDS(trials, warmup_calls, 0.5),
               OVER_SEEDS(trials, surrogate_error, 0.5));
    printf(" %.0f", 1e6 * OVER_SEEDS(trials, library_seconds, 0.5) / calls);
    if (goal->example && method == KDMC_METHOD_AUTO)
        printf(" (model %.0f)", 1e6 * OVER_SEEDS(trials, model_seconds, 0.5) / calls);
    printf(" |");
    fflush(stdout);
    return honest;
}

static bool print_row(const target *goal) {
    uint64_t calls = options.calls ? options.calls : goal->noisy ? 40000 : 20000;
    printf("| %s | %zu |", goal->description, goal->dim);
    bool honest = print_method(goal, KDMC_METHOD_AUTO, calls);
    if (!options.auto_alone) {
        print_method(goal, KDMC_METHOD_PAPER, calls);
        print_method(goal, KDMC_METHOD_METROPOLIS, calls);
    }
    printf("\n");
    return honest;
}

int main(int argc, char **argv) {
    for (int flag; (flag = getopt(argc, argv, "avn:s:f:")) != -1;) {
        if (flag == 'a') options.auto_alone = true;
        if (flag == 'v') options.verbose = true;
        if (flag == 'n') options.calls = strtoull(optarg, NULL, 10);
        if (flag == 's') options.seeds = strtoull(optarg, NULL, 10);
        if (flag == 'f') options.first_seed = strtoull(optarg, NULL, 10);
        if (flag == '?' || options.seeds < 1 || options.seeds > MOST_SEEDS) return 2;
    }
    options.names = argv + optind;
    printf("| Posterior | d | `auto` | error | warm-up | surrogate error | µs |%s\n",
           options.auto_alone ? "" : " `paper` | error | µs | `metropolis` | error | µs |");
    printf("|---|--:|--:|--:|--:|--:|--:|%s\n",
           options.auto_alone ? "" : "--:|--:|--:|--:|--:|--:|");

    static target goal;
    bool honest = true;
    for (size_t i = 0; target_name(i); i++) {
        if (!is_chosen(target_name(i)) || !target_open(&goal, target_name(i), NULL)) continue;
        /* Three methods on the particle filter would take most of an hour, so it must be named. */
        bool is_slow = goal.example && goal.noisy && !*options.names;
        if (goal.quantile_ess > 0 && !is_slow) honest &= print_row(&goal);
        target_close(&goal);
    }
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    printf("\nPeak memory: %.0f MB\n", usage.ru_maxrss / 1024.0);
    if (!honest) fprintf(stderr, "`auto` missed a known quantile and gave no warning\n");
    return honest ? EXIT_SUCCESS : EXIT_FAILURE;
}
