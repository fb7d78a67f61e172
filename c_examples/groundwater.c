/* Infers an aquifer's field of conductivity from the heads in its wells.
 * The model is in models/groundwater.c and the calls of kdmc are in driver/driver.c.
 *
 *     target/examples/groundwater c_examples/data/groundwater_32.csv */
#include "driver/driver.h"

int main(int argc, char **argv) { return run_example(&groundwater_model, argc, argv); }
