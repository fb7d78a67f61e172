/* Seeded scripts for the fuzzer's random sequences of calls. Given files, it plays those. */
#include "../../fuzz/calls/script.h"
#include "check.h"

enum { MAX_SIZE = 4096, SEEDS = 1000 };

static void play_file(const char *path) {
    unsigned char bytes[MAX_SIZE];
    FILE *file = fopen(path, "rb");
    if (!CHECK_THAT(file, "cannot read %s", path)) return;
    const char *fault = play_calls(bytes, fread(bytes, 1, sizeof bytes, file));
    CHECK_THAT(!fault, "%s: %s", path, fault);
    fclose(file);
}

static void play_seed(uint64_t seed) {
    check_rng rng = {seed};
    unsigned char bytes[300];
    for (size_t i = 0; i < sizeof bytes; i++) bytes[i] = (unsigned char)check_bits(&rng);
    const char *fault = play_calls(bytes, sizeof bytes);
    CHECK_THAT(!fault, "seed %d: %s", (int)seed, fault);
}

int main(int argc, char **argv) {
    for (int i = 1; i < argc; i++) play_file(argv[i]);
    /* The plain and the sanitized build each play half of the seeds. */
    uint64_t first = check_is_instrumented() ? SEEDS / 2 : 0, count = argc > 1 ? 0 : SEEDS / 2;
    for (uint64_t seed = first; seed < first + count; seed++) play_seed(seed);
    return check_report();
}
