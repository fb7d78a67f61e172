/* Whatever the benchmarks sample, behind one interface. */
#ifndef TARGET_H
#define TARGET_H

#include "library.h"
#include "models/reference.h"
#include "posteriors.h"

/** A test posterior, an example model or a library's model, with its quantiles if they are known.
 */
typedef struct {
    char name[64];
    const char *description;
    size_t dim, residuals;
    const posterior *synthetic;
    model *example;
    library *external;
    double lower[MODEL_MAX_DIM], upper[MODEL_MAX_DIM], start[MODEL_MAX_DIM];
    double quantiles[MODEL_MAX_DIM][REFERENCE_POINTS];
    double quantile_ess; /**< 0 if there are no quantiles. */
    bool noisy;
} target;

/** The name of each built-in target in turn, and then NULL. */
const char *target_name(size_t index);

/** Opens a built-in target by its name, or a library by a path that ends in `.so`. If it cannot, it
 *  says why on stderr and gives false. The quantiles are those of NAME.quantiles if that file is in
 *  the folder `references`. When that is NULL, a library's own folder is tried. */
bool target_open(target *self, const char *name, const char *references);

/** The log density. It writes the target's residuals, unless that pointer is NULL. */
double target_evaluate(const target *self, const double *theta, uint64_t seed, double *residuals);

void target_close(target *self);

/** Sorts `values` and gives the one at the given share of the way up. */
double sorted_quantile(double *values, size_t count, double share);

#endif
