#include "script.h"

#include <float.h>
#include <setjmp.h>
#include <stdio.h>

static const unsigned char *next_byte, *end;
static uint64_t noise_state;
static jmp_buf on_fault;
static char fault[1024];

const char *play_calls(const unsigned char *bytes, size_t size) {
    static void (*const PARTS[])(void) = {play_tree, play_tree,      play_kdtree, play_sampler,
                                          play_run,  play_surrogate, play_draws,  play_tickets};
    next_byte = bytes;
    end = bytes + size;
    noise_state = 0;
    if (setjmp(on_fault)) return fault;
    PARTS[choose(LENGTH(PARTS))]();
    return NULL;
}

void script_fail(const char *condition, const char *file, int line) {
    snprintf(fault, sizeof fault, "%s:%d: %s (last error: %s)", file, line, condition,
             kdmc_last_error());
    longjmp(on_fault, 1);
}

bool script_goes_on(void) { return next_byte < end; }

static size_t take_byte(void) { return script_goes_on() ? *next_byte++ : 0; }

size_t choose(size_t count) {
    size_t number = take_byte();
    if (count > 256) number = number << 8 | take_byte();
    return number % count;
}

double choose_number(void) {
    static const double AWKWARD[] = {0,     -0.0,   1e9,     1e-100,   1e100,    1e300,     -1e300,
                                     1e-12, 5e-324, DBL_MAX, -DBL_MAX, INFINITY, -INFINITY, NAN};
    switch (choose(8)) {
    case 0:
        return 1;
    case 1:
        return AWKWARD[choose(LENGTH(AWKWARD))];
    case 2:
        return ldexp(noise(), (int)choose(2100) - 1075);
    case 3:
        return (double)choose(7) - 3;
    case 4:
        return pow(10, (double)choose(17) - 8);
    default:
        return noise();
    }
}

uint64_t choose_size(size_t usual) {
    static const uint64_t HUGE_SIZES[] = {UINT64_MAX, UINT64_MAX - 1, UINT64_MAX / 2 + 1,
                                          UINT64_MAX / 8 + 1, UINT64_C(1) << 32};
    return choose(16) < 15 ? choose(usual) : HUGE_SIZES[choose(LENGTH(HUGE_SIZES))];
}

double noise(void) {
    noise_state = noise_state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return ldexp((double)(noise_state >> 12) + 0.5, -51) - 1;
}

bool same_numbers(const double *first, const double *second, size_t count) {
    return memcmp(first, second, count * sizeof *first) == 0;
}
