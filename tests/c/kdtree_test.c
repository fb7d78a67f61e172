/* kdtree.h: the faults of the original, bad arguments, and the corners of the printed layout.
 * Leaks and reads out of bounds show when this runs under the sanitizers. */
#define _POSIX_C_SOURCE 200809L
#include <kdmc.h>
#include <kdtree.h>
#include <limits.h>
#include <unistd.h>

#include "check.h"

static FILE *capture_file;
static int captured_descriptor, saved_descriptor;

static void begin_capture(int descriptor) {
    fflush(NULL);
    capture_file = tmpfile();
    captured_descriptor = descriptor;
    saved_descriptor = dup(descriptor);
    if (!capture_file || dup2(fileno(capture_file), descriptor) < 0) exit(EXIT_FAILURE);
}

/** Gives the start of what was written since begin_capture. */
static const char *end_capture(void) {
    static char text[4096];
    fflush(NULL);
    dup2(saved_descriptor, captured_descriptor);
    close(saved_descriptor);
    rewind(capture_file);
    text[fread(text, 1, sizeof text - 1, capture_file)] = '\0';
    fclose(capture_file);
    return text;
}

static const char *printed(void (*print)(void *), void *handle) {
    begin_capture(STDOUT_FILENO);
    print(handle);
    return end_capture();
}

