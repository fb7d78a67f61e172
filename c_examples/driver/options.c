#include "options.h"

#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <kdmc.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct option FLAGS[] = {{"method", required_argument, NULL, 'm'},
                                      {"seed", required_argument, NULL, 's'},
                                      {"chains", required_argument, NULL, 'c'},
                                      {"threads", required_argument, NULL, 'j'},
                                      {"calls", required_argument, NULL, 'n'},
                                      {"draws", required_argument, NULL, 'd'},
                                      {"ess", required_argument, NULL, 'e'},
                                      {"seconds", required_argument, NULL, 't'},
                                      {"output", required_argument, NULL, 'o'},
                                      {"checkpoint", required_argument, NULL, 'k'},
                                      {"tolerance", required_argument, NULL, 'r'},
                                      {"particles", required_argument, NULL, 'p'},
                                      {"terms", required_argument, NULL, 'i'},
                                      {"no-residuals", no_argument, NULL, 'z'},
                                      {"quiet", no_argument, NULL, 'q'},
                                      {"help", no_argument, NULL, 'h'},
                                      {NULL, 0, NULL, 0}};

static void print_help(const model_type *type) {
    printf("Usage: %s DATA.csv [OPTION]...\n\nThe data's columns are", type->name);
    for (size_t i = 0; i < type->columns; i++) {
        printf("%s %.*s", i ? "," : "", csv_name_length(type->headings[i]), type->headings[i]);
    }
    puts(".\nSampling ends at the first limit reached, or with no limit at an ESS of 1000.\n"
         "Ctrl-C and SIGTERM end it early and keep the results.\n\n"
         "  --method NAME      auto (the default), paper or metropolis\n"
         "  --seed N           default 1\n"
         "  --chains N         default 1\n"
         "  --threads N        default: one for each core\n"
         "  --calls N          limit on model calls, over all chains and with warm-up\n"
         "  --draws N          limit on draws in each chain\n"
         "  --ess X            limit on the least effective sample size\n"
         "  --seconds X        limit on time\n"
         "  --output FOLDER    write chain_N.csv and report.html there\n"
         "  --checkpoint FILE  save the run there, and resume from it if it exists\n"
         "  --quiet            show no progress");
    if (type->residuals_per_row) puts("  --no-residuals     give kdmc the log density alone");
    if (type->noisy) {
        printf("  --particles N      of the filter; default %zu\n", type->defaults.particles);
    } else if (type->has_any_dim) {
        printf("  --terms N          of the series, so parameters; default %zu\n", type->dim);
    } else {
        printf("  --tolerance X      of the ODE solver; default %g\n", type->defaults.tolerance);
    }
}

/* The readers below take the current flag's value, and return false after explaining a fault. */

static bool read_whole(const char *flag, uint64_t least, uint64_t most, uint64_t *value) {
    char *end;
    errno = 0;
    *value = strtoull(optarg, &end, 10);
    bool is_whole = isdigit((unsigned char)*optarg) && *end == '\0' && errno == 0;
    if (is_whole && *value >= least && *value <= most) return true;
    fprintf(stderr, "--%s is \"%s\"; give a whole number from %" PRIu64 " to %" PRIu64 "\n", flag,
            optarg, least, most);
    return false;
}

static bool read_size(const char *flag, size_t most, size_t *size) {
    uint64_t value;
    if (!read_whole(flag, 1, most, &value)) return false;
    *size = (size_t)value;
    return true;
}

static bool read_positive(const char *flag, double *value) {
    char *end;
    *value = strtod(optarg, &end);
    if (*end == '\0' && *value > 0 && isfinite(*value)) return true;
    fprintf(stderr, "--%s is \"%s\"; give a number above 0\n", flag, optarg);
    return false;
}

static bool read_path(const char *flag, const char **path) {
    *path = optarg;
    if (*optarg == '\0') fprintf(stderr, "--%s is empty; give a path\n", flag);
    return *optarg != '\0';
}

static bool read_method(int32_t *method) {
    static const char *const names[] = {[KDMC_METHOD_AUTO] = "auto",
                                        [KDMC_METHOD_PAPER] = "paper",
                                        [KDMC_METHOD_METROPOLIS] = "metropolis"};
    for (*method = 0; (size_t)*method < sizeof names / sizeof *names; ++*method) {
        if (strcmp(optarg, names[*method]) == 0) return true;
    }
    fprintf(stderr, "--method is \"%s\"; give auto, paper or metropolis\n", optarg);
    return false;
}

static bool applies(const char *flag, bool model_has_it) {
    if (!model_has_it) fprintf(stderr, "--%s does not apply to this model\n", flag);
    return model_has_it;
}

static bool read_flag(int key, const char *flag, const model_type *type, options *chosen) {
    switch (key) {
    case 'm':
        return read_method(&chosen->method);
    case 's':
        return read_whole(flag, 0, UINT64_MAX, &chosen->seed);
    case 'c':
        return read_size(flag, MAX_CHAINS, &chosen->model.chains);
    case 'j':
        return read_size(flag, MAX_CHAINS, &chosen->threads);
    case 'n':
        return read_whole(flag, 1, UINT64_MAX, &chosen->calls);
    case 'd':
        return read_whole(flag, 1, UINT64_MAX, &chosen->draws);
    case 'e':
        return read_positive(flag, &chosen->ess);
    case 't':
        return read_positive(flag, &chosen->seconds);
    case 'o':
        return read_path(flag, &chosen->output);
    case 'k':
        return read_path(flag, &chosen->checkpoint);
    case 'r':
        return applies(flag, type->defaults.tolerance > 0) &&
               read_positive(flag, &chosen->model.tolerance);
    case 'p':
        return applies(flag, type->noisy) &&
               read_size(flag, MODEL_MAX_PARTICLES, &chosen->model.particles);
    case 'i':
        return applies(flag, type->has_any_dim) &&
               read_size(flag, MODEL_MAX_DIM, &chosen->model.dim);
    case 'z':
        chosen->no_residuals = true;
        return applies(flag, type->residuals_per_row > 0);
    case 'q':
        chosen->quiet = true;
        return true;
    default:
        return false; /* getopt_long has explained it */
    }
}

options_outcome read_options(const model_type *type, int argc, char **argv, options *chosen) {
    *chosen = (options){.method = KDMC_METHOD_AUTO, .seed = 1};
    bool valid = true;
    for (int key, index = 0; valid && (key = getopt_long(argc, argv, "h", FLAGS, &index)) != -1;) {
        if (key == 'h') {
            print_help(type);
            return OPTIONS_HELP_SHOWN;
        }
        valid = read_flag(key, FLAGS[index].name, type, chosen);
    }
    if (valid && optind == argc - 1) {
        chosen->data = argv[optind];
        return OPTIONS_READ;
    }
    if (valid) fputs("Give one CSV file of data, such as one from c_examples/data.\n", stderr);
    fprintf(stderr, "%s --help lists the options.\n", type->name);
    return OPTIONS_REFUSED;
}
