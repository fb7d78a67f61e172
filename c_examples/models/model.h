/* The example models behind one interface. */
#ifndef MODEL_H
#define MODEL_H

#include <kdmc.h>

#include "../csv/csv.h"

/** The most parameters that an example model has. */
#define MODEL_MAX_DIM 256
/** The most particles that a filter may have. */
#define MODEL_MAX_PARTICLES 1000000

/** How a model is computed. A field left at 0 takes its default. */
typedef struct {
    size_t chains;    /**< The number of workspaces, so of calls that may run at once. Default 1. */
    double tolerance; /**< The ODE solver's absolute and relative tolerance. */
    size_t particles; /**< The particle filter's size. */
    size_t dim;       /**< The number of parameters, if the model leaves that open. */
} model_options;

/** Where a call writes what it gives besides the log posterior. Either may be NULL. */
typedef struct {
    double *residuals, *derived;
} model_outputs;

/** Appends a residual, if they are wanted. */
static inline void model_add_residual(model_outputs *outputs, double residual) {
    if (outputs->residuals) *outputs->residuals++ = residual;
}

/** What a model is, apart from its data. */
typedef struct {
    const char *name;
    size_t dim;
    bool has_any_dim; /**< If so, `dim` is a default, and there is a prior residual for each. */
    const char *const *names;    /**< Of the parameters, or NULL to number them. */
    const double *lower, *upper; /**< Both NULL if there are no bounds. */
    const double *start;
    bool noisy; /**< Whether the value is the log of an unbiased estimate. */
    model_options defaults;

    size_t residuals_per_row, prior_residuals;
    size_t derived;
    const char *const *derived_names;

    size_t columns;
    const char *const *headings; /**< As for `csv_read`. */
    /** Gives NULL, or what a value of the data must be and is not. May itself be NULL. */
    const char *(*value_fault)(size_t column, double value);
    bool is_steady; /**< Otherwise the first column is the time, which must increase. */

    /** Gives one chain's scratch space, or NULL if memory is short. */
    void *(*new_workspace)(const model_options *options);
    void (*free_workspace)(void *workspace);
    double (*log_posterior)(void *workspace, const csv_table *data, const double *theta,
                            uint64_t seed, model_outputs outputs);
} model_type;

/** Gene autoregulation under the linear noise approximation: 10 parameters and 14 ODEs. */
extern const model_type autoregulatory_model;
/** Predator-prey ODEs with lognormal counts, and priors suited to lynx and hare: 8 parameters. */
extern const model_type predator_prey_model;
/** The Lotka-Volterra jump process with a bootstrap particle filter: 5 parameters. */
extern const model_type lotka_volterra_model;
/** The rise of an under-reported SIR epidemic: 4 parameters, of which the data fix about 2. */
extern const model_type epidemic_model;
/** Steady groundwater flow through a field of unknown conductivity: 32 parameters by default. */
extern const model_type groundwater_model;

/** A model with its data. */
typedef struct {
    const model_type *type; /**< Points to `sized`. */
    model_type sized;       /**< The type that was asked for, with `options.dim` parameters. */
    model_options options;  /**< With the defaults filled in. */
    csv_table data;
    void **workspaces;
} model;

/** Reads the data at `path`, or gives NULL and fills `error`. `options` may be NULL.
 *  The reader's note, if it has one, goes to stderr. */
model *model_open(const model_type *type, const char *path, const model_options *options,
                  csv_error *error);

/** The log posterior up to a constant: -inf outside the bounds, and NaN if a solver failed.
 *
 * It depends on `theta` alone or, in a noisy model, on `theta` and `seed`. Calls with different
 * `chain`, which must be below `options.chains`, may run at once. */
double model_log_posterior(const model *self, size_t chain, const double *theta, uint64_t seed);

/** As `model_log_posterior`, with the outputs. Those that a call does not reach are NaN. */
double model_evaluate(const model *self, size_t chain, const double *theta, uint64_t seed,
                      model_outputs outputs);

/** How many residuals the model gives with its data. */
size_t model_residuals(const model *self);

/** `model_evaluate` as a `kdmc_log_density`, whose `user` is the `model`. */
int32_t model_density(const double *theta, size_t dim, double *value, kdmc_call *call, void *user);

/** Makes default settings with a model's names, bounds and noise. The caller frees `*config`, even
 *  after a failure. */
kdmc_status model_config(const model_type *type, int32_t method, uint64_t seed,
                         kdmc_config **config);

/** Declares the model's derived quantities and, if wanted, its residuals. */
kdmc_status model_declare_outputs(const model *self, bool with_residuals, kdmc_config *config);

/** Releases a model, which may be NULL. */
void model_close(model *self);

#endif
