/* kdmc: exact MCMC for models that are expensive to evaluate.
 * Generated from src/ffi by `make header`. SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * Conventions
 * - Handles are opaque and settings go through setters. Release a handle with its `_free`.
 * - A matrix is row-major with one point in each row. Arrays passed in are copied.
 * - A call that is refused for its arguments changes nothing. `kdmc_last_error` then names the
 *   argument, its value and the remedy.
 * - Given a null handle, `_free` does nothing and a getter with no status returns 0 or false.
 * - No panic crosses this interface. The library does not exit, installs no signal handler, and
 *   prints only when asked to.
 * - Separate handles may be used from separate threads at once, and so may one `const` tree.
 * - One seed gives the same draws on the same build and processor.
 * - Points, values, proposals and covariances are in the caller's own parameters, with no Jacobian.
 */

#ifndef KDMC_H
#define KDMC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/** The version of this header. `kdmc_version` gives that of the library in use. */
#define KDMC_VERSION "0.1.0"
#define KDMC_VERSION_MAJOR 0
#define KDMC_VERSION_MINOR 1
#define KDMC_VERSION_PATCH 0

/**
 * The largest dimension of a tree.
 */
#define KDMC_TREE_MAX_DIM 10000

/**
 * The most points in one tree.
 */
#define KDMC_TREE_MAX_POINTS 2000000000

/**
 * A merge changes neither value nor count. For exact values.
 */
#define KDMC_MERGE_KEEP_OLD 0

/**
 * A merge sets the value to log((count * exp(old) + exp(new)) / (count + 1)) and adds one to the
 * count. For logs of unbiased estimates.
 */
#define KDMC_MERGE_AVERAGE 1

/**
 * A growing KD-tree: points with a value and a count each, searched for exact nearest neighbours.
 */
typedef struct kdmc_tree kdmc_tree;

/**
 * The outcome of a call: `KDMC_OK`, `KDMC_STOPPED` or one of the `KDMC_ERROR_` codes.
 */
typedef int32_t kdmc_status;

/**
 * A stored point, as a search found it.
 */
typedef struct kdmc_neighbor {
  /**
   * Its position in order of insertion, from 0.
   */
  size_t index;
  /**
   * Its Euclidean distance from the query, not squared.
   */
  double distance;
  /**
   * Its value.
   */
  double value;
  /**
   * The number of values averaged in it.
   */
  uint64_t count;
} kdmc_neighbor;

/**
 * The call succeeded.
 */
#define KDMC_OK 0

/**
 * A callback asked to stop. Nothing is lost, and the work can go on.
 */
#define KDMC_STOPPED 1

/**
 * An argument was refused, or the call came at the wrong moment. Nothing changed.
 */
#define KDMC_ERROR_ARGUMENT 2

/**
 * The model failed, or gave a value that no posterior can have.
 */
#define KDMC_ERROR_MODEL 3

/**
 * A file could not be read or written.
 */
#define KDMC_ERROR_IO 4

/**
 * A checkpoint is damaged, or belongs to another run or a newer version.
 */
#define KDMC_ERROR_CHECKPOINT 5

/**
 * There is not enough memory.
 */
#define KDMC_ERROR_MEMORY 6

/**
 * A fault in kdmc itself. Free the handle, and please report the message.
 */
#define KDMC_ERROR_INTERNAL 7

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * The message of this thread's latest failure, or "". Never NULL, and valid until this thread's
 * next failure.
 */
const char *kdmc_last_error(void);

/**
 * Makes an empty tree for points of `dim` coordinates.
 */
kdmc_status kdmc_tree_new(size_t dim, struct kdmc_tree **out);

/**
 * Makes a balanced tree from `n` rows of `dim` coordinates, their `n` values and their `n` counts.
 * Null `counts` are all 1.
 */
kdmc_status kdmc_tree_from_points(size_t dim,
                                  size_t n,
                                  const double *points,
                                  const double *values,
                                  const uint64_t *counts,
                                  struct kdmc_tree **out);

/**
 * Adds a point with count 1. Its `dim` coordinates must be finite, and its value finite or -inf.
 */
kdmc_status kdmc_tree_insert(struct kdmc_tree *tree, const double *point, double value);

/**
 * Merges into the nearest point by a `KDMC_MERGE_` rule if that point is strictly closer than
 * `radius`, and otherwise inserts. `index` and `merged` say which point and which of the two, and
 * may be null.
 */
kdmc_status kdmc_tree_insert_or_merge(struct kdmc_tree *tree,
                                      const double *point,
                                      double value,
                                      double radius,
                                      int32_t rule,
                                      size_t *index,
                                      bool *merged);

/**
 * Finds the exact `k` nearest points, or all if there are fewer: nearest first, and equal
 * distances by lower index. `out` needs room for that many, and `found` gets their number.
 */
kdmc_status kdmc_tree_nearest(const struct kdmc_tree *tree,
                              const double *query,
                              size_t k,
                              struct kdmc_neighbor *out,
                              size_t *found);

/**
 * `kdmc_tree_nearest` for `n` rows of `queries`. `out` has `n` rows of `k`, and the first `found`
 * of each row are written.
 */
kdmc_status kdmc_tree_nearest_batch(const struct kdmc_tree *tree,
                                    size_t n,
                                    const double *queries,
                                    size_t k,
                                    struct kdmc_neighbor *out,
                                    size_t *found);

/**
 * Reads back the point at `index`: its `dim` coordinates, value and count. Each may be null.
 */
kdmc_status kdmc_tree_get(const struct kdmc_tree *tree,
                          size_t index,
                          double *point,
                          double *value,
                          uint64_t *count);

/**
 * Gives the number of leaves and their least, greatest and mean depth. Each may be null. The root
 * has depth 0, and a branch has up to eight children. The layout may change between versions.
 */
kdmc_status kdmc_tree_depths(const struct kdmc_tree *tree,
                             size_t *leaves,
                             size_t *min_depth,
                             size_t *max_depth,
                             double *mean_depth);

/**
 * The number of points.
 */
size_t kdmc_tree_len(const struct kdmc_tree *tree);

/**
 * The number of coordinates of a point.
 */
size_t kdmc_tree_dim(const struct kdmc_tree *tree);

/**
 * Frees a tree.
 */
void kdmc_tree_free(struct kdmc_tree *tree);

/**
 * The version of the library in use, as "major.minor.patch".
 */
const char *kdmc_version(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* KDMC_H */
