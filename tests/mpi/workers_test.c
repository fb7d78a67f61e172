/* kdmc_mpi_sample_workers, under mpirun with 4 ranks. */
#define _POSIX_C_SOURCE 200809L
#include <kdmc_mpi.h>

#include "../c/run_support.h"

enum { WORKERS = 5, CALLS = 1001, RELEASE_TAG = 7 };

static const char *const CHECKPOINT = "target/mpi/workers_test.kdmc";
static int rank, ranks;

static kdmc_run *new_usual_run(int32_t method) { return new_workers_run(method, WORKERS, CALLS); }

static void compare_with_one_thread(kdmc_run *run, int32_t method) {
    if (rank == 0) {
        kdmc_run *expected = new_usual_run(method);
        CHECK_OK(kdmc_run_sample(expected, normal_model, NULL));
        CHECK(hash_of_draws(run) == hash_of_draws(expected));
        check_derived(run);
        kdmc_run_free(expected);
    }
    kdmc_run_free(run);
}

static int32_t numbered_model(const double *theta, size_t dim, double *value, kdmc_call *call,
                              void *log) {
    CHECK_EQUAL(kdmc_call_worker(call), rank);
    return normal_model(theta, dim, value, call, log);
}

static void any_number_of_ranks_gives_the_same_draws(int32_t method, int used) {
    MPI_Comm comm;
    MPI_Comm_split(MPI_COMM_WORLD, rank < used ? 0 : MPI_UNDEFINED, rank, &comm);
    if (comm == MPI_COMM_NULL) return;
    kdmc_run *run = rank == 0 ? new_usual_run(method) : NULL;
    model_log log = {0};
    CHECK_OK(kdmc_mpi_sample_workers(run, comm, numbered_model, &log));
    CHECK((log.calls > 0) == (rank > 0 || used == 1));
    MPI_Comm_free(&comm);
    compare_with_one_thread(run, method);
}

static void trouble_on_one_rank_ends_all_and_loses_nothing(int32_t trouble) {
    kdmc_run *run = new_usual_run(KDMC_METHOD_PAPER);
    if (rank == 0) remove(CHECKPOINT);
    CHECK_OK(kdmc_run_set_checkpoint(run, CHECKPOINT, 3600));
    model_log log = {.trouble_at = 30, .trouble = rank == 2 ? trouble : KDMC_OK};
    kdmc_status status = kdmc_mpi_sample_workers(run, MPI_COMM_WORLD, normal_model, &log);
    if (trouble == KDMC_STOPPED) {
        CHECK_EQUAL(status, KDMC_STOPPED);
    } else {
        CHECK_FAILS(status, KDMC_ERROR_MODEL, "it returned 42");
    }
    uint64_t calls;
    MPI_Reduce(&log.calls, &calls, 1, MPI_UINT64_T, MPI_SUM, 0, MPI_COMM_WORLD);
    kdmc_run_free(run);
    run = NULL;
    if (rank == 0 && CHECK_OK(kdmc_run_load(CHECKPOINT, &run))) {
        CHECK_EQUAL(kdmc_run_calls(run), calls);
    }
    CHECK_OK(kdmc_mpi_sample_workers(run, MPI_COMM_WORLD, normal_model, NULL));
    compare_with_one_thread(run, KDMC_METHOD_PAPER);
}

/* Hangs in its 10th call until rank 0 has come back from sampling. */
static int32_t hanging_model(const double *theta, size_t dim, double *value, kdmc_call *call,
                             void *calls_left) {
    if (--*(int *)calls_left == 0) {
        int is_released = 0;
        while (MPI_Iprobe(0, RELEASE_TAG, MPI_COMM_WORLD, &is_released, MPI_STATUS_IGNORE),
               !is_released) {
            kdmc_sleep(0.01);
        }
    }
    return normal_model(theta, dim, value, call, NULL);
}

static void a_call_that_hangs_is_given_up(bool reject, int hanging_ranks, const char *error) {
    kdmc_run *run = new_usual_run(KDMC_METHOD_METROPOLIS);
    CHECK_OK(kdmc_run_set_max_call_seconds(run, 2));
    CHECK_OK(kdmc_run_set_reject_lost_calls(run, reject));
    int calls_left = rank <= hanging_ranks ? 10 : -1;
    kdmc_status status = kdmc_mpi_sample_workers(run, MPI_COMM_WORLD, hanging_model, &calls_left);
    if (error) {
        CHECK_FAILS(status, KDMC_ERROR_MODEL, error);
    } else if (CHECK_OK(status) && rank == 0) {
        CHECK(kdmc_run_lost_calls(run) == 1 && kdmc_run_calls(run) == CALLS);
    }
    for (int other = 1; rank == 0 && other < ranks; other++) {
        MPI_Send(NULL, 0, MPI_BYTE, other, RELEASE_TAG, MPI_COMM_WORLD);
    }
    if (rank != 0) MPI_Recv(NULL, 0, MPI_BYTE, 0, RELEASE_TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    kdmc_run_free(run);
}

static void a_stop_request_on_any_rank_counts(int asking_rank) {
    kdmc_run *run = new_usual_run(KDMC_METHOD_METROPOLIS);
    if (rank == asking_rank) kdmc_run_stop(run);
    CHECK_EQUAL(kdmc_mpi_sample_workers(run, MPI_COMM_WORLD, normal_model, NULL), KDMC_STOPPED);
    CHECK_OK(kdmc_mpi_sample_workers(run, MPI_COMM_WORLD, normal_model, NULL));
    compare_with_one_thread(run, KDMC_METHOD_METROPOLIS);
}

static void every_rank_hears_of_one_ranks_mistake(void) {
    kdmc_run *run = new_usual_run(KDMC_METHOD_AUTO);
    CHECK_REFUSED(kdmc_mpi_sample_workers(NULL, MPI_COMM_WORLD, normal_model, NULL), "`run`");
    CHECK_REFUSED(kdmc_mpi_sample_workers(run, MPI_COMM_NULL, normal_model, NULL), "`comm`");
    CHECK_REFUSED(kdmc_mpi_sample_workers(run, MPI_COMM_WORLD, rank ? normal_model : NULL, NULL),
                  "`density`");
    CHECK_OK(kdmc_run_set_checkpoint(run, "target/mpi/missing/run", 1));
    CHECK_FAILS(kdmc_mpi_sample_workers(run, MPI_COMM_WORLD, normal_model, NULL), KDMC_ERROR_IO,
                "cannot save");
    kdmc_run_free(run);
}

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    if (CHECK_EQUAL(ranks, 4)) {
        for (int used = 1; used <= ranks; used++) {
            any_number_of_ranks_gives_the_same_draws(KDMC_METHOD_AUTO, used);
        }
        trouble_on_one_rank_ends_all_and_loses_nothing(42);
        trouble_on_one_rank_ends_all_and_loses_nothing(KDMC_STOPPED);
        a_stop_request_on_any_rank_counts(0);
        a_stop_request_on_any_rank_counts(ranks - 1);
        every_rank_hears_of_one_ranks_mistake();
        a_call_that_hangs_is_given_up(false, 1, "the call passed its time limit of 2 seconds");
        a_call_that_hangs_is_given_up(true, 1, NULL);
        a_call_that_hangs_is_given_up(true, ranks - 1, "every rank is held");
    }
    MPI_Finalize();
    return check_report();
}
