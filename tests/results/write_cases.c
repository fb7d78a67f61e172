/* Writes seeded draws into the current folder, for other programs to read and judge.
 *
 * Each case gives NAME_1.csv and so on, NAME.html, NAME.txt, and as raw doubles its first chain
 * (NAME.draws) and its figures (NAME.figures). The case "run" is sampled by kdmc. With the argument
 * --decimal-comma it first takes the environment's locale, which must have one. */
#include <locale.h>

#include "../c/check.h"
#include "kdmc.h"

enum { DIM = 5, MAX_PATH = 100 };

typedef struct {
    const char *name;
    size_t chains;
    uint64_t draws;
    /** The chance that a draw is a move, and the correlation from one move to the next. */
    double move_chance, correlation;
    /** How far apart the chains' centres lie. */
    double gap;
} test_case;

static const test_case CASES[] = {
    {"independent", 4, 1000, 1, 0, 0},
    {"odd", 3, 1001, 1, 0.7, 0},
    {"single", 1, 777, 0.5, 0.5, 0},
    {"antithetic", 2, 500, 1, -0.95, 0},
    {"metropolis", 4, 5001, 0.25, 0.9, 0},
    {"apart", 4, 2000, 0.3, 0.5, 2},
    {"drifting", 2, 3001, 1, 0.9995, 0},
    {"sticky", 2, 60001, 0.004, 0.8, 0},
    {"sticky_apart", 2, 20000, 0.004, 0.8, 3},
    {"precise", 2, 50000, 1, 0, 0},
    {"four", 2, 4, 1, 0, 0},
    {"five", 1, 5, 1, 0, 0},
    {"six", 2, 6, 1, 0, 0},
    {"eleven", 3, 11, 1, 0.3, 0},
    {"thirteen", 2, 13, 1, 0.5, 0},
    {"twenty", 4, 20, 0.7, 0.5, 0},
};

static const char *const NAMES[DIM] = {"theta[1]", "theta[2]", "theta[3]", "theta[4]", "theta[5]"};

static void name_file(char *path, const char *name, const char *ending) {
    snprintf(path, MAX_PATH, "%s%s", name, ending);
}

/** A normal, one with many ties, a heavy tail, a tiny scale, and a large offset. */
static void transform(const double *normal, double *theta) {
    theta[0] = normal[0];
    theta[1] = round(3 * normal[1]);
    theta[2] = exp(3 * normal[2]);
    theta[3] = 1e-8 * normal[3];
    theta[4] = 1e9 + 1e3 * normal[4];
}

static kdmc_draws *simulate(const test_case *spec, check_rng *rng) {
    kdmc_draws *draws = NULL;
    CHECK_OK(kdmc_draws_new(DIM, spec->chains, &draws));
    CHECK_OK(kdmc_draws_set_names(draws, NAMES));
    double innovation = sqrt(1 - spec->correlation * spec->correlation);
    for (size_t chain = 0; chain < spec->chains; chain++) {
        double normal[DIM], shifted[DIM], theta[DIM];
        for (int i = 0; i < DIM; i++) normal[i] = check_normal(rng);
        for (uint64_t draw = 0; draw < spec->draws; draw++) {
            bool moves = check_uniform(rng) < spec->move_chance;
            for (int i = 0; i < DIM; i++) {
                if (moves)
                    normal[i] = spec->correlation * normal[i] + innovation * check_normal(rng);
                shifted[i] = normal[i] + spec->gap * (double)chain;
            }
            transform(shifted, theta);
            CHECK_OK(kdmc_draws_push(draws, chain, theta, -normal[0] * normal[0] / 2));
        }
    }
    return draws;
}

static FILE *create(const char *name, const char *ending) {
    char path[MAX_PATH];
    name_file(path, name, ending);
    FILE *file = fopen(path, "wb");
    if (!CHECK_THAT(file != NULL, "cannot create %s", path)) exit(EXIT_FAILURE);
    return file;
}

static void write_first_chain(const char *name, const kdmc_draws *draws) {
    FILE *file = create(name, ".draws");
    for (uint64_t draw = 0; draw < kdmc_draws_len(draws, 0); draw++) {
        double row[1 + DIM];
        CHECK_OK(kdmc_draws_get(draws, 0, draw, 1, 1, row + 1, row));
        fwrite(row, sizeof row, 1, file);
    }
    CHECK(fclose(file) == 0);
}

