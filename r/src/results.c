/* Copies a run's draws and summary into R. */

#include "glue.h"

static const named_key stop_reasons[] = {
    {"n_eval", KDMC_STOP_CALLS},        {"draws_per_chain", KDMC_STOP_DRAWS},
    {"max_seconds", KDMC_STOP_SECONDS}, {"target_ess", KDMC_STOP_ESS},
    {"request", KDMC_STOP_REQUEST},     {"error", KDMC_STOP_ERROR},
};

static const named_key statistics[] = {
    {"mean", KDMC_STATISTIC_MEAN},
    {"mcse_mean", KDMC_STATISTIC_MCSE_MEAN},
    {"sd", KDMC_STATISTIC_SD},
    {"ess_bulk", KDMC_STATISTIC_ESS_BULK},
    {"ess_tail", KDMC_STATISTIC_ESS_TAIL},
    {"rhat", KDMC_STATISTIC_RHAT},
};

static const named_key overall_figures[] = {
    {"least_ess_bulk", KDMC_OVERALL_LEAST_ESS_BULK},
    {"least_ess_tail", KDMC_OVERALL_LEAST_ESS_TAIL},
    {"largest_rhat", KDMC_OVERALL_LARGEST_RHAT},
    {"ess_per_call", KDMC_OVERALL_ESS_PER_CALL},
    {"warmup_calls", KDMC_OVERALL_WARMUP_CALLS},
    {"failed_calls", KDMC_OVERALL_FAILED_CALLS},
    {"approximation_calls", KDMC_OVERALL_APPROXIMATION_CALLS},
    {"plain_acceptance", KDMC_OVERALL_PLAIN_ACCEPTANCE},
    {"first_stage_acceptance", KDMC_OVERALL_FIRST_STAGE_ACCEPTANCE},
    {"second_stage_acceptance", KDMC_OVERALL_SECOND_STAGE_ACCEPTANCE},
    {"surrogate_error", KDMC_OVERALL_SURROGATE_ERROR},
    {"noise_variance", KDMC_OVERALL_NOISE_VARIANCE},
    {"model_seconds", KDMC_OVERALL_MODEL_SECONDS},
    {"library_seconds", KDMC_OVERALL_LIBRARY_SECONDS},
};

/* A chain as its distinct states, one in each column, and the number of draws at each. */
static SEXP copy_chain(const kdmc_draws *draws, size_t chain) {
    size_t count = kdmc_draws_state_count(draws, chain);
    if (count > INT_MAX) Rf_error("a chain has more states than an R matrix can hold");
    const char *names[] = {"points", "log_density", "repeats", ""};
    SEXP copy = PROTECT(Rf_mkNamed(VECSXP, names));
    SEXP points = SET_VECTOR_ELT(copy, 0, Rf_allocMatrix(REALSXP, kdmc_draws_dim(draws), count));
    SEXP log_density = SET_VECTOR_ELT(copy, 1, Rf_allocVector(REALSXP, count));
    SEXP repeats = SET_VECTOR_ELT(copy, 2, Rf_allocVector(REALSXP, count));
    if (count > 0) {
        uint64_t *counted = (uint64_t *)R_alloc(count, sizeof *counted);
        check(kdmc_draws_get_states(draws, chain, REAL(points), REAL(log_density), counted));
        for (size_t i = 0; i < count; i++) REAL(repeats)[i] = counted[i];
    }
    UNPROTECT(1);
    return copy;
}

static SEXP copy_chains(const kdmc_draws *draws) {
    SEXP chains = PROTECT(Rf_allocVector(VECSXP, kdmc_draws_chains(draws)));
    for (R_xlen_t i = 0; i < XLENGTH(chains); i++) SET_VECTOR_ELT(chains, i, copy_chain(draws, i));
    UNPROTECT(1);
    return chains;
}

static SEXP copy_statistics(const kdmc_summary *summary, size_t dim) {
    SEXP columns = PROTECT(vector_for_keys(VECSXP, statistics, COUNT_OF(statistics)));
    for (size_t i = 0; i < COUNT_OF(statistics); i++) {
        double *column = REAL(SET_VECTOR_ELT(columns, i, Rf_allocVector(REALSXP, dim)));
        for (size_t row = 0; row < dim; row++)
            check(kdmc_summary_parameter(summary, row, statistics[i].key, &column[row]));
    }
    UNPROTECT(1);
    return columns;
}

static SEXP copy_overall(const kdmc_summary *summary) {
    SEXP figures = PROTECT(vector_for_keys(REALSXP, overall_figures, COUNT_OF(overall_figures)));
    for (size_t i = 0; i < COUNT_OF(overall_figures); i++)
        check(kdmc_summary_overall(summary, overall_figures[i].key, &REAL(figures)[i]));
    UNPROTECT(1);
    return figures;
}

static SEXP copy_warnings(const kdmc_summary *summary) {
    SEXP warnings = PROTECT(new_warnings(kdmc_summary_warning_count(summary)));
    for (R_xlen_t i = 0; i < XLENGTH(warnings); i++) {
        int32_t kind;
        const char *text = kdmc_summary_warning(summary, i, &kind);
        set_warning(warnings, i, text, kind);
    }
    UNPROTECT(1);
    return warnings;
}

SEXP r_run_results(SEXP handle) {
    const kdmc_run *run = object_of(handle, HANDLE_RUN);
    SEXP draws_handle = PROTECT(new_handle(HANDLE_DRAWS));
    SEXP summary_handle = PROTECT(new_handle(HANDLE_SUMMARY));
    kdmc_draws *draws = NULL;
    kdmc_summary *summary = NULL;
    check(kdmc_run_draws(run, &draws));
    adopt(draws_handle, draws);
    check(kdmc_summary_new(draws, &summary));
    adopt(summary_handle, summary);

    const char *names[] = {"n_eval", "seed",       "stop_reason",  "diagnostics",  "warnings",
                           "chains", "statistics", "stop_message", "summary_text", ""};
    SEXP results = PROTECT(Rf_mkNamed(VECSXP, names));
    int32_t reason = kdmc_run_stop_reason(run);
    SET_VECTOR_ELT(results, 0, Rf_ScalarReal(kdmc_run_calls(run)));
    SET_VECTOR_ELT(results, 1, Rf_ScalarReal((int64_t)kdmc_run_seed(run)));
    SET_VECTOR_ELT(results, 2,
                   Rf_mkString(name_of_key(stop_reasons, COUNT_OF(stop_reasons), reason)));
    SET_VECTOR_ELT(results, 3, copy_overall(summary));
    SET_VECTOR_ELT(results, 4, copy_warnings(summary));
    SET_VECTOR_ELT(results, 5, copy_chains(draws));
    SET_VECTOR_ELT(results, 6, copy_statistics(summary, kdmc_run_dim(run)));
    SET_VECTOR_ELT(results, 7, utf8_string(kdmc_run_stop_message(run)));
    SET_VECTOR_ELT(results, 8, utf8_string(kdmc_summary_text(summary)));
    release(summary_handle);
    release(draws_handle);
    UNPROTECT(3);
    return results;
}
