/* External pointers that own an object of the library.
 *
 * R saves an external pointer without its address, but with the value that it protects. For a tree,
 * a sampler or a surrogate that value is a snapshot: an ALTREP raw vector, whose bytes are made
 * only when R reads them. It comes back from a file as a plain raw vector, which rebuilds the
 * object. */

#include "glue.h"

#include <R_ext/Altrep.h>
#include <string.h>

static const char *const tags[HANDLE_KINDS] = {
    [HANDLE_BYTES] = "kdmc_bytes",         [HANDLE_CONFIG] = "kdmc_config",
    [HANDLE_DRAWS] = "kdmc_draws",         [HANDLE_RUN] = "kdmc_run",
    [HANDLE_SAMPLER] = "kdmc_sampler",     [HANDLE_SUMMARY] = "kdmc_summary",
    [HANDLE_SURROGATE] = "kdmc_surrogate", [HANDLE_TREE] = "kdmc_tree",
};
static SEXP tag_symbols[HANDLE_KINDS];
static R_altrep_class_t snapshot_class;

static bool is_handle(SEXP value, handle_kind kind) {
    return TYPEOF(value) == EXTPTRSXP && R_ExternalPtrTag(value) == tag_symbols[kind];
}

static handle_kind kind_of(SEXP handle) {
    handle_kind kind = 0;
    while (kind < HANDLE_KINDS && !is_handle(handle, kind)) kind++;
    return kind;
}

static bool can_be_saved(handle_kind kind) {
    return kind == HANDLE_SAMPLER || kind == HANDLE_SURROGATE || kind == HANDLE_TREE;
}

void release(SEXP handle) {
    void *object = R_ExternalPtrAddr(handle);
    R_ClearExternalPtr(handle);
    // clang-format off
    switch (kind_of(handle)) {
    case HANDLE_BYTES: kdmc_bytes_free(object); break;
    case HANDLE_CONFIG: kdmc_config_free(object); break;
    case HANDLE_DRAWS: kdmc_draws_free(object); break;
    case HANDLE_RUN: kdmc_run_free(object); break;
    case HANDLE_SAMPLER: kdmc_sampler_free(object); break;
    case HANDLE_SUMMARY: kdmc_summary_free(object); break;
    case HANDLE_SURROGATE: kdmc_surrogate_free(object); break;
    case HANDLE_TREE: kdmc_tree_free(object); break;
    case HANDLE_KINDS: break;
    }
    // clang-format on
}

SEXP r_release(SEXP handle) {
    if (kind_of(handle) != HANDLE_KINDS) release(handle);
    return R_NilValue;
}

SEXP take_bytes(SEXP holder, kdmc_bytes *bytes) {
    adopt(holder, bytes);
    SEXP raw = Rf_allocVector(RAWSXP, kdmc_bytes_size(bytes));
    memcpy(RAW(raw), kdmc_bytes_data(bytes), kdmc_bytes_size(bytes));
    release(holder);
    return raw;
}

static SEXP save_object(SEXP handle) {
    SEXP holder = PROTECT(new_handle(HANDLE_BYTES));
    const void *object = R_ExternalPtrAddr(handle);
    kdmc_bytes *bytes = NULL;
    if (is_handle(handle, HANDLE_SAMPLER))
        check(kdmc_sampler_to_bytes(object, &bytes));
    else if (is_handle(handle, HANDLE_SURROGATE))
        check(kdmc_surrogate_to_bytes(object, &bytes));
    else
        check(kdmc_tree_to_bytes(object, &bytes));
    SEXP raw = take_bytes(holder, bytes);
    UNPROTECT(1);
    return raw;
}

static void *load_object(handle_kind kind, SEXP raw) {
    if (kind == HANDLE_SAMPLER) {
        kdmc_sampler *sampler = NULL;
        check(kdmc_sampler_from_bytes(RAW(raw), XLENGTH(raw), &sampler));
        return sampler;
    }
    if (kind == HANDLE_SURROGATE) {
        kdmc_surrogate *surrogate = NULL;
        check(kdmc_surrogate_from_bytes(RAW(raw), XLENGTH(raw), &surrogate));
        return surrogate;
    }
    kdmc_tree *tree = NULL;
    check(kdmc_tree_from_bytes(RAW(raw), XLENGTH(raw), &tree));
    return tree;
}

/* A snapshot's first datum is its handle, and its second the bytes, until the object changes. */
static SEXP snapshot_bytes(SEXP snapshot) {
    if (R_altrep_data2(snapshot) == R_NilValue)
        R_set_altrep_data2(snapshot, save_object(R_altrep_data1(snapshot)));
    return R_altrep_data2(snapshot);
}

static R_xlen_t snapshot_length(SEXP snapshot) { return XLENGTH(snapshot_bytes(snapshot)); }

static void *snapshot_data(SEXP snapshot, Rboolean writeable) {
    (void)writeable;
    return RAW(snapshot_bytes(snapshot));
}

void register_handles(DllInfo *dll) {
    for (int kind = 0; kind < HANDLE_KINDS; kind++) tag_symbols[kind] = Rf_install(tags[kind]);
    snapshot_class = R_make_altraw_class("snapshot", "kdmc", dll);
    R_set_altrep_Length_method(snapshot_class, snapshot_length);
    R_set_altvec_Dataptr_method(snapshot_class, snapshot_data);
}

SEXP new_handle(handle_kind kind) {
    SEXP handle = PROTECT(R_MakeExternalPtr(NULL, tag_symbols[kind], R_NilValue));
    R_RegisterCFinalizer(handle, release);
    UNPROTECT(1);
    return handle;
}

SEXP adopt(SEXP handle, void *object) {
    R_SetExternalPtrAddr(handle, object);
    if (can_be_saved(kind_of(handle)))
        R_SetExternalPtrProtected(handle, R_new_altrep(snapshot_class, handle, R_NilValue));
    return handle;
}

void *object_of(SEXP handle, handle_kind kind) {
    if (!is_handle(handle, kind)) Rf_error("this is not a valid %s", tags[kind]);
    if (R_ExternalPtrAddr(handle) == NULL) {
        SEXP saved = R_ExternalPtrProtected(handle);
        if (!can_be_saved(kind) || TYPEOF(saved) != RAWSXP || ALTREP(saved))
            Rf_error("this %s has lost its contents; make it again", tags[kind]);
        R_RegisterCFinalizer(handle, release);
        adopt(handle, load_object(kind, saved));
    }
    return R_ExternalPtrAddr(handle);
}

void *object_to_change(SEXP handle, handle_kind kind) {
    void *object = object_of(handle, kind);
    SEXP snapshot = R_ExternalPtrProtected(handle);
    if (ALTREP(snapshot)) R_set_altrep_data2(snapshot, R_NilValue);
    return object;
}