/** Checks that `refused` holds, and that one line on stderr and the last error name the cause. */
#define CHECK_COMPLAINS(refused, cause) \
    do { \
        begin_capture(STDERR_FILENO); \
        bool was_refused = (refused); \
        const char *line = end_capture(); \
        CHECK_THAT(was_refused, "%s", #refused); \
        CHECK_CONTAINS(line, cause); \
        CHECK(strchr(line, '\n') == line + strlen(line) - 1); \
        CHECK_CONTAINS(kdmc_last_error(), cause); \
    } while (0)

static void add(void *tree, double x, double value) { CHECK(pKD_AddElement(tree, &x, value)); }

static void find(void *tree, void *near, double x) { KD_FindNearest(tree, near, &x, 0); }

static void any_k_uses_the_points_there_are(void) {
    void *tree = pKD_CreateRootNode(1, 4);
    void *fifty = pKD_CreateNearList(1, 50), *all = pKD_CreateNearList(1, INT_MAX);
    find(tree, all, 0);
    CHECK(KD_DistToVeryNearest(all) == INFINITY && isnan(KD_MeanNearest(all, 1)));
    CHECK_COMPLAINS(KD_MergeWithVeryNearest(all, 0) == 0, "empty");
    for (int i = 0; i < 100; i++) add(tree, i, i);
    find(tree, fifty, -1);
    find(tree, all, -1);
    /* So low a cap makes the weights equal. */
    CHECK_NEAR(KD_MeanNearest(fifty, 1e-3), 24.5, 1e-12);
    CHECK_NEAR(KD_MeanNearest(all, 1e-3), 49.5, 1e-12);
    KD_DestroyNearList(fifty);
    KD_DestroyNearList(all);
    KD_DestroyTree(tree);
}

static void odd_leaves_and_ties_split_as_in_the_paper(void) {
    double points[] = {2, 5, 2, 1, 2}, values[] = {0, 1, 2, 3, 4};
    void *built = pKD_CreateAndFillFromInitialVec(1, 5, 5, points, values);
    void *grown = pKD_CreateRootNode(1, 5);
    for (int i = 0; i < 5; i++) add(grown, points[i], values[i]);
    const char *expected = "Branch (dim=1) splitting at x_1=2.000000\n"
                           "  Leaf at depth 1 with 3 entries (split at 5)\n"
                           "  2.000000  : 0.000000 (1)\n"
                           "  2.000000  : 2.000000 (1)\n"
                           "  1.000000  : 3.000000 (1)\n"
                           "  Leaf at depth 1 with 2 entries (split at 5)\n"
                           "  5.000000  : 1.000000 (1)\n"
                           "  2.000000  : 4.000000 (1)\n";
    CHECK_CONTAINS(printed(KD_PrintTree, built), expected);
    CHECK_CONTAINS(printed(KD_PrintTree, grown), expected);

    void *near = pKD_CreateNearList(1, 1);
    find(grown, near, 0);
    CHECK_CONTAINS(printed(KD_PrintNearList, near), "Nearest is index 2 on Node 0x");
    void *singles = pKD_CreateAndFillFromInitialVec(1, 1, 4, points, values);
    CHECK_CONTAINS(printed(KD_TreeDepthDiag, singles), "2\t4\nMean depth 2.000000\n");
    KD_DestroyNearList(near);
    KD_DestroyTree(singles);
    KD_DestroyTree(built);
    KD_DestroyTree(grown);
}

static void points_on_a_threshold_go_either_way_without_rand(void) {
    srand(1);
    int expected = rand();
    srand(1);
    void *tree = pKD_CreateRootNode(1, 20);
    for (int i = 0; i < 20000; i++) add(tree, 1, 0);
    const char *mean = strstr(printed(KD_TreeDepthDiag, tree), "Mean depth ");
    /* About 1,400 leaves: depth 10.5 if balanced, and 1,000 if ties all went one way. */
    CHECK(mean && atof(mean + strlen("Mean depth ")) < 11.5);
    CHECK_EQUAL(rand(), expected);
    KD_DestroyTree(tree);
}

static void sorted_input_prints_without_overflowing_the_stack(void) {
    void *tree = pKD_CreateRootNode(1, 2), *near = pKD_CreateNearList(1, 1);
    for (double x = 0; x < 300000; x++) pKD_AddElement(tree, &x, 0);
    CHECK_CONTAINS(printed(KD_TreeDepthDiag, tree), "\n0\t0\n1\t1\n2\t1\n");
    find(tree, near, 299999);
    CHECK_CONTAINS(printed(KD_PrintNearList, near), "rsq=0.000000\nNearest is index 0 ");
    KD_DestroyTree(tree);
    KD_DestroyNearList(near);
}

static double merged(double old, int count, double value) {
    double x = 0;
    void *tree = pKD_CreateAndFillFromInitialVec(1, 2, 1, &x, &old, &count);
    void *near = pKD_CreateNearList(1, 1);
    find(tree, near, x);
    CHECK_EQUAL(KD_MergeWithVeryNearest(near, value), count < INT_MAX ? count + 1 : count);
    double in_list = KD_MeanNearest(near, 1);
    find(tree, near, x);
    CHECK(KD_MeanNearest(near, 1) == in_list);
    KD_DestroyTree(tree);
    KD_DestroyNearList(near);
    return in_list;
}

static void merges_hold_at_the_extremes(void) {
    CHECK_NEAR(merged(0, 1, 800), 800 - log(2), 1e-12);
    CHECK_NEAR(merged(-INFINITY, 3, 1), 1 - log(4), 1e-12);
    CHECK_NEAR(merged(-INFINITY, 1, -INFINITY), -INFINITY, 0);
    CHECK_NEAR(merged(5, INT_MAX, 5), 5, 1e-12);
}

static void a_merge_after_inserts_changes_the_point_that_was_found(void) {
    void *tree = pKD_CreateRootNode(1, 4), *near = pKD_CreateNearList(1, 1);
    for (int i = 0; i < 3; i++) add(tree, i, 0);
    find(tree, near, 2.25);
    for (int i = 0; i < 1000; i++) add(tree, 2.25 + i, 0);
    CHECK_EQUAL(KD_MergeWithVeryNearest(near, log(3)), 2);
    find(tree, near, 2);
    CHECK_NEAR(KD_MeanNearest(near, 1), log(2), 1e-12);
    find(tree, near, 2.25);
    CHECK_NEAR(KD_MeanNearest(near, 1), 0, 0);

    KD_DestroyTree(tree);
    CHECK_NEAR(KD_DistToVeryNearest(near), 0, 0);
    CHECK_COMPLAINS(KD_MergeWithVeryNearest(near, 0) == 0, "destroyed");
    CHECK_CONTAINS(printed(KD_PrintNearList, near), "index -1");
    KD_DestroyNearList(near);
}

static void bad_arguments_are_refused(void) {
    double x = 0, not_a_number = NAN;
    int no_count = 0;
    CHECK_COMPLAINS(!pKD_CreateAndFillFromInitialVec(1, 2, -1, &x, &x), "`n` is -1");
    CHECK_COMPLAINS(!pKD_CreateAndFillFromInitialVec(1, 2, 1, NULL, &x), "`px` is NULL");
    CHECK_COMPLAINS(!pKD_CreateAndFillFromInitialVec(1, 2, 1, &x, &x, &no_count), "`pn[0]` is 0");
    CHECK_COMPLAINS(!pKD_CreateAndFillFromInitialVec(1, 2, INT_MAX, &x, &x), "points");
    CHECK_COMPLAINS(!pKD_CreateRootNode(0, 2), "`d` is 0");
    CHECK_COMPLAINS(!pKD_CreateRootNode(1, 0), "`maxnleaf` is 0");
    CHECK_COMPLAINS(!pKD_CreateNearList(1, -3), "`k` is -3");
    CHECK_COMPLAINS(!pKD_CreateNearList(INT_MAX, 1), "dimension");

    void *tree = pKD_CreateAndFillFromInitialVec(1, INT_MAX, 0, NULL, NULL, NULL);
    CHECK_CONTAINS(printed(KD_PrintTree, tree), "Leaf at depth 0 with 0 entries");
    void *near = pKD_CreateNearList(1, 1), *plane = pKD_CreateNearList(2, 1);
    void *element = pKD_AddElement(tree, &x, 7);
    CHECK_COMPLAINS(!pKD_AddElement(NULL, &x, 0), "`root` is NULL");
    CHECK_COMPLAINS(!pKD_AddElement(element, &x, 0), "another kind");
    CHECK_COMPLAINS(!pKD_AddElement(tree, &not_a_number, 0), "NaN");
    CHECK_COMPLAINS(isnan(KD_DistToVeryNearest(near)), "no result");
    CHECK_COMPLAINS((find(near, tree, 0), true), "another kind");
    CHECK_COMPLAINS((find(tree, plane, 0), true), "d = 2");
    CHECK_COMPLAINS((KD_DestroyTree(near), true), "another kind");
    CHECK_COMPLAINS((KD_PrintTree(NULL), true), "NULL");
    find(tree, near, 0);
    CHECK_COMPLAINS(isnan(KD_MeanNearest(near, 0)), "`wmax` is 0");
    CHECK_COMPLAINS(KD_MergeWithVeryNearest(near, NAN) == 0, "NaN");
    CHECK_NEAR(KD_MeanNearest(near, INFINITY), 7, 0);
    CHECK_COMPLAINS((find(tree, near, NAN), true), "NaN");
    CHECK_COMPLAINS(KD_MergeWithVeryNearest(near, 0) == 0, "no result");
    KD_DestroyTree(NULL);
    KD_DestroyNearList(NULL);
    KD_DestroyNearList(near);
    KD_DestroyNearList(plane);
    KD_DestroyTree(tree);
}

int main(void) {
    any_k_uses_the_points_there_are();
    odd_leaves_and_ties_split_as_in_the_paper();
    points_on_a_threshold_go_either_way_without_rand();
    sorted_input_prints_without_overflowing_the_stack();
    merges_hold_at_the_extremes();
    a_merge_after_inserts_changes_the_point_that_was_found();
    bad_arguments_are_refused();
    return check_report();
}
