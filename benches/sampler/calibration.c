/* Simulation-based calibration (Talts and others, 2018). Draw parameters from the prior and data
 * from the model, and sample the posterior: if that is right, the true values' ranks among the
 * draws are uniform. usage: calibration [DATA_SETS] */
#include "trial.h"

/* A decay curve with five Student-t observations: too few for the posterior to be near normal. */
enum { DIM = 3, OBSERVATIONS = 5, DRAWS = 99, THIN = 12, BINS = 10 };
/* The 99.9% point of chi-squared with BINS - 1 degrees of freedom. */
static const double CRITICAL = 27.88;

static double curve(const double *theta, int time) { return theta[0] * exp(-theta[1] * time); }

static double log_likelihood(const double *theta, const double *data) {
    double sum = 0;
    for (int time = 0; time < OBSERVATIONS; time++) {
        double residual = (data[time] - curve(theta, time)) / theta[2];
        sum -= 1.5 * log1p(residual * residual / 2) + log(theta[2]);
    }
    return sum;
}

/* The priors: amplitude normal(2, 2), rate uniform on (0, 2), and scale exponential with mean 0.3.
 */
static int32_t posterior_density(const double *theta, size_t dim, double *value, kdmc_call *call,
                                 void *data) {
    (void)dim, (void)call;
    *value = log_likelihood(theta, data) - pow(theta[0] - 2, 2) / 8 - theta[2] / 0.3;
    return KDMC_OK;
}

static void simulate(check_rng *rng, double *truth, double *data) {
    truth[0] = 2 + 2 * check_normal(rng);
    truth[1] = 2 * check_uniform(rng);
    truth[2] = -0.3 * log(check_uniform(rng));
    for (int time = 0; time < OBSERVATIONS; time++) {
        double student = check_normal(rng) / sqrt(-log(check_uniform(rng)));
        data[time] = curve(truth, time) + truth[2] * student;
    }
}

/* Ranks each parameter and, last, the likelihood, which also sees faults in their joint shape. */
static void rank(uint64_t seed, int ranks[DIM + 1]) {
    check_rng rng = {seed};
    double truth[DIM], data[OBSERVATIONS], theta[DIM] = {1, 1, 1};
    simulate(&rng, truth, data);
    kdmc_config *config;
    kdmc_sampler *sampler;
    must(kdmc_config_new(DIM, &config));
    must(kdmc_config_set_seed(config, seed));
    must(kdmc_config_set_bounds(config, (double[]){-INFINITY, 0, 0},
                                (double[]){INFINITY, 2, INFINITY}));
    must(kdmc_sampler_new(config, theta, &sampler));
    while (kdmc_sampler_is_warming_up(sampler))
        must(kdmc_sampler_step(sampler, posterior_density, data, theta));
    for (int draw = 0; draw < DRAWS; draw++) {
        for (int step = 0; step < THIN; step++)
            must(kdmc_sampler_step(sampler, posterior_density, data, theta));
        for (int i = 0; i < DIM; i++) ranks[i] += theta[i] < truth[i];
        ranks[DIM] += log_likelihood(theta, data) < log_likelihood(truth, data);
    }
    kdmc_sampler_free(sampler);
    kdmc_config_free(config);
}

int main(int argc, char **argv) {
    int data_sets = argc > 1 ? atoi(argv[1]) : 400, counts[DIM + 1][BINS] = {{0}};
    if (data_sets < 5 * BINS) return fprintf(stderr, "give at least %d data sets\n", 5 * BINS), 2;
    for (int set = 1; set <= data_sets; set++) {
        int ranks[DIM + 1] = {0};
        rank(set, ranks);
        for (int i = 0; i <= DIM; i++) counts[i][ranks[i] * BINS / (DRAWS + 1)]++;
    }
    const char *names[] = {"Amplitude", "Rate", "Noise scale", "Likelihood"};
    double expected = (double)data_sets / BINS;
    bool uniform = true;
    printf("| Quantity | Data sets in each tenth of the ranks | Chi-squared |\n|---|---|--:|\n");
    for (int i = 0; i <= DIM; i++) {
        double chi_squared = 0;
        printf("| %s |", names[i]);
        for (int bin = 0; bin < BINS; bin++) {
            printf(" %d", counts[i][bin]);
            chi_squared += pow(counts[i][bin] - expected, 2) / expected;
        }
        printf(" | %.1f |\n", chi_squared);
        uniform &= chi_squared < CRITICAL;
    }
    if (!uniform) fprintf(stderr, "the ranks are not uniform: chi-squared is over %g\n", CRITICAL);
    return uniform ? EXIT_SUCCESS : EXIT_FAILURE;
}
