/* How busy 32 threads are over a default run on D1, when each call also sleeps for a random time.
 */
#define _POSIX_C_SOURCE 200809L
#include <math.h>

#include "common.h"

enum { CHAINS = 4, THREADS = 32, SEED = 1 };

/* The logarithm of a call's time is uniform, from this to ten times as long. */
static const double SHORTEST_SECONDS = 0.2;

static double busy_seconds[THREADS];

static int32_t sleeping_model(const double *theta, size_t dim, double *value, kdmc_call *call,
                              void *posterior) {
    (void)dim;
    const double began = seconds_on(CLOCK_MONOTONIC);
    const size_t worker = kdmc_call_worker(call);
    const uint64_t seed = kdmc_call_seed(call);
    const model_outputs outputs = {kdmc_call_residuals(call), NULL};
    *value = model_evaluate(posterior, worker, theta, seed, outputs);
    kdmc_sleep(SHORTEST_SECONDS * pow(10, (double)(seed % 1000) / 1000));
    busy_seconds[worker] += seconds_on(CLOCK_MONOTONIC) - began;
    return KDMC_OK;
}

static void print_row(model *posterior, bool with_residuals) {
    void *users[THREADS];
    for (size_t i = 0; i < THREADS; i++) users[i] = posterior, busy_seconds[i] = 0;
    const size_t residuals = with_residuals ? model_residuals(posterior) : 0;
    kdmc_run *run = new_run(posterior->type, CHAINS, residuals, SEED);
    must(kdmc_run_set_workers(run, THREADS));
    const double began = seconds_on(CLOCK_MONOTONIC);
    must(kdmc_run_sample_workers(run, THREADS, sleeping_model, users));
    const double seconds = seconds_on(CLOCK_MONOTONIC) - began;
    double busy = 0;
    for (size_t i = 0; i < THREADS; i++) busy += busy_seconds[i] / THREADS;
    printf("| %s | %.0f | %.0f | %.0f | %.0f%% |\n",
           with_residuals ? "Residuals" : "Log density alone", overall(run, KDMC_OVERALL_CALLS),
           seconds, overall(run, KDMC_OVERALL_LIBRARY_SECONDS), 100 * busy / seconds);
    fflush(stdout);
    kdmc_run_free(run);
}

int main(void) {
    model *posterior = open_d1();
    puts("| The model gives | Calls | Seconds | Of them in kdmc | Threads busy "
         "|\n|---|--:|--:|--:|--:|");
    print_row(posterior, true);
    print_row(posterior, false);
    model_close(posterior);
    return EXIT_SUCCESS;
}
