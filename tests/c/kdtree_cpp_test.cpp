// The bulk build of kdtree.h takes five or six arguments in C++ too.
#include <kdtree.h>

#include "check.h"

static int count_after_a_merge(void *tree) {
    double query = 0;
    void *near = pKD_CreateNearList(1, 1);
    KD_FindNearest(tree, near, &query, 1);
    int count = KD_MergeWithVeryNearest(near, 0);
    KD_DestroyNearList(near);
    KD_DestroyTree(tree);
    return count;
}

int main() {
    double x[] = {0, 1};
    int counts[] = {7, 8};
    CHECK_EQUAL(count_after_a_merge(pKD_CreateAndFillFromInitialVec(1, 2, 2, x, x)), 2);
    CHECK_EQUAL(count_after_a_merge(pKD_CreateAndFillFromInitialVec(1, 2, 2, x, x, nullptr)), 2);
    CHECK_EQUAL(count_after_a_merge(pKD_CreateAndFillFromInitialVec(1, 2, 2, x, x, counts)), 8);
    return check_report();
}
