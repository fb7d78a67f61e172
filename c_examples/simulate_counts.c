/* Prints 21 years of simulated counts for the predator-prey model: data/predator_prey.csv. */
#include <gsl/gsl_randist.h>
#include <gsl/gsl_rng.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "models/ode.h"
#include "models/predator_prey.h"

int main(void) {
    predator_prey_rates rates = {.alpha = 0.55, .beta = 0.028, .gamma = 0.8, .delta = 0.024};
    double log_populations[2] = {log(33), log(6)};
    const double count_sd = 0.25;

    ode *solver = ode_new(predator_prey_derivative, 2, 1e-10);
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    if (!solver || !rng) return EXIT_FAILURE;
    gsl_rng_set(rng, 1);
    ode_begin(solver, &rates);
    puts("year,hare,lynx");
    bool solved = true;
    for (int year = 0; year <= 20 && solved; year++) {
        double hares = gsl_ran_lognormal(rng, log_populations[0], count_sd);
        double lynx = gsl_ran_lognormal(rng, log_populations[1], count_sd);
        printf("%d,%.1f,%.1f\n", year, hares, lynx);
        solved = ode_advance(solver, log_populations, 1);
    }
    gsl_rng_free(rng);
    ode_free(solver);
    return solved ? EXIT_SUCCESS : EXIT_FAILURE;
}
