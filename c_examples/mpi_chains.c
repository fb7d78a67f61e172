/* Samples the autoregulatory model with one MPI rank as the leader and the others as its workers.
 * The same command resumes it.
 *
 *     mpirun -n 3 target/mpi/mpi_chains c_examples/data/autoregulatory_d1.csv target/mpi/run 1000
 *
 * This writes run.kdmc, run.html and run_1.csv to run_4.csv. mpi_chains.slurm is a batch script. */
#define _POSIX_C_SOURCE 200809L
#include <kdmc_mpi.h>
#include <limits.h>

#include "driver/signals.h"
#include "models/model.h"

enum { CHAINS = 4, SEED = 1, SECONDS_BETWEEN_SAVES = 600, LONGEST_SUFFIX = 32 };

/* A rank that left by itself would keep the others waiting. */
static void require(bool condition, const char *message) {
    if (condition) return;
    fprintf(stderr, "%s\n", message);
    MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
}

/* Every rank has one workspace, whatever its chain. */
static int32_t density(const double *theta, size_t dim, double *value, kdmc_call *call,
                       void *user) {
    (void)dim;
    *value = model_evaluate(user, 0, theta, kdmc_call_seed(call),
                            (model_outputs){kdmc_call_residuals(call), kdmc_call_derived(call)});
    return KDMC_OK;
}

static kdmc_run *new_run(const model *posterior, size_t workers, const char *prefix, double ess) {
    const model_type *type = posterior->type;
    double starts[CHAINS * MODEL_MAX_DIM];
    for (size_t i = 0; i < CHAINS * type->dim; i++) starts[i] = type->start[i % type->dim];
    char checkpoint[PATH_MAX];
    snprintf(checkpoint, sizeof checkpoint, "%s.kdmc", prefix);

    kdmc_config *config;
    kdmc_run *run = NULL;
    kdmc_status status = model_config(type, KDMC_METHOD_AUTO, SEED, &config);
    if (!status) status = model_declare_outputs(posterior, true, config);
    if (!status) status = kdmc_run_new(config, CHAINS, starts, &run);
    if (!status) status = kdmc_run_set_workers(run, workers);
    if (!status) status = kdmc_run_set_target_ess(run, ess);
    if (!status) status = kdmc_run_set_checkpoint(run, checkpoint, SECONDS_BETWEEN_SAVES);
    if (!status) status = kdmc_run_set_csv(run, prefix);
    if (!status) status = kdmc_run_show_progress(run, true);
    require(status == KDMC_OK, kdmc_last_error());
    kdmc_config_free(config);
    return run;
}

static kdmc_status show_results(const kdmc_run *run, const char *prefix) {
    char report[PATH_MAX];
    snprintf(report, sizeof report, "%s.html", prefix);
    kdmc_status status = kdmc_run_print_summary(run);
    return status ? status : kdmc_run_write_report(run, report);
}

int main(int argc, char **argv) {
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    require(argc == 4, "usage: mpi_chains DATA.csv OUTPUT_PREFIX TARGET_ESS");
    const char *prefix = argv[2];
    require(strlen(prefix) < PATH_MAX - LONGEST_SUFFIX, "OUTPUT_PREFIX is too long");
    char *end;
    double ess = strtod(argv[3], &end);
    require(*end == '\0' && ess > 0, "TARGET_ESS must be a positive number");
    csv_error error;
    model *posterior = model_open(&autoregulatory_model, argv[1], NULL, &error);
    require(posterior != NULL, error.message);

    /* Only rank 0's run does any work or touches a file. The others' runs take the signals. */
    kdmc_run *run = new_run(posterior, ranks > 1 ? (size_t)ranks - 1 : 1, prefix, ess);
    stop_on_signals(run);
    kdmc_status status = kdmc_mpi_sample_workers(run, MPI_COMM_WORLD, density, posterior);
    stop_on_signals(NULL);

    if (status == KDMC_STOPPED) status = KDMC_OK;
    if (rank == 0 && !status) status = show_results(run, prefix);
    if (rank == 0 && status) fprintf(stderr, "%s\n", kdmc_last_error());
    kdmc_run_free(run);
    model_close(posterior);
    MPI_Finalize();
    return status ? EXIT_FAILURE : EXIT_SUCCESS;
}
