/* Making, setting, stopping and saving a run. */

#include "glue.h"

#include <string.h>

/* `starts` has a column for each chain. */
SEXP r_run_new(SEXP config, SEXP chains, SEXP starts) {
    SEXP handle = PROTECT(new_handle(HANDLE_RUN));
    kdmc_run *run = NULL;
    check(kdmc_run_new(object_of(config, HANDLE_CONFIG), as_count(chains), REAL(starts), &run));
    adopt(handle, run);
    UNPROTECT(1);
    return handle;
}

SEXP r_run_from_bytes(SEXP bytes) {
    if (TYPEOF(bytes) != RAWSXP) Rf_error("this kdmc_fit has lost its saved run");
    SEXP handle = PROTECT(new_handle(HANDLE_RUN));
    kdmc_run *run = NULL;
    check(kdmc_run_from_bytes(RAW(bytes), XLENGTH(bytes), &run));
    adopt(handle, run);
    UNPROTECT(1);
    return handle;
}

SEXP r_run_load(SEXP path) {
    SEXP handle = PROTECT(new_handle(HANDLE_RUN));
    kdmc_run *run = NULL;
    check(kdmc_run_load(as_path(path), &run));
    adopt(handle, run);
    UNPROTECT(1);
    return handle;
}

SEXP r_run_to_bytes(SEXP run) {
    SEXP holder = PROTECT(new_handle(HANDLE_BYTES));
    kdmc_bytes *bytes = NULL;
    check(kdmc_run_to_bytes(object_of(run, HANDLE_RUN), &bytes));
    SEXP raw = take_bytes(holder, bytes);
    UNPROTECT(1);
    return raw;
}

static const char *as_utf8(SEXP string) { return Rf_translateCharUTF8(STRING_ELT(string, 0)); }

static kdmc_status set(kdmc_run *run, const char *name, SEXP value) {
#define SETTING(setting, convert) \
    if (strcmp(name, #setting) == 0) return kdmc_run_set_##setting(run, convert(value))
    SETTING(check_model, Rf_asLogical);
    SETTING(csv, as_path);
    SETTING(csv_thin, as_count);
    SETTING(draws_per_chain, as_count);
    SETTING(max_call_seconds, Rf_asReal);
    SETTING(max_calls, as_count);
    SETTING(max_seconds, Rf_asReal);
    SETTING(reject_lost_calls, Rf_asLogical);
    SETTING(search_starts, as_count);
    SETTING(sharing, Rf_asLogical);
    SETTING(tag, as_utf8);
    SETTING(target_ess, Rf_asReal);
    SETTING(workers, as_count);
    if (strcmp(name, "search_points") == 0)
        return kdmc_run_add_search_starts(run, Rf_ncols(value), REAL(value));
    Rf_error("there is no setting `%s`", name);
}

SEXP r_run_set(SEXP run, SEXP name, SEXP value) {
    check(set(object_of(run, HANDLE_RUN), CHAR(STRING_ELT(name, 0)), value));
    return R_NilValue;
}

SEXP r_run_set_checkpoint(SEXP run, SEXP path, SEXP seconds) {
    check(kdmc_run_set_checkpoint(object_of(run, HANDLE_RUN), as_path(path), Rf_asReal(seconds)));
    return R_NilValue;
}

SEXP r_run_workers(SEXP run) { return Rf_ScalarReal(kdmc_run_workers(object_of(run, HANDLE_RUN))); }

SEXP r_run_stop(SEXP run) {
    kdmc_run_stop(object_of(run, HANDLE_RUN));
    return R_NilValue;
}

/* Ends a run that R has jumped out of, which brings its files up to date. */
SEXP r_run_close(SEXP handle) {
    kdmc_run *run = object_of(handle, HANDLE_RUN);
    if (kdmc_run_stop_reason(run) != KDMC_STOP_NONE) return R_NilValue;
    double *theta = (double *)R_alloc(kdmc_run_dim(run), sizeof *theta);
    int32_t event;
    uint64_t ticket;
    kdmc_run_stop(run);
    check(kdmc_run_withdraw_tickets(run));
    check(kdmc_run_ask_ticket(run, &event, &ticket, theta));
    return R_NilValue;
}

SEXP r_run_write_report(SEXP run, SEXP path) {
    check(kdmc_run_write_report(object_of(run, HANDLE_RUN), as_path(path)));
    return R_NilValue;
}
