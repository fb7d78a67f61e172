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
 * The mean of the draws.
 */
#define KDMC_STATISTIC_MEAN 0

/**
 * Their standard deviation.
 */
#define KDMC_STATISTIC_SD 1

/**
 * The Monte Carlo standard error of the mean.
 */
#define KDMC_STATISTIC_MCSE_MEAN 2

/**
 * The 5% quantile. `kdmc_draws_quantile` gives any other.
 */
#define KDMC_STATISTIC_Q5 3

/**
 * The median.
 */
#define KDMC_STATISTIC_MEDIAN 4

/**
 * The 95% quantile.
 */
#define KDMC_STATISTIC_Q95 5

/**
 * The effective sample size (ESS) of the ranks.
 */
#define KDMC_STATISTIC_ESS_BULK 6

/**
 * The lesser ESS of the 5% and 95% quantiles.
 */
#define KDMC_STATISTIC_ESS_TAIL 7

/**
 * The ESS of the mean.
 */
#define KDMC_STATISTIC_ESS_MEAN 8

/**
 * Rank-normalised split R-hat.
 */
#define KDMC_STATISTIC_RHAT 9

/**
 * Draws after warm-up, over all chains.
 */
#define KDMC_OVERALL_DRAWS 0

/**
 * Draws that differ from the one before.
 */
#define KDMC_OVERALL_STATES 1

/**
 * The least bulk ESS of a parameter that is not fixed.
 */
#define KDMC_OVERALL_LEAST_ESS_BULK 2

/**
 * The least tail ESS of a parameter that is not fixed.
 */
#define KDMC_OVERALL_LEAST_ESS_TAIL 3

/**
 * The largest R-hat of a parameter that is not fixed.
 */
#define KDMC_OVERALL_LARGEST_RHAT 4

/**
 * Model calls, warm-up included.
 */
#define KDMC_OVERALL_CALLS 5

/**
 * Model calls in warm-up.
 */
#define KDMC_OVERALL_WARMUP_CALLS 6

/**
 * Model calls that returned NaN.
 */
#define KDMC_OVERALL_FAILED_CALLS 7

/**
 * Calls of the caller's cheap approximation.
 */
#define KDMC_OVERALL_APPROXIMATION_CALLS 8

/**
 * The least bulk ESS divided by all model calls.
 */
#define KDMC_OVERALL_ESS_PER_CALL 9

/**
 * The share of plain proposals that the model accepted.
 */
#define KDMC_OVERALL_PLAIN_ACCEPTANCE 10

/**
 * The share of delayed proposals that passed the surrogate.
 */
#define KDMC_OVERALL_FIRST_STAGE_ACCEPTANCE 11

/**
 * The share of the proposals that passed the surrogate which the model accepted too.
 */
#define KDMC_OVERALL_SECOND_STAGE_ACCEPTANCE 12

/**
 * The standard deviation of model minus surrogate at points that the surrogate had not seen.
 */
#define KDMC_OVERALL_SURROGATE_ERROR 13

/**
 * The largest variance of a noisy model's log estimate that a chain measured.
 */
#define KDMC_OVERALL_NOISE_VARIANCE 14

/**
 * Seconds in the model, added over the chains.
 */
#define KDMC_OVERALL_MODEL_SECONDS 15

/**
 * Seconds in the library, added over the chains.
 */
#define KDMC_OVERALL_LIBRARY_SECONDS 16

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
 * The draws of one or more chains, from any sampler. A repeated state is stored once. Chains
 * count from 0 and may differ in length.
 */
typedef struct kdmc_draws kdmc_draws;

/**
 * Estimates, diagnostics and warnings, as they were when it was made.
 */
typedef struct kdmc_summary kdmc_summary;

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
 * Makes `chains` empty chains of `dim` parameters. Both are from 1 to 65,536.
 */
kdmc_status kdmc_draws_new(size_t dim, size_t chains, struct kdmc_draws **out);

/**
 * Releases the draws.
 */
void kdmc_draws_free(struct kdmc_draws *draws);

/**
 * Names the parameters with `dim` UTF-8 strings. The default is theta[1], theta[2] and so on.
 */
kdmc_status kdmc_draws_set_names(struct kdmc_draws *draws, const char *const *names);

/**
 * Marks, with `dim` flags, the parameters that were held fixed. They raise no warning.
 */
kdmc_status kdmc_draws_set_fixed(struct kdmc_draws *draws, const bool *fixed);

/**
 * Adds one draw to a chain. Push every draw after warm-up, repeats included. `theta` has `dim`
 * finite values, and `log_density` may be NaN if it is not known.
 */
kdmc_status kdmc_draws_push(struct kdmc_draws *draws,
                            size_t chain,
                            const double *theta,
                            double log_density);

/**
 * Adds the `n` rows of `points` to a chain, row `i` as `repeats[i]` draws. `log_densities` may be
 * NULL if they are not known, and `repeats` if every row is one draw.
 */
