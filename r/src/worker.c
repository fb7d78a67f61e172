/* The two ends of a run whose chains work in other processes. */

#include "glue.h"

SEXP r_run_lend(SEXP run, SEXP chain) {
    SEXP holder = PROTECT(new_handle(HANDLE_BYTES));
    kdmc_bytes *bytes = NULL;
    check(kdmc_run_lend(object_of(run, HANDLE_RUN), as_count(chain) - 1, &bytes));
    SEXP lent = take_bytes(holder, bytes);
    UNPROTECT(1);
    return lent;
}

/* NULL means that the run has stopped. */
SEXP r_run_orders(SEXP run) {
    SEXP holder = PROTECT(new_handle(HANDLE_BYTES));
    kdmc_bytes *bytes = NULL;
    check(kdmc_run_orders(object_of(run, HANDLE_RUN), &bytes));
    SEXP orders = bytes ? take_bytes(holder, bytes) : R_NilValue;
    UNPROTECT(1);
    return orders;
}

SEXP r_run_collect(SEXP run, SEXP report) {
    check(kdmc_run_collect(object_of(run, HANDLE_RUN), RAW(report), XLENGTH(report)));
    return R_NilValue;
}

SEXP r_worker_new(SEXP chain) {
    SEXP handle = PROTECT(new_handle(HANDLE_WORKER));
    kdmc_worker *worker = NULL;
    check(kdmc_worker_new(RAW(chain), XLENGTH(chain), NULL, &worker));
    adopt(handle, worker);
    UNPROTECT(1);
    return handle;
}

SEXP r_worker_begin(SEXP worker, SEXP orders) {
    check(kdmc_worker_begin(object_of(worker, HANDLE_WORKER), RAW(orders), XLENGTH(orders)));
    return R_NilValue;
}

SEXP r_worker_stop(SEXP worker) {
    kdmc_worker_stop(object_of(worker, HANDLE_WORKER));
    return R_NilValue;
}

SEXP r_worker_report(SEXP worker) {
    SEXP holder = PROTECT(new_handle(HANDLE_BYTES));
    kdmc_bytes *bytes = NULL;
    check(kdmc_worker_report(object_of(worker, HANDLE_WORKER), &bytes));
    SEXP report = take_bytes(holder, bytes);
    UNPROTECT(1);
    return report;
}
