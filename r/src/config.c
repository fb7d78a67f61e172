/* The settings of a chain. */

#include "glue.h"

#include <string.h>

static const named_key methods[] = {
    {"auto", KDMC_METHOD_AUTO},
    {"paper", KDMC_METHOD_PAPER},
    {"metropolis", KDMC_METHOD_METROPOLIS},
};

static const char **as_texts(SEXP names) {
    const char **texts = (const char **)R_alloc(XLENGTH(names), sizeof *texts);
    for (R_xlen_t i = 0; i < XLENGTH(names); i++)
        texts[i] = Rf_translateCharUTF8(STRING_ELT(names, i));
    return texts;
}

static bool *as_flags(SEXP logical) {
    bool *flags = (bool *)R_alloc(XLENGTH(logical), sizeof *flags);
    for (R_xlen_t i = 0; i < XLENGTH(logical); i++) flags[i] = LOGICAL(logical)[i];
    return flags;
}

SEXP r_config_new(SEXP names, SEXP lower, SEXP upper, SEXP method, SEXP noisy) {
    size_t dim = XLENGTH(names);
    SEXP handle = PROTECT(new_handle(HANDLE_CONFIG));
    kdmc_config *config = NULL;
    check(kdmc_config_new(dim, &config));
    adopt(handle, config);
    check(kdmc_config_set_names(config, as_texts(names)));
    check(kdmc_config_set_bounds(config, doubles(lower, dim), doubles(upper, dim)));
    check(kdmc_config_set_noisy(config, Rf_asLogical(noisy)));
    for (size_t i = 0; i < COUNT_OF(methods); i++)
        if (strcmp(methods[i].name, CHAR(STRING_ELT(method, 0))) == 0)
            check(kdmc_config_set_method(config, methods[i].key));
    UNPROTECT(1);
    return handle;
}

static kdmc_status add_evaluations(kdmc_config *config, SEXP evaluations) {
    SEXP values = element(evaluations, "values");
    return kdmc_config_add_evaluations(config, XLENGTH(values),
                                       REAL(element(evaluations, "points")), REAL(values));
}

/* A negative seed, which set.seed() allows, wraps round. */
static uint64_t as_seed(SEXP seed) { return (uint64_t)(int64_t)Rf_asReal(seed); }

static kdmc_status set(kdmc_config *config, const char *name, SEXP value) {
#define SETTING(setting, convert) \
    if (strcmp(name, #setting) == 0) return kdmc_config_set_##setting(config, convert(value))
    SETTING(adaptation_rate, Rf_asReal);
    SETTING(approximation, Rf_asLogical);
    SETTING(covariance, REAL);
    SETTING(flush_every_second_call, Rf_asLogical);
    SETTING(flush_lag, as_count);
    SETTING(freeze_after_warmup, Rf_asLogical);
    SETTING(max_stored_points, as_count);
    SETTING(max_warmup_calls, as_count);
    SETTING(max_weight, Rf_asReal);
    SETTING(merge_radius, Rf_asReal);
    SETTING(neighbors, as_count);
    SETTING(periodic, as_flags);
    SETTING(pilot_calls, as_count);
    SETTING(plain_probability, Rf_asReal);
    SETTING(plain_scale, Rf_asReal);
    SETTING(proposal_scale, Rf_asReal);
    SETTING(residuals, as_count);
    SETTING(seed, as_seed);
    SETTING(subchain_effort, Rf_asReal);
    SETTING(transform_bounds, Rf_asLogical);
    if (strcmp(name, "derived") == 0)
        return kdmc_config_set_derived(config, XLENGTH(value), as_texts(value));
    if (strcmp(name, "evaluations") == 0) return add_evaluations(config, value);
    if (strcmp(name, "own_proposals") == 0)
        return kdmc_config_set_own_proposals(config, LOGICAL(value)[0], LOGICAL(value)[1]);
    Rf_error("there is no setting `%s`", name);
}

SEXP r_config_set(SEXP config, SEXP name, SEXP value) {
    check(set(object_of(config, HANDLE_CONFIG), CHAR(STRING_ELT(name, 0)), value));
    return R_NilValue;
}

SEXP r_merge_radius(SEXP dim, SEXP expected_points) {
    double radius;
    check(kdmc_merge_radius(as_count(dim), Rf_asReal(expected_points), &radius));
    return Rf_ScalarReal(radius);
}