kdmc_status kdmc_draws_push_states(struct kdmc_draws *draws,
                                   size_t chain,
                                   size_t n,
                                   const double *points,
                                   const double *log_densities,
                                   const uint64_t *repeats);

/**
 * Cuts every chain to the length of the shortest that has draws, for tools that want one length.
 */
kdmc_status kdmc_draws_trim(struct kdmc_draws *draws);

/**
 * The number of parameters.
 */
size_t kdmc_draws_dim(const struct kdmc_draws *draws);

/**
 * The number of chains.
 */
size_t kdmc_draws_chains(const struct kdmc_draws *draws);

/**
 * A parameter's name, or NULL if there is no such parameter. It is valid until the names change
 * or the draws are freed.
 */
const char *kdmc_draws_name(const struct kdmc_draws *draws, size_t parameter);

/**
 * The number of draws in a chain, or 0 if there is no such chain.
 */
uint64_t kdmc_draws_len(const struct kdmc_draws *draws, size_t chain);

/**
 * The number of states stored for a chain: its draws that differ from the one before.
 */
size_t kdmc_draws_state_count(const struct kdmc_draws *draws, size_t chain);

/**
 * Copies `count` draws of a chain: number `first` (from 0), `first + thin` and so on. `points`
 * takes `count` rows and `log_densities` `count` values. Either may be NULL.
 */
kdmc_status kdmc_draws_get(const struct kdmc_draws *draws,
                           size_t chain,
                           uint64_t first,
                           uint64_t thin,
                           size_t count,
                           double *points,
                           double *log_densities);

/**
 * Copies a whole chain in the form that `kdmc_draws_push_states` takes. Each array has a row for
 * each of the `kdmc_draws_state_count` states, or is NULL.
 */
kdmc_status kdmc_draws_get_states(const struct kdmc_draws *draws,
                                  size_t chain,
                                  double *points,
                                  double *log_densities,
                                  uint64_t *repeats);

/**
 * Any quantile of a parameter over all chains, with its ESS and Monte Carlo standard error. Each
 * output may be NULL. `parameter` counts from 0, and `dim` stands for the log density.
 */
kdmc_status kdmc_draws_quantile(const struct kdmc_draws *draws,
                                size_t parameter,
                                double probability,
                                double *value,
                                double *ess,
                                double *mcse);

/**
 * The share of draws in which a parameter is at or below `threshold`, and the ESS of that
 * indicator. The share's standard error is sqrt(share * (1 - share) / ess). Each output may be
 * NULL. `parameter` counts from 0, and `dim` stands for the log density.
 */
kdmc_status kdmc_draws_share_below(const struct kdmc_draws *draws,
                                   size_t parameter,
                                   double threshold,
                                   double *share,
                                   double *ess);

/**
 * Writes every `thin`th draw of a chain to a CSV file in CmdStan's layout.
 */
kdmc_status kdmc_draws_write_csv(const struct kdmc_draws *draws,
                                 size_t chain,
                                 const char *path,
                                 uint64_t thin);

/**
 * Writes one self-contained HTML page, under 2 MB, with the summary, the warnings and plots.
 */
kdmc_status kdmc_draws_write_report(const struct kdmc_draws *draws, const char *path);

/**
 * The message of this thread's latest failure, or "". Never NULL, and valid until this thread's
 * next failure.
 */
const char *kdmc_last_error(void);

/**
 * Summarises the draws. Every draw counts, also when the chains differ in length.
 */
kdmc_status kdmc_summary_new(const struct kdmc_draws *draws, struct kdmc_summary **out);

/**
 * Releases a summary.
 */
void kdmc_summary_free(struct kdmc_summary *summary);

/**
 * The table, the figures of the run and the warnings, ready to print. Never NULL, and valid until
 * the summary is freed.
 */
const char *kdmc_summary_text(const struct kdmc_summary *summary);

/**
 * One `KDMC_STATISTIC_` figure of a parameter, or NaN if the draws cannot give it. `parameter`
 * counts from 0, and `dim` stands for the log density.
 */
kdmc_status kdmc_summary_parameter(const struct kdmc_summary *summary,
                                   size_t parameter,
                                   int32_t key,
                                   double *value);

/**
 * One `KDMC_OVERALL_` figure of the run, or NaN if it does not apply or was not recorded.
 */
kdmc_status kdmc_summary_overall(const struct kdmc_summary *summary, int32_t key, double *value);

/**
 * The number of warnings.
 */
size_t kdmc_summary_warning_count(const struct kdmc_summary *summary);

/**
 * The words of a warning, counted from 0, or NULL if there is no such warning. They are valid
 * until the summary is freed. `kind`, unless NULL, receives its `KDMC_WARNING_` constant.
 */
const char *kdmc_summary_warning(const struct kdmc_summary *summary, size_t index, int32_t *kind);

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
