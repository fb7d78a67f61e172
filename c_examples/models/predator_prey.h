/* The equations of the predator-prey model, for programs that simulate from it. */
#ifndef PREDATOR_PREY_H
#define PREDATOR_PREY_H

/** With hares u and lynx v, u' = (alpha - beta v) u and v' = (delta u - gamma) v. */
typedef struct {
    double alpha, beta, gamma, delta;
} predator_prey_rates;

/** An `ode_derivative` whose state is log u and log v, which keeps both populations positive. */
int predator_prey_derivative(double time, const double *state, double *change, void *rates);

#endif
