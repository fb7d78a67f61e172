/* The warm-up calls of 8 chains that share their evaluations, against 8 that do not. */
#define _POSIX_C_SOURCE 200809L
#include "common.h"

enum { CHAINS = 8, SEEDS = 3 };

static double warmup_calls(model *posterior, bool sharing) {
    void *users[CHAINS];
    for (size_t chain = 0; chain < CHAINS; chain++) users[chain] = posterior;
    double total = 0;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        kdmc_run *run = new_run(posterior->type, CHAINS, 0, seed);
        must(kdmc_run_set_sharing(run, sharing));
        must(kdmc_run_set_draws_per_chain(run, 1));
        must(kdmc_run_sample_parallel(run, 0, model_density, users));
        total += overall(run, KDMC_OVERALL_WARMUP_CALLS);
        kdmc_run_free(run);
    }
    return total / SEEDS;
}

static void print_row(const char *name, model *posterior) {
    double separate = warmup_calls(posterior, false), sharing = warmup_calls(posterior, true);
    printf("| %s | %.0f | %.0f | %.2f |\n", name, separate, sharing, sharing / separate);
    model_close(posterior);
}

int main(void) {
    printf("| Warm-up calls of %d chains, mean of %d seeds | Separate | Sharing | Ratio |\n"
           "|---|---|---|---|\n",
           CHAINS, SEEDS);
    print_row("D1", open_d1());
    print_row("Predator-prey",
              open_model(&predator_prey_model, "c_examples/data/predator_prey.csv"));
    return EXIT_SUCCESS;
}
