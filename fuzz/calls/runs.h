/* What the scripts for whole runs share. */
#ifndef KDMC_FUZZ_RUNS_H
#define KDMC_FUZZ_RUNS_H

#include "problem.h"

/** A run's settings, so that two runs can be made alike. */
typedef struct {
    size_t chains, budget, workers, spread_starts, added_starts;
    bool is_sharing;
    double start[PROBLEM_MAX_DIM];
} plan;

/** Chooses the chains, the sharing, and a budget of at most `most_calls`. */
plan plan_choose(size_t most_calls);

/** Gives NULL if the settings are refused. */
kdmc_run *run_new(const problem *task, const plan *choices);
/** Frees the run, and gives what loading its checkpoint does. */
kdmc_run *run_reload(kdmc_run *run);
/** Also expects each derived quantity to be the parameter that it copies. */
void expect_same_draws(const kdmc_run *run, const kdmc_run *other);

#endif
