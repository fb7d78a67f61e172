/* Fits an SIR epidemic to its first weeks of reported cases, and predicts the next week's.
 * The model is in models/epidemic.c and the calls of kdmc are in driver/driver.c.
 *
 *     target/examples/epidemic c_examples/data/epidemic.csv */
#include "driver/driver.h"

int main(int argc, char **argv) { return run_example(&epidemic_model, argc, argv); }
