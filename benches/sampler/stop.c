/* Runs chains to the default stop, and prints what that cost and whether the answer was right.
 * README.md explains the options and the columns. */
#define _POSIX_C_SOURCE 200809L
#include <sys/resource.h>
#include <unistd.h>

#include "sampling.h"

enum { MOST_SEEDS = 200, MOST_COUNT = 1 << 16 };
enum { CALLS, ROUNDS, WARMUP, BULK, TAIL, ESS, ERROR, OWN_MS, FIGURES };
enum { RIGHT, RIGHT_WARNED, WRONG_WARNED, WRONG_IN_SILENCE, VERDICTS };

static const char USAGE[] =
    "usage: stop [-g GIVINGS] [-s SEEDS] [-f FIRST_SEED] [-c CHAINS] [-w WORKERS] [-n BUDGET]\n"
    "            [-T SECONDS] [-e ESS] [-M METHOD] [-d | -b] [-m SEARCH_STARTS] [-q FOLDER]\n"
    "            [-t] [-v] [NAME | FOLDER/NAME.so]...\n";

/* These warnings do not tell the user to doubt the draws, so they excuse no wrong answer. */
static const uint32_t HARMLESS =
    1u << KDMC_WARNING_FAILED_CALLS | 1u << KDMC_WARNING_SURROGATE_NOT_HELPING |
    1u << KDMC_WARNING_DRAWS_DISCARDED | 1u << KDMC_WARNING_IDLE_WORKERS;
static const char *const WARNING_NAMES[] = {[KDMC_WARNING_CHAINS_DISAGREE] = "R-hat",
                                            [KDMC_WARNING_FEW_EFFECTIVE_DRAWS] = "ESS",
                                            [KDMC_WARNING_WARMUP_UNFINISHED] = "unfinished",
                                            [KDMC_WARNING_WARMUP_UNSETTLED] = "unsettled",
                                            [KDMC_WARNING_STUCK_CHAIN] = "stuck",
                                            [KDMC_WARNING_FAILED_CALLS] = "failed calls",
                                            [KDMC_WARNING_SURROGATE_NOT_HELPING] = "surrogate",
                                            [KDMC_WARNING_UNDECLARED_NOISE] = "undeclared noise",
                                            [KDMC_WARNING_FLAT_PARAMETER] = "flat",
                                            [KDMC_WARNING_HIGH_NOISE] = "noise",
                                            [KDMC_WARNING_UNSEEN_MASS] = "unseen mass",
                                            [KDMC_WARNING_PRESSED_AGAINST_BOUND] = "bound",
                                            [KDMC_WARNING_CONSTANT_DENSITY] = "constant",
                                            [KDMC_WARNING_DRAWS_DISCARDED] = "discarded",
                                            [KDMC_WARNING_APPROXIMATE] = "approximate",
                                            [KDMC_WARNING_IDLE_WORKERS] = "idle"};

static struct {
    run_settings run;
    const char *givings, *references;
    uint64_t first_seed;
    size_t seeds;
    bool tallies;
} options = {.run.budget = 100000, .givings = "nr", .first_seed = 1, .seeds = 3};

typedef struct {
    double figures[FIGURES];
    uint32_t warnings; /* a bit for each kind */
    bool reached;
    kdmc_draws *draws;
} outcome;

static int totals[VERDICTS];

static void print_warnings(FILE *file, const outcome *results, size_t seeds) {
    const char *separator = " ";
    for (size_t kind = 0; kind < sizeof WARNING_NAMES / sizeof *WARNING_NAMES; kind++) {
        int count = 0;
        for (size_t seed = 0; seed < seeds; seed++) count += results[seed].warnings >> kind & 1;
        if (count == 0) continue;
        fprintf(file, "%s%s", separator, WARNING_NAMES[kind]);
        if (seeds > 1) fprintf(file, " %d", count);
        separator = ", ";
    }
}

static void print_run(const target *goal, uint64_t seed, const outcome *result) {
    const double *figures = result->figures;
    fprintf(stderr, "%s, %s, seed %llu: calls %.0f%s, ", goal->name, giving_name(options.run.given),
            (unsigned long long)seed, figures[CALLS], result->reached ? "" : " (not reached)");
    if (options.run.workers) fprintf(stderr, "rounds %.0f, ", figures[ROUNDS]);
    fprintf(stderr, "warm-up %.0f, bulk %.0f, tail %.0f, error %.1f, own %.3f ms, warnings:%s",
            figures[WARMUP], figures[BULK], figures[TAIL], figures[ERROR], figures[OWN_MS],
            result->warnings ? "" : " none");
    print_warnings(stderr, result, 1);
    fputc('\n', stderr);
}

