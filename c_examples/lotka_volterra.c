/* Samples a jump process whose likelihood is estimated by a particle filter.
 * The model is in models/lotka_volterra.c and the calls of kdmc are in driver/driver.c.
 *
 *     target/examples/lotka_volterra c_examples/data/lotka_volterra.csv */
#include "driver/driver.h"

int main(int argc, char **argv) { return run_example(&lotka_volterra_model, argc, argv); }
