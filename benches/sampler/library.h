/* A model in a shared library of its own. README.md gives the functions that it exports. */
#ifndef LIBRARY_H
#define LIBRARY_H

#include <stddef.h>

typedef struct {
    void *handle;
    size_t dim, outputs;
    void (*bounds)(double *lower, double *upper);
    void (*nominal)(double *theta);
    double (*log_posterior)(const double *theta);
    int (*predict)(const double *theta, double *prediction, double *sigma);
    double *observed, *prediction, *sigma;
    double
        constant; /**< What `log_posterior` adds to the normal errors' part, or NaN if it varies. */
} library;

/** Loads the library, or says on stderr why not and gives NULL. */
library *library_open(const char *path);

/** The log posterior. It writes `outputs` residuals, unless that pointer is NULL. */
double library_evaluate(library *self, const double *theta, double *residuals);

/** Releases a library, which may be NULL. */
void library_close(library *self);

#endif
