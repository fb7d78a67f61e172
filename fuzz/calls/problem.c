#include "problem.h"

enum { EVALUATIONS = 30 };

/** The arguments of one call of a setter. */
typedef struct {
    size_t setter;
    uint64_t size;
    double number, lower[PROBLEM_MAX_DIM], upper[PROBLEM_MAX_DIM];
    double matrix[EVALUATIONS * PROBLEM_MAX_DIM], values[EVALUATIONS];
    bool flags[PROBLEM_MAX_DIM];
} setting;

enum { SET_BOUNDS, SET_NOISY, SETTERS = 25 };

static kdmc_status apply(const setting *call, kdmc_config *config) {
    bool flag = call->size % 2;
    switch (call->setter) {
    case SET_BOUNDS:
        return kdmc_config_set_bounds(config, call->lower, call->upper);
    case SET_NOISY:
        return kdmc_config_set_noisy(config, flag);
    case 2:
        return kdmc_config_set_covariance(config, call->matrix);
    case 3:
        return kdmc_config_add_evaluations(config, EVALUATIONS, call->matrix, call->values);
    case 4:
        return kdmc_config_set_stream(config, call->size);
    case 5:
        return kdmc_config_set_max_warmup_calls(config, call->size);
    case 6:
        return kdmc_config_set_pilot_calls(config, call->size);
    case 7:
        return kdmc_config_set_freeze_after_warmup(config, flag);
    case 8:
        return kdmc_config_set_max_stored_points(config, call->size);
    case 9:
        return kdmc_config_set_transform_bounds(config, flag);
    case 10:
        return kdmc_config_set_approximation(config, flag);
    case 11:
        return kdmc_config_set_own_proposals(config, flag, call->size / 2 % 2);
    case 12:
        return kdmc_config_set_plain_scale(config, call->number);
    case 13:
        return kdmc_config_set_plain_probability(config, call->number);
    case 14:
        return kdmc_config_set_proposal_scale(config, call->number);
    case 15:
        return kdmc_config_set_neighbors(config, call->size);
    case 16:
        return kdmc_config_set_max_weight(config, call->number);
    case 17:
        return kdmc_config_set_adaptation_rate(config, call->number);
    case 18:
        return kdmc_config_set_merge_radius(config, call->number);
    case 19:
        return kdmc_config_set_flush_lag(config, call->size);
    case 20:
        return kdmc_config_set_periodic(config, call->flags);
    case 21:
        return kdmc_config_set_residuals(config, call->size % (PROBLEM_MAX_DIM + 1));
    case 22:
        return kdmc_config_set_derived(config, flag, (const char *[]){"copy"});
    case 23:
        return kdmc_config_set_option(config, "subchain_effort", fmin(call->number, 2));
    default:
        return kdmc_config_set_flush_every_second_call(config, flag);
    }
}

static setting choose_setting(size_t dim) {
    setting call;
    call.setter = choose(SETTERS);
    call.size = choose_size(200);
    call.number = choose_number();
    for (size_t i = 0; i < dim; i++) {
        call.flags[i] = call.size >> i & 1;
        size_t kind = call.setter == SET_BOUNDS ? choose(5) : 0;
        call.lower[i] = kind & 1 || kind == 4 ? choose_number() : -INFINITY;
        call.upper[i] = kind & 2 ? choose_number() : kind == 4 ? call.lower[i] : INFINITY;
    }
    for (size_t i = 0; i < LENGTH(call.matrix); i++) {
        /* With an even size it starts with a multiple of the identity. */
        call.matrix[i] = call.number * (call.size % 2 ? noise() : i % (dim + 1) == 0);
    }
    for (size_t i = 0; i < EVALUATIONS; i++) call.values[i] = i == 0 ? call.number : noise();
    return call;
}

static double inside(double lower, double upper) {
    if (isfinite(lower) && isfinite(upper)) return lower / 2 + upper / 2;
    return isfinite(lower) ? lower + 1 : isfinite(upper) ? upper - 1 : noise();
}

