/* Reproduces the tree depths in Table 1 of the paper through kdtree.h: 2b x 100,000 independent
 * points are added one at a time to a tree whose leaves split at 2b. */
#define _XOPEN_SOURCE 700
#include <kdtree.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { MAX_DEPTH = 64, MAX_DIM = 10 };

/** The mean depth of the leaves, the range of the central 99%, and the range of all. */
typedef struct {
    double mean;
    int low, high, min, max;
} depths;

static const struct {
    int split, dim;
    depths paper;
} CASES[] = {
    {10, 3, {18.3, 14, 23, 11, 25}}, {10, 10, {18.4, 14, 23, 11, 28}},
    {20, 3, {17.7, 15, 21, 13, 23}}, {20, 10, {17.7, 15, 21, 12, 23}},
    {30, 3, {17.5, 15, 20, 14, 22}}, {30, 10, {17.5, 15, 20, 14, 21}},
    {40, 3, {17.4, 15, 19, 14, 21}}, {40, 10, {17.4, 15, 19, 13, 20}},
};

static void fail(const char *what) {
    perror(what);
    exit(EXIT_FAILURE);
}

/** Reads the number of leaves at each depth from what KD_TreeDepthDiag prints. */
static void count_leaves(void *tree, long leaves[MAX_DEPTH]) {
    FILE *printed = tmpfile();
    fflush(stdout);
    int terminal = dup(STDOUT_FILENO);
    if (!printed || terminal < 0 || dup2(fileno(printed), STDOUT_FILENO) < 0) fail("redirecting");
    KD_TreeDepthDiag(tree);
    fflush(stdout);
    if (dup2(terminal, STDOUT_FILENO) < 0) fail("restoring stdout");
    close(terminal);
    rewind(printed);
    char line[80];
    while (fgets(line, sizeof line, printed)) {
        int depth;
        long count;
        if (sscanf(line, "%d %ld", &depth, &count) == 2 && depth < MAX_DEPTH) leaves[depth] = count;
    }
    fclose(printed);
}

/** The least depth at or above which lie more than `count` leaves. */
static int depth_after(const long leaves[MAX_DEPTH], double count) {
    int depth = 0;
    while ((count -= leaves[depth]) >= 0 && depth < MAX_DEPTH - 1) depth++;
    return depth;
}

static depths measure(int split, int dim) {
    void *tree = pKD_CreateRootNode(dim, split);
    for (long i = 0; i < split * 100000L; i++) {
        /* Only the order of coordinates matters, so any continuous distribution serves. */
        double point[MAX_DIM];
        for (int axis = 0; axis < dim; axis++) point[axis] = drand48();
        if (!pKD_AddElement(tree, point, 0)) exit(EXIT_FAILURE);
    }
    long leaves[MAX_DEPTH] = {0};
    count_leaves(tree, leaves);
    KD_DestroyTree(tree);
    double total = 0, total_depth = 0;
    for (int depth = 0; depth < MAX_DEPTH; depth++) {
        total += leaves[depth];
        total_depth += (double)depth * leaves[depth];
    }
    return (depths){total_depth / total, depth_after(leaves, 0.005 * total),
                    depth_after(leaves, 0.995 * total), depth_after(leaves, 0),
                    depth_after(leaves, total - 1)};
}

/** Each tree is one random outcome, and the first few splits move the whole of it. */
static bool agree(depths a, depths b) {
    return fabs(a.mean - b.mean) <= 0.25 && abs(a.low - b.low) <= 1 && abs(a.high - b.high) <= 1;
}

static void print_cell(depths d) {
    printf(" %.1f, %d-%d (%d-%d) |", d.mean, d.low, d.high, d.min, d.max);
}

int main(void) {
    srand48(1);
    bool all_agree = true;
    puts("| `maxnleaf` | `d` | kdmc | Paper |\n|---|---|---|---|");
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++) {
        depths found = measure(CASES[i].split, CASES[i].dim);
        printf("| %d | %d |", CASES[i].split, CASES[i].dim);
        print_cell(found);
        print_cell(CASES[i].paper);
        putchar('\n');
        all_agree = all_agree && agree(found, CASES[i].paper);
    }
    if (!all_agree) fputs("A mean is over 0.25 from the paper's, or a 99% limit over 1.\n", stderr);
    return all_agree ? EXIT_SUCCESS : EXIT_FAILURE;
}