/** In the order of `figures` in compare_with_posterior.R. */
static void write_figures(const char *name, const kdmc_draws *draws, const kdmc_summary *summary) {
    static const double PROBABILITIES[] = {0.3, 0.99, 1};
    FILE *file = create(name, ".figures");
    for (size_t parameter = 0; parameter <= DIM; parameter++) {
        double values[3];
        for (int32_t key = KDMC_STATISTIC_MEAN; key <= KDMC_STATISTIC_RHAT; key++) {
            CHECK_OK(kdmc_summary_parameter(summary, parameter, key, values));
            fwrite(values, sizeof(double), 1, file);
        }
        for (int i = 0; i < 3; i++) {
            CHECK_OK(kdmc_draws_quantile(draws, parameter, PROBABILITIES[i], values, values + 1,
                                         values + 2));
            fwrite(values, sizeof(double), 3, file);
        }
        CHECK_OK(kdmc_draws_share_below(draws, parameter, 1, values, values + 1));
        fwrite(values, sizeof(double), 2, file);
    }
    CHECK(fclose(file) == 0);
}

static void write_case(const char *name, const kdmc_draws *draws) {
    char path[MAX_PATH];
    for (size_t chain = 0; chain < kdmc_draws_chains(draws); chain++) {
        snprintf(path, sizeof path, "%s_%zu.csv", name, chain + 1);
        CHECK_OK(kdmc_draws_write_csv(draws, chain, path, 1));
    }
    name_file(path, name, ".html");
    CHECK_OK(kdmc_draws_write_report(draws, path));
    kdmc_summary *summary = NULL;
    CHECK_OK(kdmc_summary_new(draws, &summary));
    FILE *text = create(name, ".txt");
    fputs(kdmc_summary_text(summary), text);
    CHECK(fclose(text) == 0);
    write_first_chain(name, draws);
    write_figures(name, draws, summary);
    kdmc_summary_free(summary);
}

static int32_t normal_model(const double *theta, size_t dim, double *value, kdmc_call *call,
                            void *user) {
    (void)call, (void)user;
    *value = 0;
    for (size_t i = 0; i < dim; i++) *value -= theta[i] * theta[i] / 2;
    return KDMC_OK;
}

/** The files that a run writes itself, with its settings, from chains of different lengths. It has
 *  no report or table, as those hold times that vary. */
static void write_run(void) {
    const double starts[2 * DIM] = {1, 1, 1, 1, 1, 2, 2, 2, 2, 2};
    const double lower[DIM] = {-INFINITY, 0.5, -9, -9, -9}, upper[DIM] = {INFINITY, 9, 9, 9, 9};
    kdmc_config *config = NULL;
    kdmc_run *run = NULL;
    kdmc_draws *draws = NULL;
    kdmc_summary *summary = NULL;
    CHECK_OK(kdmc_config_new(DIM, &config));
    CHECK_OK(kdmc_config_set_seed(config, 1));
    CHECK_OK(kdmc_config_set_names(config, NAMES));
    CHECK_OK(kdmc_config_set_bounds(config, lower, upper));
    CHECK_OK(kdmc_run_new(config, 2, starts, &run));
    CHECK_OK(kdmc_run_set_max_calls(run, 5001));
    CHECK_OK(kdmc_run_set_csv(run, "run"));
    CHECK_OK(kdmc_run_sample(run, normal_model, NULL));
    CHECK_OK(kdmc_run_draws(run, &draws));
    CHECK_OK(kdmc_draws_trim(draws));
    CHECK_OK(kdmc_summary_new(draws, &summary));
    write_first_chain("run", draws);
    write_figures("run", draws, summary);
    kdmc_summary_free(summary);
    kdmc_draws_free(draws);
    kdmc_run_free(run);
    kdmc_config_free(config);
}

int main(int argc, char **argv) {
    if (argc > 1 && strcmp(argv[1], "--decimal-comma") == 0) {
        CHECK(setlocale(LC_ALL, "") != NULL && strcmp(localeconv()->decimal_point, ",") == 0);
    }
    check_rng rng = {1};
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++) {
        kdmc_draws *draws = simulate(&CASES[i], &rng);
        write_case(CASES[i].name, draws);
        kdmc_draws_free(draws);
    }
    const char *awkward[DIM] = {"a,b", "say \"#1\"", "two\nlines", "=log.sd", "<script>"};
    kdmc_draws *draws = simulate(&CASES[0], &rng);
    CHECK_OK(kdmc_draws_set_names(draws, awkward));
    write_case("names", draws);
    kdmc_draws_free(draws);
    write_run();
    return check_report();
}
