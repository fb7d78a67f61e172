/* GSL's rkf45 solver, set up so that it never aborts, never hangs and has no memory of past calls.
 */
#ifndef ODE_H
#define ODE_H

#include <stdbool.h>
#include <stddef.h>

/** Writes the rates of change of `state`, and returns 0. This is GSL's own signature. */
typedef int (*ode_derivative)(double time, const double *state, double *change, void *parameters);

/** A solver for one thread. */
typedef struct ode ode;

/** Makes a solver for `size` equations, or gives NULL if memory is short. */
ode *ode_new(ode_derivative derivative, size_t size, double tolerance);

/** Begins a solution with these parameters, which must outlive it. */
void ode_begin(ode *solver, void *parameters);

/** Moves `state` on by `duration`. Returns false if the solver gave up or the state is not finite.
 */
bool ode_advance(ode *solver, double *state, double duration);

/** Releases a solver. The argument is untyped to suit `model_type.free_workspace`. */
void ode_free(void *solver);

#endif
