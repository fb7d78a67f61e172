/* Reads any bytes as a script of calls to the C interface, and checks each against a model. */
#ifndef KDMC_FUZZ_SCRIPT_H
#define KDMC_FUZZ_SCRIPT_H

#include <kdmc.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LENGTH(array) (sizeof(array) / sizeof *(array))

/** Plays a script. Gives NULL, or a description of the first fault. */
const char *play_calls(const unsigned char *bytes, size_t size);

/* Each of these plays the rest of the script on one part of the interface. */
void play_tree(void);
void play_kdtree(void);
void play_sampler(void);
void play_run(void);
void play_tickets(void);
void play_surrogate(void);
void play_draws(void);

/** Ends the script with a fault unless the condition holds. */
#define EXPECT(condition) ((condition) ? (void)0 : script_fail(#condition, __FILE__, __LINE__))
/** Expects success if the arguments are valid, and otherwise a refusal. Gives `is_valid`. */
#define EXPECT_OK_IF(is_valid, call) \
    (EXPECT((call) == ((is_valid) ? KDMC_OK : KDMC_ERROR_ARGUMENT)), (is_valid))

void script_fail(const char *condition, const char *file, int line);

/** Whether bytes are left. Once none are, every choice is the first. */
bool script_goes_on(void);

/** A whole number below `count`, which is at most 65,536. */
size_t choose(size_t count);
/** Any number: mostly an ordinary one, but also huge, tiny, infinite or NaN. */
double choose_number(void);
/** Any size: mostly one below `usual`, but also those at which arithmetic overflows. */
uint64_t choose_size(size_t usual);
/** Uniform on (-1, 1). It takes no bytes, so that a short script can make many points. */
double noise(void);

/** Whether two arrays hold the same numbers, bit for bit. */
bool same_numbers(const double *first, const double *second, size_t count);

#endif
