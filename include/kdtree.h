/* The KD-tree interface of Sherlock, Golightly and Henderson (2017), provided by libkdmc.
 * Link with -lkdmc in place of kdtree.c. SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * These functions have no status. Given a bad argument, one returns NULL, NaN or 0, leaves the tree
 * alone, writes a line to stderr and sets kdmc_last_error, which kdmc.h declares.
 * Arrays passed in are copied and never changed. Several threads may use one tree, each with a
 * list of its own.
 */
#ifndef KDMC_KDTREE_H
#define KDMC_KDTREE_H

#ifdef __cplusplus
extern "C" {
#endif

/** Makes an empty tree for points of `d` coordinates. `maxnleaf`, 1 or more, is the size at which a
 *  leaf splits in the layout that the prints show. It has no effect on searches. */
void *pKD_CreateRootNode(int d, int maxnleaf);

#ifdef __cplusplus
/** Makes a balanced tree from `n` rows of `d` coordinates, their `n` values and their `n` counts.
 *  If `pn` is null or left out, every count is 1. */
void *pKD_CreateAndFillFromInitialVec(int d, int maxnleaf, int n, double *px, double *passoc,
                                      int *pn = 0);
#else
/** Makes a balanced tree from `n` rows of `d` coordinates, their `n` values and their `n` counts.
 *  If `pn` is null or left out, every count is 1. */
void *pKD_CreateAndFillFromInitialVec(int d, int maxnleaf, int n, double *px, double *passoc,
                                      int *pn);
/** Gives a call with five arguments a null sixth. */
#define pKD_CreateAndFillFromInitialVec(...) KDMC_KDTREE_FILL(__VA_ARGS__, (int *)0, unused)
/** Passes on the first six of its arguments. */
#define KDMC_KDTREE_FILL(d, maxnleaf, n, px, passoc, pn, ...) \
    (pKD_CreateAndFillFromInitialVec)(d, maxnleaf, n, px, passoc, pn)
#endif

/** Adds a point with count 1. Its coordinates must be finite, and `assoc` finite or -inf.
 *  The result is null on failure, and has no other use. */
void *pKD_AddElement(void *root, double *px, double assoc);

/** Frees a tree. Does nothing given NULL. */
void KD_DestroyTree(void *root);

/** Makes a list to hold the `k` nearest points of one search, in a tree of `d` coordinates. */
void *pKD_CreateNearList(int d, int k);

/** Fills `near` with the exact `k` nearest points to `pxstar`, or all if there are fewer. Every
 *  `method` gives the same answer. After a failure the list holds no result. */
void KD_FindNearest(void *root, void *near, double *pxstar, char method);

/** The mean of the values in the list, with weights count * min(1 / distance, wmax).
 *  NaN if the tree was empty. */
double KD_MeanNearest(void *near, double wmax);

/** The distance to the nearest point in the list. +inf if the tree was empty. */
double KD_DistToVeryNearest(void *near);

/** Sets the nearest point's value to log((n * exp(old) + exp(assoc)) / (n + 1)) and its count to
 *  n + 1, in the tree and in the list. Returns the new count. */
int KD_MergeWithVeryNearest(void *near, double assoc);

/** Frees a list, before or after its tree. Does nothing given NULL. */
void KD_DestroyNearList(void *near);

/** Prints every branch, leaf and point of the paper's layout on stdout. */
void KD_PrintTree(void *root);

/** Prints the number of leaves at each depth of the paper's layout, and their mean depth. */
void KD_TreeDepthDiag(void *root);

/** Prints the query, each neighbour's value, count and squared distance, and the nearest point's
 *  position within its leaf. */
void KD_PrintNearList(void *near);

#ifdef __cplusplus
}
#endif

#endif
