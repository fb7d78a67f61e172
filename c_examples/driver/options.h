/* The command line of the example programs. */
#ifndef OPTIONS_H
#define OPTIONS_H

#include "../models/model.h"

/** The most chains that an example runs. */
#define MAX_CHAINS 256

/** What was asked for. A limit of 0 and a path of NULL were not given. */
typedef struct {
    const char *data, *output, *checkpoint;
    int32_t method;
    uint64_t seed, calls, draws;
    double ess, seconds;
    size_t threads;
    model_options model;
    bool quiet, no_residuals;
} options;

/** How reading the command line ended. */
typedef enum { OPTIONS_READ, OPTIONS_HELP_SHOWN, OPTIONS_REFUSED } options_outcome;

/** Reads the command line, and prints the help or the fault if there is one. */
options_outcome read_options(const model_type *type, int argc, char **argv, options *chosen);

#endif
