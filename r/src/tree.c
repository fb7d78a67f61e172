/* The KD-tree. A matrix of points has one in each column, and R counts them from 1. */

#include "glue.h"

/* A search goes in batches of about this many neighbours, with a chance to interrupt after each. */
enum { NEIGHBORS_IN_A_BATCH = 1 << 16 };

SEXP r_tree_new(SEXP points, SEXP values, SEXP r_counts) {
    size_t dim = Rf_nrows(points), count = Rf_ncols(points);
    const double *given_counts = doubles(r_counts, count);
    uint64_t *counts = (uint64_t *)R_alloc(count, sizeof *counts);
    for (size_t i = 0; i < count; i++) counts[i] = given_counts[i];
    SEXP handle = PROTECT(new_handle(HANDLE_TREE));
    kdmc_tree *tree = NULL;
    /* The data of an empty R vector is no valid pointer. */
    check(count == 0 ? kdmc_tree_new(dim, &tree)
                     : kdmc_tree_from_points(dim, count, REAL(points), doubles(values, count),
                                             counts, &tree));
    adopt(handle, tree);
    UNPROTECT(1);
    return handle;
}

SEXP r_tree_dim(SEXP handle) {
    const kdmc_tree *tree = object_of(handle, HANDLE_TREE);
    SEXP dim = Rf_allocVector(INTSXP, 2);
    INTEGER(dim)[0] = kdmc_tree_len(tree);
    INTEGER(dim)[1] = kdmc_tree_dim(tree);
    return dim;
}

SEXP r_tree_insert(SEXP handle, SEXP r_points, SEXP r_values, SEXP r_radius, SEXP average) {
    kdmc_tree *tree = object_to_change(handle, HANDLE_TREE);
    size_t dim = kdmc_tree_dim(tree), count = Rf_ncols(r_points);
    const double *points = doubles(r_points, dim * count), *values = doubles(r_values, count);
    double radius = Rf_asReal(r_radius);
    int32_t rule = Rf_asLogical(average) ? KDMC_MERGE_AVERAGE : KDMC_MERGE_KEEP_OLD;
    SEXP indices = PROTECT(Rf_allocVector(INTSXP, count));
    for (size_t i = 0; i < count; i++) {
        const double *point = points + i * dim;
        size_t index = kdmc_tree_len(tree);
        check(radius == 0
                  ? kdmc_tree_insert(tree, point, values[i])
                  : kdmc_tree_insert_or_merge(tree, point, values[i], radius, rule, &index, NULL));
        INTEGER(indices)[i] = index + 1;
    }
    UNPROTECT(1);
    return indices;
}

static size_t lesser(size_t a, size_t b) { return a < b ? a : b; }

SEXP r_tree_nearest(SEXP handle, SEXP r_queries, SEXP wanted) {
    const kdmc_tree *tree = object_of(handle, HANDLE_TREE);
    size_t dim = kdmc_tree_dim(tree), rows = Rf_ncols(r_queries);
    size_t k = lesser(as_count(wanted), kdmc_tree_len(tree));
    const double *queries = doubles(r_queries, dim * rows);

    const char *names[] = {"index", "distance", "value", "count", ""};
    SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
    int *index = INTEGER(SET_VECTOR_ELT(result, 0, Rf_allocMatrix(INTSXP, rows, k)));
    double *distance = REAL(SET_VECTOR_ELT(result, 1, Rf_allocMatrix(REALSXP, rows, k)));
    double *value = REAL(SET_VECTOR_ELT(result, 2, Rf_allocMatrix(REALSXP, rows, k)));
    double *count = REAL(SET_VECTOR_ELT(result, 3, Rf_allocMatrix(REALSXP, rows, k)));

    size_t batch = k == 0 ? 0 : lesser(rows, NEIGHBORS_IN_A_BATCH / k + 1);
    kdmc_neighbor *neighbors = (kdmc_neighbor *)R_alloc(batch * k, sizeof *neighbors);
    for (size_t first = 0; batch > 0 && first < rows; first += batch) {
        R_CheckUserInterrupt();
        size_t size = lesser(batch, rows - first), found;
        check(kdmc_tree_nearest_batch(tree, size, queries + first * dim, k, neighbors, &found));
        for (size_t rank = 0; rank < k; rank++) {
            for (size_t row = 0; row < size; row++) {
                const kdmc_neighbor *neighbor = &neighbors[row * k + rank];
                size_t cell = rank * rows + first + row;
                index[cell] = neighbor->index + 1;
                distance[cell] = neighbor->distance;
                value[cell] = neighbor->value;
                count[cell] = neighbor->count;
            }
        }
    }
    UNPROTECT(1);
    return result;
}

SEXP r_tree_contents(SEXP handle) {
    const kdmc_tree *tree = object_of(handle, HANDLE_TREE);
    size_t dim = kdmc_tree_dim(tree), size = kdmc_tree_len(tree);
    const char *names[] = {"points", "values", "counts", ""};
    SEXP contents = PROTECT(Rf_mkNamed(VECSXP, names));
    double *points = REAL(SET_VECTOR_ELT(contents, 0, Rf_allocMatrix(REALSXP, dim, size)));
    double *values = REAL(SET_VECTOR_ELT(contents, 1, Rf_allocVector(REALSXP, size)));
    double *counts = REAL(SET_VECTOR_ELT(contents, 2, Rf_allocVector(REALSXP, size)));
    for (size_t i = 0; i < size; i++) {
        uint64_t count;
        check(kdmc_tree_get(tree, i, points + i * dim, &values[i], &count));
        counts[i] = count;
    }
    UNPROTECT(1);
    return contents;
}
