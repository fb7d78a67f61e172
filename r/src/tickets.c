/* A run's requests and their replies. The model runs between two calls of the library, so an error
 * or an interrupt jumps over no Rust frame. A ticket is below 2^53, so R holds it as a double. */

#include "glue.h"

static SEXP pack(const kdmc_run *run, uint64_t ticket) {
    SEXP holder = PROTECT(new_handle(HANDLE_BYTES));
    kdmc_bytes *bytes = NULL;
    check(kdmc_run_pack_ticket(run, ticket, &bytes));
    SEXP packed = take_bytes(holder, bytes);
    UNPROTECT(1);
    return packed;
}

/* Gives a request, or else "waiting" or "finished". */
SEXP r_run_ask(SEXP handle, SEXP is_packed) {
    kdmc_run *run = object_of(handle, HANDLE_RUN);
    const char *names[] = {"ticket", "theta", "seed", "is_approximation", "packed", ""};
    SEXP request = PROTECT(Rf_mkNamed(VECSXP, names));
    SEXP theta = SET_VECTOR_ELT(request, 1, Rf_allocVector(REALSXP, kdmc_run_dim(run)));
    int32_t event;
    uint64_t ticket;
    R_CheckUserInterrupt();
    check(kdmc_run_ask_ticket(run, &event, &ticket, REAL(theta)));
    if (event == KDMC_EVENT_WAITING || event == KDMC_EVENT_FINISHED) {
        UNPROTECT(1);
        return Rf_mkString(event == KDMC_EVENT_WAITING ? "waiting" : "finished");
    }
    SET_VECTOR_ELT(request, 0, Rf_ScalarReal(ticket));
    SET_VECTOR_ELT(request, 2, as_r_seed(kdmc_run_ticket_seed(run, ticket)));
    SET_VECTOR_ELT(request, 3, Rf_ScalarLogical(event == KDMC_EVENT_NEEDS_APPROXIMATION));
    if (Rf_asLogical(is_packed)) SET_VECTOR_ELT(request, 4, pack(run, ticket));
    UNPROTECT(1);
    return request;
}

SEXP r_run_tell(SEXP handle, SEXP ticket, SEXP reply) {
    kdmc_run *run = object_of(handle, HANDLE_RUN);
    check(kdmc_run_tell_ticket(run, as_count(ticket), Rf_asReal(element(reply, "value")),
                               optional_doubles(reply, "residuals", kdmc_run_residual_count(run)),
                               optional_doubles(reply, "derived", kdmc_run_derived_count(run))));
    return R_NilValue;
}

SEXP r_run_tell_packed(SEXP run, SEXP reply) {
    check(kdmc_run_tell_reply(object_of(run, HANDLE_RUN), RAW(reply), XLENGTH(reply)));
    return R_NilValue;
}

SEXP r_run_withdraw(SEXP run, SEXP ticket) {
    check(kdmc_run_withdraw_ticket(object_of(run, HANDLE_RUN), as_count(ticket)));
    return R_NilValue;
}

SEXP r_run_lose(SEXP run, SEXP ticket, SEXP cause) {
    const char *text = cause == R_NilValue ? NULL : Rf_translateCharUTF8(STRING_ELT(cause, 0));
    check(kdmc_run_lose_ticket(object_of(run, HANDLE_RUN), as_count(ticket), text));
    return R_NilValue;
}

/* Saves the run if that is due. Gives an overdue ticket or 0, and the time to the next poll. */
SEXP r_run_poll(SEXP run) {
    uint64_t overdue;
    double seconds;
    check(kdmc_run_poll(object_of(run, HANDLE_RUN), &overdue, &seconds));
    const char *names[] = {"overdue", "seconds", ""};
    SEXP due = PROTECT(Rf_mkNamed(VECSXP, names));
    SET_VECTOR_ELT(due, 0, Rf_ScalarReal(overdue));
    SET_VECTOR_ELT(due, 1, Rf_ScalarReal(seconds));
    UNPROTECT(1);
    return due;
}
