/* Registers the package's routines with R. */

#include "glue.h"

#include <R_ext/Visibility.h>

/* The compiler lets any function pass through void (*)(void) without a warning. */
#define UNTYPED(function) ((DL_FUNC)(void (*)(void))(function))
#define ENTRY(name, count) {#name, UNTYPED(r_##name), count},
#define OFFER(function) R_RegisterCCallable("kdmc", #function, UNTYPED(function))

static const R_CallMethodDef routines[] = {ROUTINES(ENTRY){NULL, NULL, 0}};

attribute_visible void R_init_kdmc(DllInfo *dll) {
    R_registerRoutines(dll, NULL, routines, NULL, NULL);
    R_useDynamicSymbols(dll, FALSE);
    R_forceSymbols(dll, TRUE);
    register_handles(dll);

    /* For inst/include/kdmc_model.h. */
    OFFER(kdmc_call_chain);
    OFFER(kdmc_call_derived);
    OFFER(kdmc_call_is_approximation);
    OFFER(kdmc_call_residuals);
    OFFER(kdmc_call_seed);
    OFFER(kdmc_call_worker);
    R_RegisterCCallable("kdmc", "kdmc_call_fail", UNTYPED(fail_call));
}
