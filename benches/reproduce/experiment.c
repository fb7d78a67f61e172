/* Runs one of the paper's experiments and prints a CSV row for each chain, for report.py.
 *
 *     experiment d1|d2|jumps|jumps_auto PILOT_CALLS CALLS SEED
 *
 * The chains take turns in short slices, so that a change in the machine's speed hits all alike.
 * A standard model call is timed between slices, which makes separate experiments comparable. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "chain.h"
#include "models/agreement.h"
#include "support.h"

/* Metropolis is the denominator of every ratio and mixes slowest, so it runs longer. */
enum { MAX_SETTINGS = 16, SLICES = 100, METROPOLIS_LENGTH = 4 };

/* clang-format off */
#define METROPOLIS {.method = KDMC_METHOD_METROPOLIS}
#define AUTO {.method = KDMC_METHOD_AUTO}
#define ADVISED_AUTO {.method = KDMC_METHOD_AUTO, .takes_advice = true}
/* The paper's method, with its merge radius for each model (Appendix E.2). */
#define PAPER(scale, rate, neighbors, radius, lags) \
    {.method = KDMC_METHOD_PAPER, .xi = scale, .c = rate, .k = neighbors, .epsilon = radius, \
     .lags_flush = lags}
#define ON_ODES(scale, rate) PAPER(scale, rate, 5, 0.982, false)
#define ON_JUMPS(scale, rate, neighbors) PAPER(scale, rate, neighbors, 0.3065, false)
#define LAGGED_ON_ODES(scale) PAPER(scale, 1e-3, 5, 0.982, true)
#define LAGGED_ON_JUMPS PAPER(3, 1e-3, 10, 0.3065, true)
#define SETTINGS(...) sizeof((setting[]){__VA_ARGS__}) / sizeof(setting), {__VA_ARGS__}
/* clang-format on */

typedef struct {
    const char *name;
    const reference *known;
    size_t count;
    setting settings[MAX_SETTINGS];
} experiment;

static const experiment EXPERIMENTS[] = {
    {"d1", &REFERENCE_D1,
     SETTINGS(METROPOLIS, ON_ODES(1.5, 1e-4), ON_ODES(1.5, 1e-3), ON_ODES(1.5, INFINITY),
              LAGGED_ON_ODES(1.5), AUTO)},
    {"d2", &REFERENCE_D2,
     SETTINGS(METROPOLIS, ON_ODES(2, 1e-4), ON_ODES(2, 1e-3), ON_ODES(2, INFINITY),
              LAGGED_ON_ODES(2), AUTO)},
    {"jumps", &REFERENCE_LOTKA_VOLTERRA,
     SETTINGS(METROPOLIS, ON_JUMPS(1, 1e-3, 10), ON_JUMPS(2, 1e-3, 10), ON_JUMPS(3, 1e-3, 10),
              ON_JUMPS(4, 1e-3, 10), ON_JUMPS(3, 1e-4, 10), ON_JUMPS(3, 1e-2, 10),
              ON_JUMPS(3, INFINITY, 10), ON_JUMPS(3, 1e-3, 2), ON_JUMPS(3, 1e-3, 5),
              ON_JUMPS(3, 1e-3, 15), LAGGED_ON_JUMPS)},
    {"jumps_auto", &REFERENCE_LOTKA_VOLTERRA, SETTINGS(AUTO, ADVISED_AUTO)},
};

static uint64_t length_of(setting tuning, uint64_t calls) {
    if (tuning.method == KDMC_METHOD_METROPOLIS) return METROPOLIS_LENGTH * calls;
    /* The advice makes each call dearer, and worth more. */
    return tuning.takes_advice ? calls / 2 : calls;
}

static const char COLUMNS[] =
    "data,dim,method,xi,c,k,lagged,advised,particles,warmup_calls,calls,seconds,"
    "model_seconds,standard_seconds,ess,error,lookups,passed,accepted,"
    "points";

static void print_row(const chain *self, const reference *known, double standard_seconds) {
    static const char *const methods[] = {[KDMC_METHOD_AUTO] = "auto",
                                          [KDMC_METHOD_PAPER] = "paper",
                                          [KDMC_METHOD_METROPOLIS] = "metropolis"};
    static const int32_t counts[] = {KDMC_COUNT_DELAYED_PROPOSED, KDMC_COUNT_DELAYED_PASSED,
                                     KDMC_COUNT_DELAYED_ACCEPTED, KDMC_COUNT_STORED_POINTS};
    const setting tuning = self->tuning;
    const uint64_t warmup_calls = kdmc_sampler_count(self->sampler, KDMC_COUNT_WARMUP_CALLS);
    printf("%s,%zu,%s,%g,%g,%zu,%d,%d,%zu,%" PRIu64 ",%" PRIu64 ",%g,%g,%g,%g,%g", known->name,
           known->type->dim, methods[tuning.method], tuning.xi, tuning.c, tuning.k,
           tuning.lags_flush, tuning.takes_advice, self->posterior->options.particles, warmup_calls,
           self->calls, self->seconds, self->model_seconds, standard_seconds,
           least_ess(self->draws), worst_error(known, self->draws));
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        printf(",%" PRIu64, kdmc_sampler_count(self->sampler, counts[i]));
    }
    putchar('\n');
}

/* The time of one call at the posterior's median. */
static double time_standard_call(const model *posterior, const reference *known) {
    double median[MODEL_MAX_DIM];
    for (size_t i = 0; i < known->type->dim; i++) median[i] = known->quantiles[i][1];
    const double began = cpu_seconds();
    model_log_posterior(posterior, 0, median, 1);
    return cpu_seconds() - began;
}

static void run(const experiment *plan, size_t pilot_calls, uint64_t calls, uint64_t seed) {
    pilot shared = {.calls = pilot_calls};
    chain chains[MAX_SETTINGS];
    for (size_t i = 0; i < plan->count; i++) {
        chains[i] = chain_warm_up(plan->known, plan->settings[i], seed, &shared);
    }
    double standard_seconds = 0;
    for (int slice = 0; slice < SLICES; slice++) {
        standard_seconds += time_standard_call(chains[0].posterior, plan->known) / SLICES;
        if (slice % (SLICES / 5) == 0) {
            fprintf(stderr, "%s: %d%% sampled after %.0f s\n", plan->name, 100 * slice / SLICES,
                    cpu_seconds());
        }
        for (size_t i = 0; i < plan->count; i++) {
            chain_advance(&chains[i], length_of(chains[i].tuning, calls) * (slice + 1) / SLICES);
        }
    }
    puts(COLUMNS);
    for (size_t i = 0; i < plan->count; i++) {
        print_row(&chains[i], plan->known, standard_seconds);
        chain_free(&chains[i]);
    }
    free(shared.rows);
}

int main(int argc, char **argv) {
    for (size_t i = 0; argc == 5 && i < sizeof EXPERIMENTS / sizeof *EXPERIMENTS; i++) {
        long pilot_calls = atol(argv[2]), calls = atol(argv[3]);
        if (strcmp(argv[1], EXPERIMENTS[i].name) != 0 || pilot_calls < 100 || calls < 100) continue;
        run(&EXPERIMENTS[i], (size_t)pilot_calls, (uint64_t)calls, strtoull(argv[4], NULL, 10));
        return EXIT_SUCCESS;
    }
    fputs("Usage: experiment d1|d2|jumps|jumps_auto PILOT_CALLS CALLS SEED\n"
          "Both numbers of calls are at least 100.\n",
          stderr);
    return EXIT_FAILURE;
}
