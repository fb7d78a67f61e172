/* Nearly all of a particle filter's time is spent here. The loop over lanes has no branches and no
 * library calls, so the compiler turns it into vector instructions. Single precision doubles the
 * lanes, and rounds each waiting time and probability by about 1e-7. */
#include "gillespie.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

/* Builds a second copy for AVX2, chosen at run time. Both copies give the same numbers. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_THREAD__)
#define WIDEST_VECTORS __attribute__((target_clones("avx2", "default")))
#else
#define WIDEST_VECTORS
#endif

enum { LANES = GILLESPIE_LANES, EVENTS_PER_ROUND = 8 };

typedef struct {
    float prey[LANES], predators[LANES];
    float time_left[LANES]; /* negative once a lane has finished */
} batch;

void gillespie_seed(gillespie_rng *rng, uint64_t seed) {
    for (int i = 0; i < 4 * LANES; i++) { /* SplitMix64 */
        uint64_t bits = seed += UINT64_C(0x9e3779b97f4a7c15);
        bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
        bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
        rng->word[i / LANES][i % LANES] = (uint32_t)(bits >> 32);
    }
}

/* One of 2^23 evenly spaced values strictly between 0 and 1. */
static inline float uniform(gillespie_rng *rng, int lane) {
    uint32_t a = rng->word[0][lane], b = rng->word[1][lane];
    uint32_t c = rng->word[2][lane] ^ a, d = rng->word[3][lane] ^ b;
    uint32_t bits = a + rng->word[3][lane];
    rng->word[0][lane] = a ^ d;
    rng->word[1][lane] = b ^ c;
    rng->word[2][lane] = c ^ (b << 9);
    rng->word[3][lane] = d << 11 | d >> 21;
    return (float)(int32_t)(bits >> 8 | 1) * 0x1p-24f;
}

double gillespie_uniform(gillespie_rng *rng) { return uniform(rng, 0); }

/* The log of a positive number, to single precision. It writes x as m 2^e with m near 1, and sums
 * the series of log m = 2 atanh(s), where s = (m - 1) / (m + 1) is at most 0.172 in size. */
static inline float inline_log(float x) {
    const int32_t root_half_bits = 0x3f3504f3, unit_exponent = 1 << 23;
    int32_t bits;
    memcpy(&bits, &x, sizeof bits);
    int32_t exponent = (bits - root_half_bits) >> 23;
    bits -= exponent * unit_exponent;
    float m;
    memcpy(&m, &bits, sizeof m);
    float s = (m - 1) / (m + 1), s2 = s * s;
    float series = 2 + s2 * (2.0f / 3 + s2 * (2.0f / 5 + s2 * (2.0f / 7)));
    return (float)exponent * 0.69314718f + s * series;
}

/* Gives each lane one event, unless that would come after its time is up. */
static inline void step(batch *restrict paths, gillespie_rates rates, gillespie_rng *restrict rng) {
    for (int lane = 0; lane < LANES; lane++) {
        float prey = paths->prey[lane], predators = paths->predators[lane];
        float birth = rates.birth * prey;
        float birth_or_predation = birth + rates.predation * prey * predators;
        float total = birth_or_predation + rates.death * predators;
        /* With both species extinct the wait is infinite, which finishes the lane. */
        paths->time_left[lane] += inline_log(uniform(rng, lane)) / total;
        /* This stays below the total after rounding, so an event of rate 0 is never picked. */
        float pick = uniform(rng, lane) * total;
        int happens = paths->time_left[lane] >= 0;
        int is_birth = happens & (pick < birth);
        int is_death = happens & (pick >= birth_or_predation);
        int is_predation = happens - is_birth - is_death;
        paths->prey[lane] = prey + (float)(is_birth - is_predation);
        paths->predators[lane] = predators + (float)(is_predation - is_death);
    }
}

WIDEST_VECTORS static void finish_batch(batch *restrict paths, gillespie_rates rates,
                                        gillespie_rng *restrict rng) {
    int running = 1;
    for (int events = 0; running && events < GILLESPIE_MAX_EVENTS; events += EVENTS_PER_ROUND) {
        for (int i = 0; i < EVENTS_PER_ROUND; i++) step(paths, rates, rng);
        running = 0;
        for (int lane = 0; lane < LANES; lane++) running |= paths->time_left[lane] >= 0;
    }
}

void gillespie_advance(gillespie_state *paths, size_t count, gillespie_rates rates, float duration,
                       gillespie_rng *rng) {
    for (size_t first = 0; first < count; first += LANES) {
        size_t used = count - first < LANES ? count - first : LANES;
        batch lanes = {{0}, {0}, {0}}; /* spare lanes are extinct */
        for (size_t lane = 0; lane < used; lane++) {
            lanes.prey[lane] = paths[first + lane].prey;
            lanes.predators[lane] = paths[first + lane].predators;
            lanes.time_left[lane] = duration;
        }
        finish_batch(&lanes, rates, rng);
        for (size_t lane = 0; lane < used; lane++) {
            bool abandoned = lanes.time_left[lane] >= 0;
            paths[first + lane].prey = abandoned ? INFINITY : lanes.prey[lane];
            paths[first + lane].predators = lanes.predators[lane];
        }
    }
}
