/* For a compiled model that is passed to the R function kdmc(). See ?kdmc_compiled.
 * The names are those of the C library's kdmc.h, and there is nothing to link.
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

#ifndef KDMC_MODEL_H
#define KDMC_MODEL_H

#include <R_ext/Rdynload.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define KDMC_OK 0
#define KDMC_STOPPED 1
#define KDMC_ERROR_MODEL 3

/* The details of one model call. It is valid only during that call. */
typedef struct kdmc_call kdmc_call;

/* Writes the log posterior at `theta` to `value` and returns KDMC_OK. KDMC_STOPPED ends the run
 * cleanly, and anything else is an error. No C++ exception may leave it. */
typedef int32_t (*kdmc_log_density)(const double *theta, size_t dim, double *value, kdmc_call *call,
                                    void *user);

#define KDMC_IMPORT(type, name) ((type)(void (*)(void))R_GetCCallable("kdmc", name))

/* A seed for the model's own random numbers in this call. */
static inline uint64_t kdmc_call_seed(const kdmc_call *call) {
    return KDMC_IMPORT(uint64_t(*)(const kdmc_call *), "kdmc_call_seed")(call);
}

/* The chain that makes this call, counted from 0. */
static inline size_t kdmc_call_chain(const kdmc_call *call) {
    return KDMC_IMPORT(size_t(*)(const kdmc_call *), "kdmc_call_chain")(call);
}

/* The worker that makes this call, counted from 0. No two calls under way have the same. */
static inline size_t kdmc_call_worker(const kdmc_call *call) {
    return KDMC_IMPORT(size_t(*)(const kdmc_call *), "kdmc_call_worker")(call);
}

/* Where to write as many residuals as `control$residuals` declares, or NULL if it declares none. */
static inline double *kdmc_call_residuals(kdmc_call *call) {
    return KDMC_IMPORT(double *(*)(kdmc_call *), "kdmc_call_residuals")(call);
}

/* Where to write the quantities that `control$derived` names, or NULL if it names none. */
static inline double *kdmc_call_derived(kdmc_call *call) {
    return KDMC_IMPORT(double *(*)(kdmc_call *), "kdmc_call_derived")(call);
}

/* Whether this call wants the cheap approximation. */
static inline bool kdmc_call_is_approximation(const kdmc_call *call) {
    return KDMC_IMPORT(bool (*)(const kdmc_call *), "kdmc_call_is_approximation")(call);
}

/* Gives the reason for an error: `return kdmc_call_fail(call, "the solver failed");`. */
static inline int32_t kdmc_call_fail(kdmc_call *call, const char *message) {
    return KDMC_IMPORT(int32_t(*)(kdmc_call *, const char *), "kdmc_call_fail")(call, message);
}

#undef KDMC_IMPORT

#endif
