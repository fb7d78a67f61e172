/* What the example models share: checked data, a workspace for each chain, and kdmc's settings. */
#include "model.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static bool check_data(const model_type *type, const csv_table *data, csv_error *error) {
    if (data->rows < 2) return csv_fail(error, "there is one observation; give at least two");
    for (size_t i = 0; i < data->rows; i++) {
        const double *row = data->values + i * data->columns;
        if (!type->is_steady && i > 0 && row[0] <= *(row - data->columns)) {
            return csv_fail(error,
                            "line %zu: time %g is not after %g; give one row a time, in order",
                            data->lines[i], row[0], *(row - data->columns));
        }
        for (size_t column = 0; column < data->columns && type->value_fault; column++) {
            const char *fault = type->value_fault(column, row[column]);
            if (fault) {
                return csv_fail(error, "line %zu: %.*s is %g, but %s", data->lines[i],
                                csv_name_length(type->headings[column]), type->headings[column],
                                row[column], fault);
            }
        }
    }
    return true;
}

static bool load_data(model *self, const char *path, csv_error *error) {
    csv_error cause;
    if (csv_read(path, self->type->headings, self->type->columns, &self->data, &cause) &&
        check_data(self->type, &self->data, &cause)) {
        if (*self->data.note) fprintf(stderr, "%s: %s\n", path, self->data.note);
        return true;
    }
    return csv_fail(error, "%s: %s", path, cause.message);
}

static bool settle_options(model *self, csv_error *error) {
    model_options *options = &self->options;
    if (options->chains == 0) options->chains = 1;
    if (options->tolerance == 0) options->tolerance = self->type->defaults.tolerance;
    if (options->particles == 0) options->particles = self->type->defaults.particles;
    if (!(options->tolerance >= 0 && options->tolerance < 1)) {
        return csv_fail(error, "the tolerance is %g; give one between 0 and 1", options->tolerance);
    }
    if (options->dim == 0) options->dim = self->type->dim;
    if (self->type->has_any_dim ? options->dim > MODEL_MAX_DIM : options->dim != self->type->dim) {
        return csv_fail(error, "the model cannot have %zu parameters; give %s%zu", options->dim,
                        self->type->has_any_dim ? "at most " : "",
                        self->type->has_any_dim ? MODEL_MAX_DIM : self->type->dim);
    }
    self->sized.dim = options->dim;
    if (self->type->has_any_dim) self->sized.prior_residuals = options->dim;
    if (options->particles > MODEL_MAX_PARTICLES) {
        return csv_fail(error, "%zu particles are too many; give at most %d", options->particles,
                        MODEL_MAX_PARTICLES);
    }
    return true;
}

static bool make_workspaces(model *self, csv_error *error) {
    self->workspaces = calloc(self->options.chains, sizeof *self->workspaces);
    bool made = self->workspaces != NULL;
    for (size_t chain = 0; made && chain < self->options.chains; chain++) {
        self->workspaces[chain] = self->type->new_workspace(&self->options);
        made = self->workspaces[chain] != NULL;
    }
    return made ||
           csv_fail(error, "there is not enough memory for %zu chains", self->options.chains);
}

model *model_open(const model_type *type, const char *path, const model_options *options,
                  csv_error *error) {
    model *self = calloc(1, sizeof *self);
    if (!self) {
        csv_fail(error, "there is not enough memory for a model");
        return NULL;
    }
    self->sized = *type;
    self->type = &self->sized;
    if (options) self->options = *options;
    if (settle_options(self, error) && load_data(self, path, error) &&
        make_workspaces(self, error)) {
        return self;
    }
    model_close(self);
    return NULL;
}

size_t model_residuals(const model *self) {
    return self->type->residuals_per_row * self->data.rows + self->type->prior_residuals;
}

double model_evaluate(const model *self, size_t chain, const double *theta, uint64_t seed,
                      model_outputs outputs) {
    const model_type *type = self->type;
    for (size_t i = 0; outputs.residuals && i < model_residuals(self); i++)
        outputs.residuals[i] = NAN;
    for (size_t i = 0; outputs.derived && i < type->derived; i++) outputs.derived[i] = NAN;
    for (size_t i = 0; type->lower && i < type->dim; i++) {
        if (!(theta[i] > type->lower[i] && theta[i] < type->upper[i])) return -INFINITY;
    }
    return type->log_posterior(self->workspaces[chain], &self->data, theta, seed, outputs);
}

double model_log_posterior(const model *self, size_t chain, const double *theta, uint64_t seed) {
    return model_evaluate(self, chain, theta, seed, (model_outputs){NULL, NULL});
}

int32_t model_density(const double *theta, size_t dim, double *value, kdmc_call *call, void *user) {
    (void)dim;
    const model_outputs outputs = {kdmc_call_residuals(call), kdmc_call_derived(call)};
    *value = model_evaluate(user, kdmc_call_chain(call), theta, kdmc_call_seed(call), outputs);
    return KDMC_OK;
}

kdmc_status model_config(const model_type *type, int32_t method, uint64_t seed,
                         kdmc_config **config) {
    *config = NULL;
    kdmc_status status = kdmc_config_new(type->dim, config);
    if (!status && type->names) status = kdmc_config_set_names(*config, type->names);
    if (!status && type->lower) status = kdmc_config_set_bounds(*config, type->lower, type->upper);
    if (!status) status = kdmc_config_set_noisy(*config, type->noisy);
    if (!status) status = kdmc_config_set_method(*config, method);
    if (!status) status = kdmc_config_set_seed(*config, seed);
    return status;
}

kdmc_status model_declare_outputs(const model *self, bool with_residuals, kdmc_config *config) {
    kdmc_status status =
        kdmc_config_set_derived(config, self->type->derived, self->type->derived_names);
    if (!status && with_residuals)
        status = kdmc_config_set_residuals(config, model_residuals(self));
    return status;
}

void model_close(model *self) {
    if (!self) return;
    for (size_t chain = 0; self->workspaces && chain < self->options.chains; chain++) {
        if (self->workspaces[chain]) self->type->free_workspace(self->workspaces[chain]);
    }
    free(self->workspaces);
    csv_free(&self->data);
    free(self);
}
