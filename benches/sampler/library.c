#include "library.h"

#include <dlfcn.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "models/model.h"

/* C has no cast from dlsym's result to a function pointer, so its bytes are copied. */
static bool find(library *self, const char *name, void *function) {
    void *symbol = dlsym(self->handle, name);
    if (!symbol) fprintf(stderr, "%s\n", dlerror());
    memcpy(function, &symbol, sizeof symbol);
    return symbol != NULL;
}

/* The log density of independent normal errors, less its constant. NaN after a failed solve. */
static double normal_part(library *self, const double *theta, double *residuals) {
    const bool failed = self->predict(theta, self->prediction, self->sigma);
    double sum = 0;
    for (size_t i = 0; i < self->outputs; i++) {
        double residual = failed ? NAN : (self->observed[i] - self->prediction[i]) / self->sigma[i];
        if (residuals) residuals[i] = residual;
        sum -= residual * residual / 2 + log(self->sigma[i]);
    }
    return sum;
}

/* One solve can give both the residuals and the log posterior if the prior is flat. That is tried
 * at the nominal point and on the way from it to two corners of the box. */
static double find_constant(library *self) {
    double lower[MODEL_MAX_DIM], upper[MODEL_MAX_DIM], theta[MODEL_MAX_DIM];
    self->bounds(lower, upper);
    self->nominal(theta);
    double constant = NAN;
    for (int trial = 0; trial < 3; trial++) {
        for (size_t i = 0; i < self->dim; i++) {
            theta[i] += 0.002 * ((i + trial) % 2 ? upper[i] - theta[i] : lower[i] - theta[i]);
        }
        double value = self->log_posterior(theta), gap = value - normal_part(self, theta, NULL);
        if (trial == 0) constant = gap;
        if (!(fabs(gap - constant) < 1e-10 * (1 + fabs(value)))) return NAN;
    }
    return constant;
}

static bool load(library *self, const char *path) {
    int (*dim)(void), (*outputs)(void);
    void (*observed)(double *);
    if (!(self->handle = dlopen(path, RTLD_NOW))) return fprintf(stderr, "%s\n", dlerror()), false;
    if (!(find(self, "dim", &dim) && find(self, "outputs", &outputs) &&
          find(self, "bounds", &self->bounds) && find(self, "nominal", &self->nominal) &&
          find(self, "observed", &observed) && find(self, "log_posterior", &self->log_posterior) &&
          find(self, "predict", &self->predict))) {
        return false;
    }
    if (dim() < 1 || dim() > MODEL_MAX_DIM || outputs() < 1) {
        fprintf(stderr, "%s has %d parameters and %d outputs; give 1 to %d, and 1 or more\n", path,
                dim(), outputs(), MODEL_MAX_DIM);
        return false;
    }
    self->dim = (size_t)dim();
    self->outputs = (size_t)outputs();
    if (!(self->observed = calloc(3 * self->outputs, sizeof(double)))) return perror(path), false;
    self->prediction = self->observed + self->outputs;
    self->sigma = self->prediction + self->outputs;
    observed(self->observed);
    self->constant = find_constant(self);
    return true;
}

library *library_open(const char *path) {
    library *self = calloc(1, sizeof *self);
    if (self && load(self, path)) return self;
    library_close(self);
    return NULL;
}

double library_evaluate(library *self, const double *theta, double *residuals) {
    if (!residuals) return self->log_posterior(theta);
    double part = normal_part(self, theta, residuals);
    return isnan(self->constant) ? self->log_posterior(theta) : part + self->constant;
}

void library_close(library *self) {
    if (!self) return;
    if (self->handle) dlclose(self->handle);
    free(self->observed);
    free(self);
}
