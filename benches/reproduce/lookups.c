/* Prints the processor seconds of one search for neighbours in the tree, and of one in a plain
 * list.
 *
 *     lookups DIM POINTS K XI
 *
 * The points are spread as a normal posterior's plain proposals would be, and the queries as its
 * delayed proposals at scale XI. */
#include "check.h"
#include "support.h"

enum { QUERIES = 500, ROUNDS = 10, MAX_NEIGHBORS = 32 };

/* A standard normal state plus a random-walk step that is `scale` times the usual size. */
static double *draw_proposals(check_rng *rng, size_t dim, size_t count, double scale) {
    double *points = resize(NULL, count * dim), step = scale * 2.38 / sqrt((double)dim);
    for (size_t i = 0; i < count * dim; i++) points[i] = hypot(1, step) * check_normal(rng);
    return points;
}

/* The distance to the kth nearest point, by one pass that keeps the best k in order. */
static double scan_list(const double *points, size_t dim, size_t count, const double *query,
                        size_t k) {
    double best[MAX_NEIGHBORS];
    for (size_t i = 0; i < k; i++) best[i] = INFINITY;
    for (const double *point = points; point < points + count * dim; point += dim) {
        double squared = 0;
        for (size_t i = 0; i < dim; i++) squared += (point[i] - query[i]) * (point[i] - query[i]);
        if (squared >= best[k - 1]) continue;
        size_t place = k - 1;
        for (; place > 0 && best[place - 1] > squared; place--) best[place] = best[place - 1];
        best[place] = squared;
    }
    return sqrt(best[k - 1]);
}

static double search_tree(const kdmc_tree *tree, const double *query, size_t k) {
    kdmc_neighbor nearest[MAX_NEIGHBORS];
    size_t found;
    require_ok(kdmc_tree_nearest(tree, query, k, nearest, &found));
    return nearest[found - 1].distance;
}

static void time_lookups(size_t dim, size_t count, size_t k, double xi) {
    check_rng rng = {1};
    double *points = draw_proposals(&rng, dim, count, 1);
    kdmc_tree *tree;
    require_ok(kdmc_tree_new(dim, &tree));
    for (size_t i = 0; i < count; i++) require_ok(kdmc_tree_insert(tree, points + i * dim, 0));

    double in_tree = 0, in_list = 0;
    for (int round = 0; round < ROUNDS; round++) {
        double *queries = draw_proposals(&rng, dim, QUERIES, xi), by_tree = 0, by_list = 0;
        const double began = cpu_seconds();
        for (int i = 0; i < QUERIES; i++) by_tree += search_tree(tree, queries + i * dim, k);
        const double between = cpu_seconds();
        for (int i = 0; i < QUERIES; i++) {
            by_list += scan_list(points, dim, count, queries + i * dim, k);
        }
        in_tree += between - began;
        in_list += cpu_seconds() - between;
        free(queries);
        if (!CHECK_NEAR(by_tree, by_list, 1e-9 * by_list)) exit(EXIT_FAILURE);
    }
    kdmc_tree_free(tree);
    free(points);
    printf("%g %g\n", in_tree / (ROUNDS * QUERIES), in_list / (ROUNDS * QUERIES));
}

int main(int argc, char **argv) {
    const char *usage = "Usage: lookups DIM POINTS K XI, with K from 1 to 32 and at most POINTS";
    if (argc != 5) give_up(usage);
    const int dim = atoi(argv[1]), count = atoi(argv[2]), k = atoi(argv[3]);
    if (dim < 1 || k < 1 || k > MAX_NEIGHBORS || k > count) give_up(usage);
    time_lookups((size_t)dim, (size_t)count, (size_t)k, atof(argv[4]));
    return EXIT_SUCCESS;
}
