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

enum { RETURN_FAILURE = 1, RETURN_STOP, RAISE_R_ERROR, INTERRUPT };

/* `user` has a kind of trouble, and the count of calls at which it comes. */
int32_t troubled(const double *theta, size_t dim, double *value, kdmc_call *call, void *user) {
    static int calls = 0;
    const double *plan = user;
    if (kdmc_call_chain(call) == 0 && ++calls == plan[1]) {
        calls = 0;
        if (plan[0] == RETURN_FAILURE) return kdmc_call_fail(call, "the solver gave up");
        if (plan[0] == RETURN_STOP) return KDMC_STOPPED;
        if (plan[0] == RAISE_R_ERROR) Rf_error("an error of R's own");
        if (plan[0] == INTERRUPT) raise(SIGINT);
    }
    return normal(theta, dim, value, call, NULL);
}

SEXP pointer_to_data(SEXP means) { return R_MakeExternalPtr(REAL(means), R_NilValue, means); }
