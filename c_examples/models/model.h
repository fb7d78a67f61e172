/* The example models behind one interface. */
#ifndef MODEL_H
#define MODEL_H

#include <kdmc.h>

#include "../csv/csv.h"

/** The most parameters that an example model has. */
#define MODEL_MAX_DIM 10
/** The most particles that a filter may have. */
#define MODEL_MAX_PARTICLES 1000000

/** How a model is computed. A field left at 0 takes its default. */
typedef struct {
    size_t chains;    /**< The number of workspaces, so of calls that may run at once. Default 1. */
    double tolerance; /**< The ODE solver's absolute and relative tolerance. */
    size_t particles; /**< The particle filter's size. */
} model_options;

/** What a model is, apart from its data. */
typedef struct {
    const char *name;
    size_t dim;
    const char *const *names; /**< Of the parameters. */
    const double *lower, *upper, *start;
    bool noisy; /**< Whether the value is the log of an unbiased estimate. */
    model_options defaults;

    size_t columns;
    const char *const *headings; /**< As for `csv_read`. The first column is the time. */
    bool needs_positive_data;

    /** Gives one chain's scratch space, or NULL if memory is short. */
    void *(*new_workspace)(const model_options *options);
    void (*free_workspace)(void *workspace);
    double (*log_posterior)(void *workspace, const csv_table *data, const double *theta,
                            uint64_t seed);
} model_type;

/** Gene autoregulation under the linear noise approximation: 10 parameters and 14 ODEs. */
extern const model_type autoregulatory_model;
/** Predator-prey ODEs with lognormal counts, and priors suited to lynx and hare: 8 parameters. */
extern const model_type predator_prey_model;
/** The Lotka-Volterra jump process with a bootstrap particle filter: 5 parameters. */
extern const model_type lotka_volterra_model;

/** A model with its data. */
typedef struct {
    const model_type *type;
    model_options options; /**< With the defaults filled in. */
    csv_table data;
    void **workspaces;
} model;

/** Reads the data at `path`, or gives NULL and fills `error`. `options` may be NULL. */
model *model_open(const model_type *type, const char *path, const model_options *options,
                  csv_error *error);

/** The log posterior up to a constant: -inf outside the bounds, and NaN if a solver failed.
 *
 * It depends on `theta` alone or, in a noisy model, on `theta` and `seed`. Calls with different
 * `chain`, which must be below `options.chains`, may run at once. */
double model_log_posterior(const model *self, size_t chain, const double *theta, uint64_t seed);

/** `model_log_posterior` as a `kdmc_log_density`, whose `user` is the `model`. */
int32_t model_density(const double *theta, size_t dim, double *value, kdmc_call *call, void *user);

/** Makes default settings with a model's names, bounds and noise. The caller frees `*config`, even
 *  after a failure. */
kdmc_status model_config(const model_type *type, int32_t method, uint64_t seed,
                         kdmc_config **config);

/** Releases a model, which may be NULL. */
void model_close(model *self);

#endif
