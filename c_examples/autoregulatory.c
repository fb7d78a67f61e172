/* Samples ten parameters of a gene network, whose likelihood solves 14 ODEs.
 * The model is in models/autoregulatory.c and the calls of kdmc are in driver/driver.c.
 *
 *     target/examples/autoregulatory c_examples/data/autoregulatory_d1.csv */
#include "driver/driver.h"

int main(int argc, char **argv) { return run_example(&autoregulatory_model, argc, argv); }
