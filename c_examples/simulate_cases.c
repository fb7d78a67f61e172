/* Prints four weeks of simulated reports for the epidemic model: data/epidemic.csv. */
#include <gsl/gsl_randist.h>
#include <stdio.h>
#include <stdlib.h>

#include "models/epidemic.h"
#include "models/ode.h"

int main(void) {
    const double r0 = 2, period = 6, infectious = 120, reported = 0.3;
    epidemic_rates rates = {r0 / period, 1 / period, EPIDEMIC_POPULATION - infectious};
    double state[EPIDEMIC_EQUATIONS] = {0, infectious};

    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937); /* with its default seed */
    ode *solver = ode_new(epidemic_derivative, EPIDEMIC_EQUATIONS, 1e-10);
    if (!rng || !solver) return EXIT_FAILURE;
    ode_begin(solver, &rates);
    puts("day,cases");
    int day = 1;
    for (double before = 0; day <= 28 && ode_advance(solver, state, 1); day++) {
        printf("%d,%u\n", day,
               gsl_ran_poisson(rng, reported * (state[EPIDEMIC_INFECTIONS] - before)));
        before = state[EPIDEMIC_INFECTIONS];
    }
    ode_free(solver);
    gsl_rng_free(rng);
    return day > 28 ? EXIT_SUCCESS : EXIT_FAILURE;
}
