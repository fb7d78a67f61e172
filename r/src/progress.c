/* Progress reports. The library's callback only leaves a note, which R is shown later. */

#include "glue.h"

#include <stdio.h>

typedef struct {
    bool is_new;
    bool is_final;
    char text[256];
} note;

static int32_t leave_note(const kdmc_progress *progress, void *user) {
    note *latest = user;
    latest->is_new = true;
    latest->is_final = kdmc_progress_is_final(progress);
    snprintf(latest->text, sizeof latest->text, "%s", kdmc_progress_text(progress));
    return KDMC_OK;
}

/* Gives a watcher: the note, and the R function `show(text, is_final)`. */
SEXP r_run_watch(SEXP handle, SEXP show, SEXP seconds) {
    kdmc_run *run = object_of(handle, HANDLE_RUN);
    SEXP watcher = PROTECT(Rf_allocVector(VECSXP, 2));
    note *latest = (note *)RAW(SET_VECTOR_ELT(watcher, 0, Rf_allocVector(RAWSXP, sizeof(note))));
    latest->is_new = false;
    SET_VECTOR_ELT(watcher, 1, show);
    /* The note must last as long as the run that writes to it. */
    R_SetExternalPtrProtected(handle, watcher);
    check(kdmc_run_set_progress(run, leave_note, latest, Rf_asReal(seconds)));
    UNPROTECT(1);
    return watcher;
}

void show_progress(SEXP watcher) {
    if (watcher == R_NilValue) return;
    note *latest = (note *)RAW(VECTOR_ELT(watcher, 0));
    if (!latest->is_new) return;
    latest->is_new = false;
    SEXP text = PROTECT(utf8_string(latest->text));
    SEXP is_final = PROTECT(Rf_ScalarLogical(latest->is_final));
    Rf_eval(PROTECT(Rf_lang3(VECTOR_ELT(watcher, 1), text, is_final)), R_BaseEnv);
    UNPROTECT(3);
}

SEXP r_show_progress(SEXP watcher) {
    show_progress(watcher);
    return R_NilValue;
}
