/* The surrogate by itself. A matrix of points has one in each column. */

#include "glue.h"

SEXP r_surrogate_new(SEXP config) {
    SEXP handle = PROTECT(new_handle(HANDLE_SURROGATE));
    kdmc_surrogate *surrogate = NULL;
    check(kdmc_surrogate_new(object_of(config, HANDLE_CONFIG), &surrogate));
    adopt(handle, surrogate);
    UNPROTECT(1);
    return handle;
}

SEXP r_surrogate_add(SEXP handle, SEXP r_points, SEXP r_values) {
    kdmc_surrogate *surrogate = object_to_change(handle, HANDLE_SURROGATE);
    size_t dim = kdmc_surrogate_dim(surrogate), count = Rf_ncols(r_points);
    const double *points = doubles(r_points, dim * count), *values = doubles(r_values, count);
    for (size_t i = 0; i < count; i++)
        check(kdmc_surrogate_add(surrogate, points + i * dim, values[i]));
    return R_NilValue;
}

SEXP r_surrogate_update(SEXP handle, SEXP now) {
    kdmc_surrogate *surrogate = object_to_change(handle, HANDLE_SURROGATE);
    bool changed;
    check(Rf_asLogical(now) ? kdmc_surrogate_update_now(surrogate, &changed)
                            : kdmc_surrogate_update(surrogate, &changed));
    return Rf_ScalarLogical(changed);
}

SEXP r_surrogate_predict(SEXP handle, SEXP r_points) {
    const kdmc_surrogate *surrogate = object_of(handle, HANDLE_SURROGATE);
    size_t dim = kdmc_surrogate_dim(surrogate), count = Rf_ncols(r_points);
    const double *points = doubles(r_points, dim * count);
    SEXP values = PROTECT(Rf_allocVector(REALSXP, count));
    for (size_t i = 0; i < count; i++) {
        R_CheckUserInterrupt();
        check(kdmc_surrogate_predict(surrogate, points + i * dim, &REAL(values)[i]));
    }
    UNPROTECT(1);
    return values;
}