static outcome run_seed(const target *goal, uint64_t seed) {
    outcome result = {0};
    double *figures = result.figures;
    run_costs costs;
    kdmc_run *run = sample_target(goal, &options.run, seed, &costs);
    kdmc_summary *summary;
    must(kdmc_run_draws(run, &result.draws));
    must(kdmc_summary_new(result.draws, &summary));
    must(kdmc_summary_overall(summary, KDMC_OVERALL_CALLS, &figures[CALLS]));
    must(kdmc_summary_overall(summary, KDMC_OVERALL_WARMUP_CALLS, &figures[WARMUP]));
    must(kdmc_summary_overall(summary, KDMC_OVERALL_LEAST_ESS_BULK, &figures[BULK]));
    must(kdmc_summary_overall(summary, KDMC_OVERALL_LEAST_ESS_TAIL, &figures[TAIL]));
    figures[ESS] = isnan(figures[BULK] + figures[TAIL]) ? 0 : fmin(figures[BULK], figures[TAIL]);
    figures[ROUNDS] = costs.rounds;
    figures[ERROR] = goal->quantile_ess > 0 ? quantile_error(goal, result.draws) : NAN;
    figures[OWN_MS] = 1000 * costs.own_seconds / figures[CALLS];
    result.reached = kdmc_run_stop_reason(run) == KDMC_STOP_ESS;
    int32_t kind;
    for (size_t i = 0; kdmc_summary_warning(summary, i, &kind); i++) result.warnings |= 1u << kind;
    if (options.run.shows_progress) fprintf(stderr, "\n%s\n", kdmc_summary_text(summary));
    print_run(goal, seed, &result);
    kdmc_summary_free(summary);
    kdmc_run_free(run);
    return result;
}

/* The worst error of `draws` at the quantiles of `others`, in standard errors. */
static double disagreement(const kdmc_draws *draws, const kdmc_draws *others) {
    double worst = 0;
    for (size_t i = 0; i < kdmc_draws_dim(draws); i++) {
        for (int point = 0; point < REFERENCE_POINTS; point++) {
            double quantile, their_ess, share, ess;
            must(kdmc_draws_quantile(others, i, REFERENCE_SHARES[point], &quantile, &their_ess,
                                     NULL));
            if (kdmc_draws_share_below(draws, i, quantile, &share, &ess)) return INFINITY;
            const double error = fabs(reference_error(their_ess, point, share, ess));
            worst = isnan(error) ? INFINITY : fmax(worst, error);
        }
    }
    return worst;
}

/* A seed that does not doubt its own draws is not held to those of one that does. */
static void compare_seeds(outcome *results) {
    for (size_t seed = 0; seed < options.seeds; seed++) {
        for (size_t other = 0; other < options.seeds; other++) {
            bool is_sound = !(results[seed].warnings & ~HARMLESS);
            if (other == seed || (is_sound && results[other].warnings & ~HARMLESS)) continue;
            double *error = &results[seed].figures[ERROR];
            *error = fmax(*error, disagreement(results[seed].draws, results[other].draws));
        }
    }
}

static double over_seeds(const outcome *results, int figure, double share) {
    double values[MOST_SEEDS];
    size_t count = 0;
    for (size_t seed = 0; seed < options.seeds; seed++) {
        if (!isnan(results[seed].figures[figure])) values[count++] = results[seed].figures[figure];
    }
    return count ? sorted_quantile(values, count, share) : NAN;
}

static void print_costs(const target *goal, const outcome *results) {
    size_t reached = 0;
    for (size_t seed = 0; seed < options.seeds; seed++) reached += results[seed].reached;
    printf(" (%.0f to %.0f)", over_seeds(results, CALLS, 0), over_seeds(results, CALLS, 1));
    if (options.run.workers) printf(" in %.0f rounds", over_seeds(results, ROUNDS, 0.5));
    printf(" | %zu of %zu | %.0f | %.0f | %.1f%s | %.3f |", reached, options.seeds,
           over_seeds(results, WARMUP, 0.5), over_seeds(results, ESS, 0),
           over_seeds(results, ERROR, 1), goal->quantile_ess > 0 ? "" : " between seeds",
           over_seeds(results, OWN_MS, 0.5));
}

/* A run with nothing to compare it to gets no verdict. */
static void tally(const outcome *results) {
    int counts[VERDICTS] = {0};
    for (const outcome *each = results; each < results + options.seeds; each++) {
        if (each->figures[ERROR] < REFERENCE_TOLERANCE)
            counts[each->warnings ? RIGHT_WARNED : RIGHT]++;
        if (each->figures[ERROR] >= REFERENCE_TOLERANCE)
            counts[each->warnings & ~HARMLESS ? WRONG_WARNED : WRONG_IN_SILENCE]++;
    }
    for (int verdict = 0; verdict < VERDICTS; verdict++) {
        totals[verdict] += counts[verdict];
        if (options.tallies) printf(" | %d", counts[verdict]);
    }
    if (options.tallies) printf(" | %.1f |", over_seeds(results, ERROR, 1));
}

