/* What the host has set holds for its model on every thread: floating point, and the stack limit.
 */
#define _GNU_SOURCE
#include <fenv.h>
#include <sys/resource.h>

#include "run_support.h"

enum { CALLS = 600, GRID_BYTES = 32 << 20 };

static int traps;

static bool has_own_environment(void) {
    /* The C library reads the x87 unit, so arithmetic shows how the vector unit rounds. */
    volatile double one = 1, tiny = 1e-300;
    return one + tiny > 1 && fegetround() == FE_UPWARD && fegetexcept() == traps;
}

static int32_t watchful_model(const double *theta, size_t dim, double *value, kdmc_call *call,
                              void *user) {
    (void)dim, (void)user;
    if (!has_own_environment()) return kdmc_call_fail(call, "the environment has changed");
    *value = theta[0] > 4 ? -INFINITY : theta[1] < -5 ? NAN : normal(theta);
    return KDMC_OK;
}

static void the_floating_point_environment_is_the_hosts_own(void) {
    kdmc_run *run = new_workers_run(KDMC_METHOD_AUTO, 3, CALLS / 2);
    kdmc_summary *summary = NULL;
    fenv_t original;
    fegetenv(&original);
    feclearexcept(FE_ALL_EXCEPT);
    fesetround(FE_UPWARD);
    /* Not every processor can trap. */
    feenableexcept(FE_INVALID | FE_DIVBYZERO);
    traps = fegetexcept();
    CHECK_OK(kdmc_run_sample(run, watchful_model, NULL));
    CHECK_OK(kdmc_run_set_max_calls(run, CALLS));
    CHECK_OK(kdmc_run_sample_workers(run, 3, watchful_model, NULL));
    CHECK_OK(kdmc_run_summary(run, &summary));
    CHECK(has_own_environment() && !fetestexcept(FE_INVALID | FE_DIVBYZERO));
    fesetenv(&original);
    kdmc_summary_free(summary);
    kdmc_run_free(run);
}

static int32_t deep_model(const double *theta, size_t dim, double *value, kdmc_call *call,
                          void *user) {
    volatile char grid[GRID_BYTES];
    for (size_t end = sizeof grid; end > 0; end -= 4096) grid[end - 1] = KDMC_OK;
    return grid[GRID_BYTES - 1] + normal_model(theta, dim, value, call, user);
}

static void threads_have_the_stack_that_the_limit_allows(void) {
    struct rlimit limit;
    CHECK(getrlimit(RLIMIT_STACK, &limit) == 0);
    limit.rlim_cur = 2 * GRID_BYTES;
    if (setrlimit(RLIMIT_STACK, &limit) != 0) {
        puts("skipped: the stack limit cannot be raised");
        return;
    }
    kdmc_run *run = new_run(new_config(KDMC_METHOD_METROPOLIS), 2, 20);
    CHECK_OK(kdmc_run_sample_parallel(run, 2, deep_model, NULL));
    kdmc_run_free(run);
}

int main(void) {
    the_floating_point_environment_is_the_hosts_own();
    threads_have_the_stack_that_the_limit_allows();
    return check_report();
}
