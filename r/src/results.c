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

static const named_key evidence_figures[] = {
    {"estimate", KDMC_OVERALL_LOG_EVIDENCE},
    {"se", KDMC_OVERALL_LOG_EVIDENCE_ERROR},
};

/* A chain as its distinct states, one in each column, and the number of draws at each. */
static SEXP copy_chain(const kdmc_draws *draws, size_t chain) {
    size_t count = kdmc_draws_state_count(draws, chain);
    if (count > INT_MAX) Rf_error("a chain has more states than an R matrix can hold");
    const char *names[] = {"points", "log_density", "repeats", "derived", ""};
    SEXP copy = PROTECT(Rf_mkNamed(VECSXP, names));
    SEXP points = SET_VECTOR_ELT(copy, 0, Rf_allocMatrix(REALSXP, kdmc_draws_dim(draws), count));
    SEXP log_density = SET_VECTOR_ELT(copy, 1, Rf_allocVector(REALSXP, count));
    SEXP repeats = SET_VECTOR_ELT(copy, 2, Rf_allocVector(REALSXP, count));
    size_t width = kdmc_draws_derived_count(draws);
    SEXP derived = SET_VECTOR_ELT(copy, 3, Rf_allocMatrix(REALSXP, width, count));
    if (count > 0) {
        uint64_t *counted = (uint64_t *)R_alloc(count, sizeof *counted);
        check(kdmc_draws_get_states(draws, chain, REAL(points), REAL(log_density), counted));
        for (size_t i = 0; i < count; i++) REAL(repeats)[i] = counted[i];
        if (width > 0) check(kdmc_draws_get_derived_states(draws, chain, REAL(derived)));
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

/* In R the log density comes after the derived quantities, and in the library before them. */
static SEXP copy_statistics(const kdmc_summary *summary, const kdmc_draws *draws) {
    size_t dim = kdmc_draws_dim(draws), last = dim + kdmc_draws_derived_count(draws);
    SEXP columns = PROTECT(vector_for_keys(VECSXP, statistics, COUNT_OF(statistics)));
    for (size_t i = 0; i < COUNT_OF(statistics); i++) {
        double *column = REAL(SET_VECTOR_ELT(columns, i, Rf_allocVector(REALSXP, last + 1)));
        for (size_t row = 0; row <= last; row++) {
            size_t index = row < dim ? row : row == last ? dim : row + 1;
            check(kdmc_summary_parameter(summary, index, statistics[i].key, &column[row]));
        }
    }
    UNPROTECT(1);
    return columns;
}

static SEXP copy_figures(const kdmc_summary *summary, const named_key *keys, size_t count) {
    SEXP figures = PROTECT(vector_for_keys(REALSXP, keys, count));
    for (size_t i = 0; i < count; i++)
        check(kdmc_summary_overall(summary, keys[i].key, &REAL(figures)[i]));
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

static SEXP copy_notes(const kdmc_summary *summary) {
    SEXP notes = PROTECT(Rf_allocVector(STRSXP, kdmc_summary_note_count(summary)));
    for (R_xlen_t i = 0; i < XLENGTH(notes); i++)
        SET_STRING_ELT(notes, i, Rf_mkCharCE(kdmc_summary_note(summary, i), CE_UTF8));
    UNPROTECT(1);
    return notes;
}

static SEXP copy_derived_names(const kdmc_draws *draws) {
    SEXP names = PROTECT(Rf_allocVector(STRSXP, kdmc_draws_derived_count(draws)));
    for (R_xlen_t i = 0; i < XLENGTH(names); i++)
        SET_STRING_ELT(names, i, Rf_mkCharCE(kdmc_draws_derived_name(draws, i), CE_UTF8));
    UNPROTECT(1);
    return names;
}

/* A handle of the run's draws or, unless `preview_count` is NULL, of a preview. */
static SEXP fetch_draws(kdmc_run *run, SEXP preview_count) {
    SEXP handle = PROTECT(new_handle(HANDLE_DRAWS));
    kdmc_draws *draws = NULL;
    check(preview_count == R_NilValue ? kdmc_run_draws(run, &draws)
                                      : kdmc_run_preview(run, as_count(preview_count), &draws));
    adopt(handle, draws);
    UNPROTECT(1);
    return handle;
}

SEXP r_run_results(SEXP run, SEXP preview_count) {
    SEXP draws_handle = PROTECT(fetch_draws(object_of(run, HANDLE_RUN), preview_count));
    const kdmc_draws *draws = object_of(draws_handle, HANDLE_DRAWS);
    SEXP summary_handle = PROTECT(new_handle(HANDLE_SUMMARY));
    kdmc_summary *summary = NULL;
    check(kdmc_summary_new(draws, &summary));
    adopt(summary_handle, summary);

    const char *names[] = {"diagnostics", "warnings",     "notes",        "chains", "derived",
                           "statistics",  "summary_text", "log_evidence", ""};
    SEXP results = PROTECT(Rf_mkNamed(VECSXP, names));
    SET_VECTOR_ELT(results, 0, copy_figures(summary, overall_figures, COUNT_OF(overall_figures)));
    SET_VECTOR_ELT(results, 1, copy_warnings(summary));
    SET_VECTOR_ELT(results, 2, copy_notes(summary));
    SET_VECTOR_ELT(results, 3, copy_chains(draws));
    SET_VECTOR_ELT(results, 4, copy_derived_names(draws));
    SET_VECTOR_ELT(results, 5, copy_statistics(summary, draws));
    SET_VECTOR_ELT(results, 6, utf8_string(kdmc_summary_text(summary)));
    SET_VECTOR_ELT(results, 7, copy_figures(summary, evidence_figures, COUNT_OF(evidence_figures)));
    release(summary_handle);
    release(draws_handle);
    UNPROTECT(3);
    return results;
}

SEXP r_run_facts(SEXP handle) {
    const kdmc_run *run = object_of(handle, HANDLE_RUN);
    const char *names[] = {"n_eval", "seed", "stop_reason", "stop_message", ""};
    SEXP facts = PROTECT(Rf_mkNamed(VECSXP, names));
    const char *why = name_of_key(stop_reasons, COUNT_OF(stop_reasons), kdmc_run_stop_reason(run));
    SET_VECTOR_ELT(facts, 0, Rf_ScalarReal(kdmc_run_calls(run)));
    SET_VECTOR_ELT(facts, 1, Rf_ScalarReal((int64_t)kdmc_run_seed(run)));
    SET_VECTOR_ELT(facts, 2, Rf_mkString(why));
    SET_VECTOR_ELT(facts, 3, utf8_string(kdmc_run_stop_message(run)));
    UNPROTECT(1);
    return facts;
}

SEXP r_run_outputs(SEXP handle) {
    kdmc_run *run = object_of(handle, HANDLE_RUN);
    SEXP draws = PROTECT(fetch_draws(run, R_NilValue));
    const char *names[] = {"residuals", "derived", ""};
    SEXP outputs = PROTECT(Rf_mkNamed(VECSXP, names));
    SET_VECTOR_ELT(outputs, 0, Rf_ScalarReal(kdmc_run_residual_count(run)));
    SET_VECTOR_ELT(outputs, 1, copy_derived_names(object_of(draws, HANDLE_DRAWS)));
    release(draws);
    UNPROTECT(2);
    return outputs;
}

SEXP r_run_log_evidence(SEXP run) {
    SEXP evidence = PROTECT(vector_for_keys(REALSXP, evidence_figures, COUNT_OF(evidence_figures)));
    check(kdmc_run_log_evidence(object_of(run, HANDLE_RUN), REAL(evidence), REAL(evidence) + 1));
    UNPROTECT(1);
    return evidence;
}
