/* Fits predator-prey ODEs to yearly counts of hares and lynx.
 * The model is in models/predator_prey.c and the calls of kdmc are in driver/driver.c.
 *
 *     target/examples/predator_prey c_examples/data/predator_prey.csv */
#include "driver/driver.h"

int main(int argc, char **argv) { return run_example(&predator_prey_model, argc, argv); }
