/* Compiled models for the tests. Each is normal with unit variances. */

#include <R.h>
#include <Rinternals.h>
#include <kdmc_model.h>
#include <signal.h>

/* The means are at `user`, or else 0. */
int32_t normal(const double *theta, size_t dim, double *value, kdmc_call *call, void *user) {
    const double *means = user;
    double sum = 0;
    for (size_t i = 0; i < dim; i++) {
        double residual = theta[i] - (means ? means[i] : 0);
        sum += residual * residual;
    }
    *value = (kdmc_call_is_approximation(call) ? -0.4 : -0.5) * sum;
    return KDMC_OK;
}

/* Multiplies the density by two uniform factors of mean 1, one from each source of randomness. */
int32_t noisy(const double *theta, size_t dim, double *value, kdmc_call *call, void *user) {
    normal(theta, dim, value, call, user);
    GetRNGstate();
    *value += log(0.5 + unif_rand()) + log(0.5 + ldexp(kdmc_call_seed(call), -64));
    PutRNGstate();
    return KDMC_OK;
}

/* Has a residual for each parameter, and derives their sum and the worker's number. */
int32_t rich(const double *theta, size_t dim, double *value, kdmc_call *call, void *user) {
    double *residuals = kdmc_call_residuals(call), *derived = kdmc_call_derived(call);
    if (!residuals || !derived) return kdmc_call_fail(call, "nothing was declared");
    derived[0] = 0;
    derived[1] = kdmc_call_worker(call);
    for (size_t i = 0; i < dim; i++) derived[0] += residuals[i] = theta[i];
    return normal(theta, dim, value, call, user);
}

/* Fails if R still holds the scratch memory of the call before. */
int32_t scratching(const double *theta, size_t dim, double *value, kdmc_call *call, void *user) {
    static const void *last_top = NULL;
    if (last_top && vmaxget() == last_top) return kdmc_call_fail(call, "memory is held");
    R_alloc(1000, sizeof(double));
    last_top = vmaxget();
    return normal(theta, dim, value, call, user);
}

/* Above 2 it fails by its status, and below -2 by an error of R. */
int32_t fenced(const double *theta, size_t dim, double *value, kdmc_call *call, void *user) {
    if (theta[0] > 2) return kdmc_call_fail(call, "too high");
    if (theta[0] < -2) Rf_error("too low");
    return normal(theta, dim, value, call, user);
}

enum { RETURN_FAILURE = 1, RETURN_STOP, RAISE_R_ERROR, INTERRUPT };

/* `user` has a kind of trouble, and the count of calls at which it comes. */
int32_t troubled(const double *theta, size_t dim, double *value, kdmc_call *call, void *user) {
    static int calls = 0;
    const double *plan = user;
    if (++calls == plan[1]) {
        calls = 0;
        if (plan[0] == RETURN_FAILURE) return kdmc_call_fail(call, "the solver gave up");
        if (plan[0] == RETURN_STOP) return KDMC_STOPPED;
        if (plan[0] == RAISE_R_ERROR) Rf_error("an error of R's own");
        if (plan[0] == INTERRUPT) raise(SIGINT);
    }
    return normal(theta, dim, value, call, NULL);
}

SEXP pointer_to_data(SEXP means) { return R_MakeExternalPtr(REAL(means), R_NilValue, means); }
