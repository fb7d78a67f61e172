/* ESS per second on one core and on two, with threads and with MPI. Start it on 2 ranks. */
#define _POSIX_C_SOURCE 200809L
#include <kdmc_mpi.h>

#include "common.h"

enum { CALLS_PER_CHAIN = 4000, SEEDS = 5 };

typedef struct {
    const char *name;
    size_t chains, threads; /* No threads stands for MPI. */
    bool separate;
    double seconds, ess;
} layout;

/* MPI's own barrier spins, which would take a core from the threads. */
static void wait_for_rank_0(void) {
    MPI_Request request;
    int done = 0;
    MPI_Ibarrier(MPI_COMM_WORLD, &request);
    while (MPI_Test(&request, &done, MPI_STATUS_IGNORE), !done) {
        nanosleep(&(struct timespec){.tv_nsec = 20000000}, NULL);
    }
    MPI_Barrier(MPI_COMM_WORLD);
}

static void measure(layout *row, model *posterior, uint64_t seed, int rank) {
    wait_for_rank_0();
    if (rank != 0 && row->threads > 0) return;
    kdmc_run *run = new_run(posterior->type, row->chains, 0, seed);
    must(kdmc_run_set_max_calls(run, CALLS_PER_CHAIN * row->chains));
    must(kdmc_run_set_sharing(run, !row->separate));
    void *users[] = {posterior, posterior};
    double began = seconds_on(CLOCK_MONOTONIC);
    must(row->threads == 0   ? kdmc_mpi_sample(run, MPI_COMM_WORLD, model_density, posterior)
         : row->threads == 1 ? kdmc_run_sample(run, model_density, posterior)
                             : kdmc_run_sample_parallel(run, row->threads, model_density, users));
    row->seconds += (seconds_on(CLOCK_MONOTONIC) - began) / SEEDS;
    if (rank == 0) row->ess += overall(run, KDMC_OVERALL_LEAST_ESS_BULK) / SEEDS;
    kdmc_run_free(run);
}

int main(int argc, char **argv) {
    int rank, threading;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    model *posterior = open_d1();
    layout rows[] = {
        {.name = "1 chain, 1 core", .chains = 1, .threads = 1},
        {.name = "2 chains, 1 core", .chains = 2, .threads = 1},
        {.name = "2 chains, 2 threads", .chains = 2, .threads = 2},
        {.name = "2 chains, 2 MPI ranks", .chains = 2, .threads = 0},
        /* These never wait for each other, so their time shows what the machine itself allows. */
        {.name = "2 chains, 2 threads, no sharing", .chains = 2, .threads = 2, .separate = true},
    };
    const size_t count = sizeof rows / sizeof *rows;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        for (size_t row = 0; row < count; row++) measure(&rows[row], posterior, seed, rank);
    }
    if (rank == 0) {
        printf("| D1, %d calls a chain, mean of %d seeds | Seconds | ESS | ESS per second "
               "| Against 1 chain | Against 2 chains on 1 core |\n|---|---|---|---|---|---|\n",
               CALLS_PER_CHAIN, SEEDS);
        for (size_t row = 0; row < count; row++) {
            double rate = rows[row].ess / rows[row].seconds;
            printf("| %s | %.2f | %.0f | %.0f | %.2f | %.2f |\n", rows[row].name, rows[row].seconds,
                   rows[row].ess, rate, rate * rows[0].seconds / rows[0].ess,
                   rate * rows[1].seconds / rows[1].ess);
        }
    }
    model_close(posterior);
    MPI_Finalize();
    return EXIT_SUCCESS;
}
