/* Drives a run or a worker by ask and tell. The model runs between two calls of the library, so an
 * error or an interrupt jumps over no Rust frame, and leaves the request standing. */

#include "glue.h"

/* Calls the R function `evaluate(theta, seed, is_approximation)`, which gives one double. */
static double evaluate(SEXP model, SEXP theta, uint64_t seed, int32_t event) {
    Rf_setAttrib(theta, R_NamesSymbol, element(model, "names"));
    SEXP r_seed = PROTECT(as_r_seed(seed));
    SEXP is_approximation = PROTECT(Rf_ScalarLogical(event == KDMC_EVENT_NEEDS_APPROXIMATION));
    SEXP call = PROTECT(Rf_lang4(Rf_install("evaluate"), theta, r_seed, is_approximation));
    double value = Rf_asReal(PROTECT(Rf_eval(call, element(model, "frame"))));
    UNPROTECT(4);
    return value;
}

static void sample_function(kdmc_run *run, kdmc_worker *worker, SEXP model, SEXP watcher) {
    size_t dim = run ? kdmc_run_dim(run) : kdmc_worker_dim(worker);
    int32_t event;
    do {
        R_CheckUserInterrupt();
        show_progress(watcher);
        /* A new vector every time, as the model may keep the one that it was given. */
        SEXP theta = PROTECT(Rf_allocVector(REALSXP, dim));
        check(run ? kdmc_run_ask(run, &event, NULL, REAL(theta))
                  : kdmc_worker_ask(worker, &event, REAL(theta)));
        if (event != KDMC_EVENT_FINISHED) {
            uint64_t seed = run ? kdmc_run_call_seed(run) : kdmc_worker_call_seed(worker);
            double value = evaluate(model, theta, seed, event);
            check(run ? kdmc_run_tell(run, value) : kdmc_worker_tell(worker, value));
        }
        UNPROTECT(1);
    } while (event != KDMC_EVENT_FINISHED);
}

SEXP r_sample(SEXP handle, SEXP model, SEXP watcher) {
    kdmc_worker *worker =
        is_handle(handle, HANDLE_WORKER) ? object_of(handle, HANDLE_WORKER) : NULL;
    kdmc_run *run = worker ? NULL : object_of(handle, HANDLE_RUN);
    if (Rf_asLogical(element(model, "is_compiled")))
        sample_compiled(run, worker, model, watcher);
    else
        sample_function(run, worker, model, watcher);
    return R_NilValue;
}
