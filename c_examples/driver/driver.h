/* The body of the example programs: from a command line to a summary, CSV files and a report. */
#ifndef DRIVER_H
#define DRIVER_H

#include "../models/model.h"

/** Samples a model as the command line asks. Gives the exit status: 0 if the run reached a limit or
 *  was stopped by a signal, 1 if it failed, and 2 if the command line was wrong. */
int run_example(const model_type *type, int argc, char **argv);

#endif
