/* One chain that R code drives by ask and tell. */

#include "glue.h"

static const named_key events[] = {
    {"needs_density", KDMC_EVENT_NEEDS_DENSITY},
    {"draw", KDMC_EVENT_DRAW},
    {"warmup_step", KDMC_EVENT_WARMUP_STEP},
    {"needs_approximation", KDMC_EVENT_NEEDS_APPROXIMATION},
    {"needs_plain_proposal", KDMC_EVENT_NEEDS_PLAIN_PROPOSAL},
    {"needs_delayed_proposal", KDMC_EVENT_NEEDS_DELAYED_PROPOSAL},
};

static const named_key counts[] = {
    {"calls", KDMC_COUNT_CALLS},
    {"warmup_calls", KDMC_COUNT_WARMUP_CALLS},
    {"expected_warmup_calls", KDMC_COUNT_EXPECTED_WARMUP_CALLS},
    {"failed_calls", KDMC_COUNT_FAILED_CALLS},
    {"approximation_calls", KDMC_COUNT_APPROXIMATION_CALLS},
    {"draws", KDMC_COUNT_DRAWS},
    {"plain_proposed", KDMC_COUNT_PLAIN_PROPOSED},
    {"plain_accepted", KDMC_COUNT_PLAIN_ACCEPTED},
    {"delayed_proposed", KDMC_COUNT_DELAYED_PROPOSED},
    {"delayed_passed", KDMC_COUNT_DELAYED_PASSED},
    {"delayed_accepted", KDMC_COUNT_DELAYED_ACCEPTED},
    {"longest_stay", KDMC_COUNT_LONGEST_STAY},
    {"stored_points", KDMC_COUNT_STORED_POINTS},
};

static const named_key measures[] = {
    {"log_density", KDMC_MEASURE_LOG_DENSITY},
    {"surrogate_error", KDMC_MEASURE_SURROGATE_ERROR},
    {"noise_variance", KDMC_MEASURE_NOISE_VARIANCE},
    {"particle_factor", KDMC_MEASURE_PARTICLE_FACTOR},
};

SEXP r_sampler_new(SEXP config, SEXP start) {
    SEXP handle = PROTECT(new_handle(HANDLE_SAMPLER));
    kdmc_sampler *sampler = NULL;
    check(kdmc_sampler_new(object_of(config, HANDLE_CONFIG), REAL(start), &sampler));
    adopt(handle, sampler);
    UNPROTECT(1);
    return handle;
}

SEXP r_sampler_ask(SEXP handle) {
    kdmc_sampler *sampler = object_to_change(handle, HANDLE_SAMPLER);
    const char *names[] = {"event", "theta", "seed", ""};
    SEXP request = PROTECT(Rf_mkNamed(VECSXP, names));
    SEXP theta = SET_VECTOR_ELT(request, 1, Rf_allocVector(REALSXP, kdmc_sampler_dim(sampler)));
    int32_t event;
    check(kdmc_sampler_ask(sampler, &event, REAL(theta)));
    SET_VECTOR_ELT(request, 0, Rf_mkString(name_of_key(events, COUNT_OF(events), event)));
    if (event == KDMC_EVENT_NEEDS_DENSITY)
        SET_VECTOR_ELT(request, 2, as_r_seed(kdmc_sampler_call_seed(sampler)));
    UNPROTECT(1);
    return request;
}

SEXP r_sampler_derived(SEXP handle) {
    const kdmc_sampler *sampler = object_of(handle, HANDLE_SAMPLER);
    SEXP derived = PROTECT(Rf_allocVector(REALSXP, kdmc_sampler_derived_count(sampler)));
    check(kdmc_sampler_get_derived(sampler, REAL(derived)));
    UNPROTECT(1);
    return derived;
}

SEXP r_sampler_tell(SEXP handle, SEXP reply) {
    kdmc_sampler *sampler = object_to_change(handle, HANDLE_SAMPLER);
    check(kdmc_sampler_tell_evaluation(
        sampler, Rf_asReal(element(reply, "value")),
        optional_doubles(reply, "residuals", kdmc_sampler_residual_count(sampler)),
        optional_doubles(reply, "derived", kdmc_sampler_derived_count(sampler))));
    return R_NilValue;
}

SEXP r_sampler_tell_proposal(SEXP handle, SEXP proposal, SEXP log_ratio) {
    kdmc_sampler *sampler = object_to_change(handle, HANDLE_SAMPLER);
    const double *point = doubles(proposal, kdmc_sampler_dim(sampler));
    check(kdmc_sampler_tell_proposal(sampler, point, Rf_asReal(log_ratio)));
    return R_NilValue;
}

SEXP r_sampler_status(SEXP handle) {
    const kdmc_sampler *sampler = object_of(handle, HANDLE_SAMPLER);
    const char *names[] = {"is_warming_up", "seed", "counts", "measures", "warnings", ""};
    SEXP status = PROTECT(Rf_mkNamed(VECSXP, names));
    SET_VECTOR_ELT(status, 0, Rf_ScalarLogical(kdmc_sampler_is_warming_up(sampler)));
    SET_VECTOR_ELT(status, 1, Rf_ScalarReal((int64_t)kdmc_sampler_seed(sampler)));

    double *counted =
        REAL(SET_VECTOR_ELT(status, 2, vector_for_keys(REALSXP, counts, COUNT_OF(counts))));
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        counted[i] = kdmc_sampler_count(sampler, counts[i].key);

    double *measured =
        REAL(SET_VECTOR_ELT(status, 3, vector_for_keys(REALSXP, measures, COUNT_OF(measures))));
    for (size_t i = 0; i < COUNT_OF(measures); i++)
        measured[i] = kdmc_sampler_measure(sampler, measures[i].key);

    SEXP warnings = SET_VECTOR_ELT(status, 4, new_warnings(kdmc_sampler_warning_count(sampler)));
    for (R_xlen_t i = 0; i < XLENGTH(warnings); i++) {
        int32_t kind;
        const char *text = kdmc_sampler_warning(sampler, i, &kind);
        set_warning(warnings, i, text, kind);
    }
    UNPROTECT(1);
    return status;
}
