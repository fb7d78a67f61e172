/* What the files of the glue share.
 *
 * Almost any call into R may end in a longjmp. So none is made from a callback of the library,
 * except behind the shield in compiled.c, and whatever the library allocates goes at once into a
 * handle, which the garbage collector frees if need be. The R code checks and coerces arguments. */

#ifndef KDMC_GLUE_H
#define KDMC_GLUE_H

#define R_NO_REMAP
#define STRICT_R_HEADERS
#include <R.h>
#include <R_ext/Rdynload.h>
#include <Rinternals.h>
#include <kdmc.h>

#include "routines.h"

#define COUNT_OF(array) (sizeof(array) / sizeof(*(array)))

/* values.c */

/* A constant of the library under its name in R. */
typedef struct {
    const char *name;
    int32_t key;
} named_key;

/* Raises the library's last error in R, unless `status` is KDMC_OK. */
void check(kdmc_status status);
/* Calls a function of the package's namespace. */
SEXP call_package(const char *function, SEXP first, SEXP second);
/* The data of a double vector, which must have this length. */
const double *doubles(SEXP vector, size_t length);
/* The same for an element of a list, or NULL if it is missing. */
const double *optional_doubles(SEXP list, const char *name, size_t length);
/* A count, where Inf means no limit. */
uint64_t as_count(SEXP number);
const char *as_path(SEXP string);
/* A seed that set.seed() takes. */
SEXP as_r_seed(uint64_t seed);
SEXP utf8_string(const char *text);
/* A list's element, or NULL. */
SEXP element(SEXP list, const char *name);
/* A vector for `count` keys, with their names. */
SEXP vector_for_keys(SEXPTYPE type, const named_key *keys, size_t count);
const char *name_of_key(const named_key *keys, size_t count, int32_t key);
/* Sets an element of a character vector to a warning, and its name to the warning's kind. */
void set_warning(SEXP warnings, size_t index, const char *text, int32_t kind);
/* A character vector for `set_warning`. */
SEXP new_warnings(size_t count);

/* handle.c */

typedef enum {
    HANDLE_BYTES,
    HANDLE_CONFIG,
    HANDLE_DRAWS,
    HANDLE_RUN,
    HANDLE_SAMPLER,
    HANDLE_SUMMARY,
    HANDLE_SURROGATE,
    HANDLE_TREE,
    HANDLE_KINDS
} handle_kind;

void register_handles(DllInfo *dll);
/* An empty handle. Make it before its object, as making it may fail. */
SEXP new_handle(handle_kind kind);
/* Gives the handle its object, and returns the handle. */
SEXP adopt(SEXP handle, void *object);
/* The object, rebuilt if the handle was read from a file. A dead or foreign handle is an error. */
void *object_of(SEXP handle, handle_kind kind);
/* Like `object_of`, for a caller that changes the object. */
void *object_to_change(SEXP handle, handle_kind kind);
/* Frees the object now. */
void release(SEXP handle);
/* Moves a buffer into a raw vector, by way of the empty HANDLE_BYTES handle `holder`. */
SEXP take_bytes(SEXP holder, kdmc_bytes *bytes);

/* progress.c */

/* Passes the run's latest report to R, if there is a new one. `watcher` may be NULL. */
void show_progress(SEXP watcher);

/* compiled.c */

/* `kdmc_call_fail` as models get it, which keeps the reason for R. */
int32_t fail_call(kdmc_call *call, const char *message);

#endif
