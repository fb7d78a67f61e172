/* Adds delayed acceptance to a Metropolis loop of your own. The lines marked + are all it takes. */
#include <kdmc.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { DIM = 2, STEPS = 200000 };

/* Stands for an expensive model: a banana whose second parameter has mean 1. */
static double model(const double *theta) {
    return -0.5 * pow(theta[0], 2) - 2 * pow(theta[1] - pow(theta[0], 2), 2);
}

static double uniform(void) { return (rand() + 0.5) / (RAND_MAX + 1.0); }

static void must(kdmc_status status) {
    if (status == KDMC_OK) return;
    fprintf(stderr, "%s\n", kdmc_last_error());
    exit(EXIT_FAILURE);
}

int main(void) {
    kdmc_config *config;
    kdmc_surrogate *surrogate;
    must(kdmc_config_new(DIM, &config));
    must(kdmc_surrogate_new(config, &surrogate));

    double theta[DIM] = {0, 0}, value = model(theta), sum = 0;
    long calls = 1;
    for (long step = 0; step < STEPS; step++) {
        double proposal[DIM], here, there;
        for (int i = 0; i < DIM; i++) proposal[i] = theta[i] + 8 * (uniform() - 0.5);
        must(kdmc_surrogate_update(surrogate, NULL));              /* + between steps only */
        must(kdmc_surrogate_predict(surrogate, theta, &here));     /* + */
        must(kdmc_surrogate_predict(surrogate, proposal, &there)); /* + */
        if (log(uniform()) < there - here) {                       /* + the cheap first stage */
            double proposed = model(proposal);
            calls++;
            must(kdmc_surrogate_add(surrogate, proposal, proposed));  /* + */
            if (log(uniform()) < proposed - value - (there - here)) { /* + the correction */
                for (int i = 0; i < DIM; i++) theta[i] = proposal[i];
                value = proposed;
            }
        }
        sum += theta[1]; /* Every step is a draw, whether or not it moved. */
    }
    printf("mean %.2f (truly 1) from %d steps and %ld model calls\n", sum / STEPS, STEPS, calls);

    kdmc_surrogate_free(surrogate);
    kdmc_config_free(config);
    return 0;
}