static void print_row(const target *goal) {
    outcome results[MOST_SEEDS];
    for (size_t seed = 0; seed < options.seeds; seed++)
        results[seed] = run_seed(goal, options.first_seed + seed);
    if (goal->quantile_ess == 0) compare_seeds(results);
    printf("| %s | %zu | %s | %.0f", goal->name, goal->dim, giving_name(options.run.given),
           over_seeds(results, CALLS, 0.5));
    tally(results);
    if (!options.tallies) print_costs(goal, results);
    print_warnings(stdout, results, options.seeds);
    puts(" |");
    fflush(stdout);
    for (size_t seed = 0; seed < options.seeds; seed++) kdmc_draws_free(results[seed].draws);
}

static bool print_rows(const char *name) {
    static target goal;
    if (!target_open(&goal, name, options.references)) return false;
    for (const char *letter = options.givings; *letter; letter++) {
        options.run.given = (giving)*letter;
        if (can_give(&goal, options.run.given)) print_row(&goal);
    }
    target_close(&goal);
    return true;
}

static int32_t method_argument(const char *name) {
    if (strcmp(name, "auto") == 0) return KDMC_METHOD_AUTO;
    if (strcmp(name, "paper") == 0) return KDMC_METHOD_PAPER;
    if (strcmp(name, "metropolis") == 0) return KDMC_METHOD_METROPOLIS;
    fprintf(stderr, "\"%s\" is not auto, paper or metropolis\n", name);
    exit(2);
}

static bool read_options(int argc, char **argv) {
    for (int flag; (flag = getopt(argc, argv, "g:s:f:c:w:n:T:e:M:dbm:q:tv")) != -1;) {
        if (flag == 'g') options.givings = optarg;
        if (flag == 's') options.seeds = whole_argument(optarg, 1, MOST_SEEDS);
        if (flag == 'f') options.first_seed = whole_argument(optarg, 0, UINT32_MAX);
        if (flag == 'c') options.run.chains = whole_argument(optarg, 1, MOST_COUNT);
        if (flag == 'w') options.run.workers = whole_argument(optarg, 1, MOST_COUNT);
        if (flag == 'n') options.run.budget = whole_argument(optarg, 1, UINT32_MAX);
        if (flag == 'T') options.run.seconds = whole_argument(optarg, 1, UINT32_MAX);
        if (flag == 'e') options.run.ess = whole_argument(optarg, 1, UINT32_MAX);
        if (flag == 'M') options.run.method = method_argument(optarg);
        if (flag == 'd') options.run.starts = START_DISPERSED;
        if (flag == 'b') options.run.starts = START_IN_BOX;
        if (flag == 'm') options.run.search_starts = whole_argument(optarg, 1, MOST_COUNT);
        if (flag == 'q') options.references = optarg;
        if (flag == 't') options.tallies = true;
        if (flag == 'v') options.run.shows_progress = true;
        if (flag == '?') return false;
    }
    for (const char *letter = options.givings; *letter; letter++)
        if (!giving_name(*letter)) return fprintf(stderr, "-g takes letters from nrujsp\n"), false;
    if (options.references && access(options.references, F_OK))
        return perror(options.references), false;
    return true;
}

int main(int argc, char **argv) {
    if (!read_options(argc, argv)) return fputs(USAGE, stderr), 2;
    printf("| Posterior | d | Given | Calls | %s | Warnings "
           "|\n|---|--:|---|--:|--:|--:|--:|--:|--:|---|\n",
           options.tallies
               ? "Right | Right, warned | Wrong, warned | Wrong in silence | Worst error"
               : "Reached | Warm-up | Least ESS | Worst error | Own ms a call");
    bool opened = true;
    for (int i = optind; i < argc; i++) opened &= print_rows(argv[i]);
    for (size_t i = 0; optind == argc && i < POSTERIOR_COUNT; i++)
        opened &= print_rows(POSTERIORS[i].name);
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    printf("\nRuns: %d right, %d right and warned, %d wrong and warned, %d wrong in silence. Peak "
           "memory: %.0f MB\n",
           totals[RIGHT], totals[RIGHT_WARNED], totals[WRONG_WARNED], totals[WRONG_IN_SILENCE],
           usage.ru_maxrss / 1024.0);
    return opened && totals[WRONG_IN_SILENCE] == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
