#include "ode.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <math.h>
#include <stdlib.h>

/* Far from the posterior the equations turn stiff, and a call would take minutes without a cap. */
enum { MAX_STEPS_PER_ADVANCE = 10000 };
static const double FIRST_STEP = 0.01;

struct ode {
    gsl_odeiv2_system system;
    gsl_odeiv2_driver *driver;
};

ode *ode_new(ode_derivative derivative, size_t size, double tolerance) {
    gsl_set_error_handler_off(); /* the default handler aborts */
    ode *solver = malloc(sizeof *solver);
    if (!solver) return NULL;
    solver->system = (gsl_odeiv2_system){.function = derivative, .dimension = size};
    solver->driver = gsl_odeiv2_driver_alloc_y_new(&solver->system, gsl_odeiv2_step_rkf45,
                                                   FIRST_STEP, tolerance, tolerance);
    if (!solver->driver) {
        free(solver);
        return NULL;
    }
    gsl_odeiv2_driver_set_nmax(solver->driver, MAX_STEPS_PER_ADVANCE);
    return solver;
}

void ode_begin(ode *solver, void *parameters) {
    solver->system.params = parameters;
    /* A plain reset keeps the last step size, so a value would depend on the call before it. */
    gsl_odeiv2_driver_reset_hstart(solver->driver, FIRST_STEP);
}

bool ode_advance(ode *solver, double *state, double duration) {
    double time = 0;
    /* The caller may have changed the state, which makes GSL's stored derivative stale. */
    gsl_odeiv2_driver_reset(solver->driver);
    if (gsl_odeiv2_driver_apply(solver->driver, &time, duration, state) != GSL_SUCCESS)
        return false;
    /* GSL reports success even after a NaN derivative. */
    for (size_t i = 0; i < solver->system.dimension; i++) {
        if (!isfinite(state[i])) return false;
    }
    return true;
}

void ode_free(void *solver) {
    gsl_odeiv2_driver_free(((ode *)solver)->driver);
    free(solver);
}
