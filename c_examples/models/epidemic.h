/* The equations of the epidemic model, for programs that simulate from it. */
#ifndef EPIDEMIC_H
#define EPIDEMIC_H

/** The size of the population. */
#define EPIDEMIC_POPULATION 1e6

/** The state: how many have been infected since day 0, and how many are infectious now. */
enum { EPIDEMIC_INFECTIONS, EPIDEMIC_INFECTIOUS, EPIDEMIC_EQUATIONS };

/** Daily rates for one infectious person, and the number of people susceptible on day 0. */
typedef struct {
    double transmission, recovery, susceptible;
} epidemic_rates;

/** The SIR equations of Kermack and McKendrick, as an `ode_derivative`. */
int epidemic_derivative(double time, const double *state, double *change, void *rates);

#endif