problem problem_choose(void) {
    problem task = {.dim = 1 + choose(PROBLEM_MAX_DIM)};
    int32_t method = (int32_t)choose(3);
    uint64_t seed = choose(256), warmup_calls = 20 + choose(200);
    for (size_t i = 0; i < LENGTH(task.configs); i++) {
        EXPECT(kdmc_config_new(task.dim, task.configs + i) == KDMC_OK);
        EXPECT(kdmc_config_set_method(task.configs[i], method) == KDMC_OK);
        EXPECT(kdmc_config_set_seed(task.configs[i], seed) == KDMC_OK);
        EXPECT(kdmc_config_set_max_warmup_calls(task.configs[i], warmup_calls) == KDMC_OK);
    }
    for (size_t i = 0; i < task.dim; i++) task.lower[i] = -(task.upper[i] = INFINITY);
    for (size_t left = choose(8); left > 0; left--) {
        setting call = choose_setting(task.dim);
        kdmc_status status = apply(&call, task.configs[0]);
        if (status == KDMC_ERROR_ARGUMENT) continue;
        EXPECT(status == KDMC_OK && apply(&call, task.configs[1]) == KDMC_OK);
        if (call.setter == SET_NOISY) task.is_noisy = call.size % 2;
        if (call.setter != SET_BOUNDS) continue;
        memcpy(task.lower, call.lower, task.dim * sizeof(double));
        memcpy(task.upper, call.upper, task.dim * sizeof(double));
    }
    for (size_t i = 0; i < task.dim; i++) {
        task.start[i] = choose(8) < 7 ? inside(task.lower[i], task.upper[i]) : choose_number();
    }
    task.shape = choose(7);
    task.scale = choose_number();
    task.level = choose_number();
    return task;
}

void problem_free(problem *task) {
    for (size_t i = 0; i < LENGTH(task->configs); i++) kdmc_config_free(task->configs[i]);
}

bool problem_allows(const problem *task, const double *theta) {
    for (size_t i = 0; i < task->dim; i++) {
        bool is_fixed = task->lower[i] == theta[i] && theta[i] == task->upper[i];
        if (!is_fixed && !(task->lower[i] < theta[i] && theta[i] < task->upper[i])) return false;
    }
    return true;
}

static double profile(size_t shape, double square, double first) {
    switch (shape) {
    case 0:
        return -square / 2;
    case 1:
        return -log1p(square);
    case 2:
        return first > 0.5 ? -INFINITY : -square;
    case 3:
        return first < -0.5 ? NAN : -square;
    case 4:
        return 0;
    case 5:
        return first;
    default:
        return -floor(square);
    }
}

double problem_density(const problem *task, const double *theta, uint64_t seed) {
    EXPECT(problem_allows(task, theta));
    double square = 0;
    for (size_t i = 0; i < task->dim; i++)
        square += pow((theta[i] - task->start[i]) / task->scale, 2);
    double value =
        task->level + profile(task->shape, square, (*theta - *task->start) / task->scale);
    if (task->is_noisy) value += (double)(seed % 1000) / 500;
    return value == INFINITY ? NAN : value;
}

void problem_residuals(const problem *task, const double *theta, double *residuals) {
    for (size_t i = 0; i < PROBLEM_MAX_DIM; i++)
        residuals[i] = i < task->dim ? (theta[i] - task->start[i]) / task->scale : 0;
}

int32_t problem_model(const double *theta, size_t dim, double *value, kdmc_call *call, void *user) {
    const problem *task = user;
    (void)dim;
    /* A fault must not jump out through the library, and +inf makes the run fail. */
    uint64_t seed = kdmc_call_is_approximation(call) ? 0 : kdmc_call_seed(call);
    *value = problem_allows(task, theta) ? problem_density(task, theta, seed) : INFINITY;
    double residuals[PROBLEM_MAX_DIM], *derived = kdmc_call_derived(call);
    problem_residuals(task, theta, residuals);
    for (size_t i = 0; i < kdmc_call_residual_count(call); i++)
        kdmc_call_residuals(call)[i] = residuals[i];
    if (derived) *derived = theta[0];
    return KDMC_OK;
}
