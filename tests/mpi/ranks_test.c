/* kdmc_mpi.h, under mpirun with 2 to 4 ranks. */
#define _POSIX_C_SOURCE 200809L
/* Small pieces, so that most messages need several. */
#define KDMC_MPI_PIECE_BYTES 5000
#include <kdmc_mpi.h>

#include "../c/run_support.h"

static const char *const CHECKPOINT = "target/mpi/ranks_test.kdmc";
static int rank, ranks;

static uint64_t budget(void) { return 500 * (uint64_t)ranks + 1; }

static kdmc_run *new_ranks_run(int32_t method) {
    return new_run(new_config(method), (size_t)ranks, budget());
}

static void finish_and_compare(kdmc_run *run, int32_t method) {
    CHECK_OK(kdmc_mpi_sample(rank == 0 ? run : NULL, MPI_COMM_WORLD, normal_model, NULL));
    if (rank == 0) {
        CHECK(hash_of_draws(run) == hash_of_unbroken_run(method, (size_t)ranks, budget()));
    }
    kdmc_run_free(run);
}

static void trouble_on_one_rank_ends_all_and_loses_nothing(int troubled_rank, int32_t trouble) {
    kdmc_run *run = new_ranks_run(KDMC_METHOD_PAPER);
    if (rank == 0) remove(CHECKPOINT);
    CHECK_OK(kdmc_run_set_checkpoint(run, CHECKPOINT, 3600));
    model_log log = {.trouble_at = 400, .trouble = rank == troubled_rank ? trouble : KDMC_OK};
    kdmc_status status = kdmc_mpi_sample(run, MPI_COMM_WORLD, normal_model, &log);
    if (trouble == KDMC_STOPPED) {
        CHECK_EQUAL(status, KDMC_STOPPED);
    } else {
        CHECK_FAILS(status, KDMC_ERROR_MODEL, "it returned 42");
    }
    uint64_t calls;
    MPI_Reduce(&log.calls, &calls, 1, MPI_UINT64_T, MPI_SUM, 0, MPI_COMM_WORLD);
    if (rank == 0) CHECK_EQUAL(kdmc_run_calls(run), calls);
    kdmc_run_free(run);

    run = new_ranks_run(KDMC_METHOD_PAPER);
    CHECK_OK(kdmc_run_set_checkpoint(run, CHECKPOINT, 3600));
    log = (model_log){0};
    CHECK_OK(kdmc_mpi_sample(run, MPI_COMM_WORLD, normal_model, &log));
    CHECK(log.calls < 200);
    finish_and_compare(run, KDMC_METHOD_PAPER);
}

static void a_stop_request_on_any_rank_counts(void) {
    kdmc_run *run = new_ranks_run(KDMC_METHOD_METROPOLIS);
    if (rank == ranks - 1) kdmc_run_stop(run);
    CHECK_EQUAL(kdmc_mpi_sample(run, MPI_COMM_WORLD, normal_model, NULL), KDMC_STOPPED);
    CHECK_OK(kdmc_mpi_sample(run, MPI_COMM_WORLD, normal_model, NULL));
    finish_and_compare(run, KDMC_METHOD_METROPOLIS);
}

static void every_rank_hears_of_one_ranks_mistake(void) {
    kdmc_run *run = new_run(new_config(KDMC_METHOD_AUTO), 1, 100);
    CHECK_FAILS(kdmc_mpi_sample(run, MPI_COMM_WORLD, normal_model, NULL), KDMC_ERROR_ARGUMENT,
                "a chain for each rank");
    CHECK_FAILS(kdmc_mpi_sample(NULL, MPI_COMM_WORLD, normal_model, NULL), KDMC_ERROR_ARGUMENT,
                "`run` is NULL");
    CHECK_FAILS(kdmc_mpi_sample(run, MPI_COMM_NULL, normal_model, NULL), KDMC_ERROR_ARGUMENT,
                "`comm`");
    CHECK_OK(kdmc_mpi_sample(run, MPI_COMM_SELF, normal_model, NULL));
    kdmc_run_free(run);

    run = new_ranks_run(KDMC_METHOD_AUTO);
    CHECK_FAILS(kdmc_mpi_sample(run, MPI_COMM_WORLD, rank == 1 ? NULL : normal_model, NULL),
                KDMC_ERROR_ARGUMENT, "`density` is NULL");
    CHECK_OK(kdmc_run_set_checkpoint(run, "target/mpi/missing/run", 1));
    CHECK_FAILS(kdmc_mpi_sample(run, MPI_COMM_WORLD, normal_model, NULL), KDMC_ERROR_IO,
                "cannot save");
    kdmc_run_free(run);
}

int main(int argc, char **argv) {
    CHECK_FAILS(kdmc_mpi_sample(NULL, MPI_COMM_WORLD, normal_model, NULL), KDMC_ERROR_ARGUMENT,
                "MPI_Init");
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    if (CHECK(ranks >= 2 && ranks <= MOST_CHAINS)) {
        for (int32_t method = KDMC_METHOD_AUTO; method <= KDMC_METHOD_METROPOLIS; method++) {
            finish_and_compare(new_ranks_run(method), method);
        }
        trouble_on_one_rank_ends_all_and_loses_nothing(0, 42);
        trouble_on_one_rank_ends_all_and_loses_nothing(1, 42);
        trouble_on_one_rank_ends_all_and_loses_nothing(1, KDMC_STOPPED);
        a_stop_request_on_any_rank_counts();
        every_rank_hears_of_one_ranks_mistake();
    }
    MPI_Finalize();
    return check_report();
}
