/* Samples the mean and standard deviation of five measurements. */
#include <kdmc.h>
#include <math.h>
#include <stdio.h>

static int32_t model(const double *theta, size_t dim, double *value, kdmc_call *call, void *user) {
    (void)dim, (void)call;
    const double *data = user, mean = theta[0], sd = theta[1];
    *value = -sd; /* the log prior: flat on the mean, exponential on sd */
    for (int i = 0; i < 5; i++) *value -= 0.5 * pow((data[i] - mean) / sd, 2) + log(sd);
    return KDMC_OK;
}

int main(void) {
    double data[] = {4.2, 5.1, 3.6, 4.9, 5.7}, start[] = {0, 1}, lower[] = {-INFINITY, 0};
    kdmc_config *config = NULL;
    kdmc_run *run = NULL;
    kdmc_status status = kdmc_config_new(2, &config);
    if (!status) status = kdmc_config_set_names(config, (const char *[]){"mean", "sd"});
    if (!status) status = kdmc_config_set_bounds(config, lower, NULL);
    if (!status) status = kdmc_config_set_seed(config, 1);
    if (!status) status = kdmc_run_new(config, 1, start, &run);
    if (!status) status = kdmc_run_set_max_calls(run, 5000);
    if (!status) status = kdmc_run_sample(run, model, data);
    if (!status) status = kdmc_run_print_summary(run);
    if (status) fprintf(stderr, "%s\n", kdmc_last_error());
    kdmc_run_free(run);
    kdmc_config_free(config);
    return status;
}
