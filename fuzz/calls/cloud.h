/* The brute-force model of a tree, and the points that go into both. */
#ifndef KDMC_FUZZ_CLOUD_H
#define KDMC_FUZZ_CLOUD_H

#include "script.h"

enum { CLOUD_MAX_DIM = 18, CLOUD_MAX_LEN = 5000 };

typedef struct {
    size_t dim, len;
    double points[CLOUD_MAX_LEN * CLOUD_MAX_DIM], values[CLOUD_MAX_LEN];
    uint64_t counts[CLOUD_MAX_LEN];
} cloud;

/** The one cloud, emptied and with a dimension chosen. */
cloud *cloud_start(void);
/** Chooses rows past the end, with count 1 and not all valid, and gives their number. */
size_t cloud_propose(cloud *model);
/** Chooses a point, often on or beside one of the cloud's. It may not be finite. */
void cloud_choose_point(const cloud *model, double *point);

const double *cloud_point(const cloud *model, size_t index);
bool cloud_takes(const cloud *model, const double *point, double value);
void cloud_add(cloud *model, const double *point, double value);
void cloud_average(cloud *model, size_t index, double value);
/** Every point, nearest first, valid until the next call. */
const kdmc_neighbor *cloud_rank(const cloud *model, const double *query);

/** Whether two values agree as closely as averages computed in different ways can. */
bool values_agree(double first, double second);

#endif
