/* A run of several chains on one target, as a user would make it. */
#ifndef SAMPLING_H
#define SAMPLING_H

#include "trial.h"

/** What the model gives besides its log density. The values are the letters that choose them. */
typedef enum {
    GIVE_NOTHING = 'n',
    GIVE_RESIDUALS = 'r',
    GIVE_UNRELATED = 'u', /**< Smooth functions of the point that say nothing of the density. */
    GIVE_JUNK = 'j',      /**< Noise, with a NaN in one call of ten. */
    GIVE_SCALED = 's',    /**< The residuals times 30. */
    GIVE_PARTIAL = 'p'    /**< Every second residual, and 0 for the rest. */
} giving;

typedef enum {
    START_TOGETHER,  /**< At the target's start. */
    START_DISPERSED, /**< Uniform over three times the central 90%, or within 1 of the start. */
    START_IN_BOX     /**< Uniform over the bounds where they are finite, and elsewhere dispersed. */
} starting;

/** A count of 0 leaves the library's default. */
typedef struct {
    giving given;
    starting starts;
    int32_t method;
    size_t chains, workers, search_starts;
    uint64_t budget;  /**< Of model calls. */
    uint64_t seconds; /**< Of wall time, at most. */
    uint64_t ess;     /**< The target, or 0 for the default stop. */
    bool shows_progress;
} run_settings;

typedef struct {
    double own_seconds; /**< Processor time outside the model. */
    uint64_t rounds;    /**< The model times that the workers would wait; 0 if none were set. */
} run_costs;

/** What the letter stands for, or NULL if it stands for nothing. */
const char *giving_name(int letter);

/** Whether the target has what it would have to give. */
bool can_give(const target *goal, giving given);

/** Samples, and gives the run, which the caller frees. `costs` may be NULL. If the run ends in an
 *  error, its message goes to stderr. */
kdmc_run *sample_target(const target *goal, const run_settings *settings, uint64_t seed,
                        run_costs *costs);

/** Reads a whole number from `least` to `most`, or ends the program with the reason. */
uint64_t whole_argument(const char *text, uint64_t least, uint64_t most);

#endif
