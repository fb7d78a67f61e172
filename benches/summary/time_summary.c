/* Prints the CPU seconds that a summary takes, and the bulk ESS that it finds.
 *
 * Usage: time_summary CHAINS FILE. The file holds pairs of raw doubles, a value and its repeats,
 * chain after chain and equally many for each. The log density is left unknown, so that one column
 * is summarised. */
#include <time.h>

#include "../../tests/c/check.h"
#include "kdmc.h"

int main(int argc, char **argv) {
    FILE *file = argc == 3 ? fopen(argv[2], "rb") : NULL;
    if (!CHECK(file != NULL)) return EXIT_FAILURE;
    size_t chains = strtoul(argv[1], NULL, 10);
    double pair[2];
    fseek(file, 0, SEEK_END);
    size_t states = (size_t)ftell(file) / sizeof pair;
    rewind(file);

    kdmc_draws *draws = NULL;
    CHECK_OK(kdmc_draws_new(1, chains, &draws));
    for (size_t state = 0; fread(pair, sizeof pair, 1, file) == 1; state++) {
        uint64_t repeats = (uint64_t)pair[1];
        CHECK_OK(kdmc_draws_push_states(draws, state * chains / states, 1, pair, NULL, &repeats));
    }
    fclose(file);

    kdmc_summary *summary = NULL;
    clock_t start = clock();
    CHECK_OK(kdmc_summary_new(draws, &summary));
    double seconds = (double)(clock() - start) / CLOCKS_PER_SEC, ess = NAN;
    CHECK_OK(kdmc_summary_overall(summary, KDMC_OVERALL_LEAST_ESS_BULK, &ess));
    printf("%.17g\n%.17g\n", seconds, ess);
    kdmc_summary_free(summary);
    kdmc_draws_free(draws);
    return check_failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
