/* The kdmc_tree functions, and those of kdtree.h, against brute force. */
#include <kdtree.h>

#include "cloud.h"

enum { BATCH = 2, MAX_BATCH_K = 70 };

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

static kdmc_tree *build(cloud *model) {
    kdmc_tree *tree = NULL;
    size_t count = cloud_propose(model);
    bool has_counts = count > 0 && choose(2), is_valid = true;
    if (has_counts) {
        size_t row = choose(count);
        model->counts[row] = choose_size(9);
    }
    for (size_t i = 0; i < count; i++) {
        is_valid &= cloud_takes(model, cloud_point(model, i), model->values[i]) && model->counts[i];
    }
    if (EXPECT_OK_IF(is_valid,
                     kdmc_tree_from_points(model->dim, count, model->points, model->values,
                                           has_counts ? model->counts : NULL, &tree))) {
        model->len = count;
    } else {
        EXPECT(!tree && kdmc_tree_new(model->dim, &tree) == KDMC_OK);
    }
    return tree;
}

static void insert_many(kdmc_tree *tree, cloud *model) {
    for (size_t row = model->len, end = row + cloud_propose(model); row < end; row++) {
        const double *point = cloud_point(model, row);
        double value = model->values[row];
        bool is_valid = cloud_takes(model, point, value);
        if (EXPECT_OK_IF(is_valid, kdmc_tree_insert(tree, point, value))) {
            cloud_add(model, point, value);
        }
    }
}

static void insert_or_merge(kdmc_tree *tree, cloud *model) {
    if (model->len == CLOUD_MAX_LEN) return;
    double point[CLOUD_MAX_DIM], value = choose_number(), radius = choose_number();
    cloud_choose_point(model, point);
    int32_t rule = (int32_t)choose(3);
    bool is_valid = cloud_takes(model, point, value) && rule < 2, merged;
    const kdmc_neighbor *nearest = is_valid && model->len > 0 ? cloud_rank(model, point) : NULL;
    if (nearest && choose(2)) radius = nextafter(nearest->distance, choose(2) ? INFINITY : 0);
    if (nearest && choose(4) == 0) radius = nearest->distance;
    is_valid &= radius >= 0;
    size_t index;
    if (!EXPECT_OK_IF(is_valid,
                      kdmc_tree_insert_or_merge(tree, point, value, radius, rule, &index, &merged)))
        return;
    EXPECT(merged == (nearest && nearest->distance < radius));
    EXPECT(index == (merged ? nearest->index : model->len));
    if (!merged) cloud_add(model, point, value);
    if (merged && rule == KDMC_MERGE_AVERAGE) cloud_average(model, index, value);
}

static void expect_nearest(const cloud *model, const double *query, const kdmc_neighbor *out,
                           size_t count) {
    const kdmc_neighbor *ranked = cloud_rank(model, query);
    for (size_t i = 0; i < count; i++) {
        EXPECT(out[i].index == ranked[i].index && out[i].distance == ranked[i].distance);
        EXPECT(values_agree(out[i].value, ranked[i].value) && out[i].count == ranked[i].count);
    }
}

static void search(const kdmc_tree *tree, const cloud *model) {
    static kdmc_neighbor out[CLOUD_MAX_LEN];
    double query[CLOUD_MAX_DIM];
    cloud_choose_point(model, query);
    size_t k = choose_size(choose(2) ? 80 : 12), found;
    bool is_valid = cloud_takes(model, query, 0);
    if (!EXPECT_OK_IF(is_valid, kdmc_tree_nearest(tree, query, k, out, &found))) return;
    EXPECT(found == smaller(k, model->len));
    expect_nearest(model, query, out, found);
}

static void search_batch(const kdmc_tree *tree, const cloud *model) {
    kdmc_neighbor out[BATCH * MAX_BATCH_K];
    double queries[BATCH * CLOUD_MAX_DIM];
    size_t n = choose(BATCH + 1), k = choose(MAX_BATCH_K + 1), found;
    bool is_valid = true;
    for (size_t row = 0; row < n; row++) {
        cloud_choose_point(model, queries + row * model->dim);
        is_valid &= cloud_takes(model, queries + row * model->dim, 0);
    }
    if (!EXPECT_OK_IF(is_valid, kdmc_tree_nearest_batch(tree, n, queries, k, out, &found))) return;
    EXPECT(found == smaller(k, model->len));
    for (size_t row = 0; row < n; row++) {
        expect_nearest(model, queries + row * model->dim, out + row * k, found);
    }
}

static void read_back(const kdmc_tree *tree, const cloud *model) {
    double point[CLOUD_MAX_DIM], value;
    uint64_t count;
    size_t index = choose_size(model->len + 1), leaves, deepest;
    if (!EXPECT_OK_IF(index < model->len, kdmc_tree_get(tree, index, point, &value, &count)))
        return;
    EXPECT(same_numbers(point, cloud_point(model, index), model->dim));
    EXPECT(values_agree(value, model->values[index]) && count == model->counts[index]);
    EXPECT(kdmc_tree_depths(tree, &leaves, NULL, &deepest, NULL) == KDMC_OK);
    EXPECT(leaves >= 1 && leaves <= model->len && deepest <= 16);
}

static kdmc_tree *reload(kdmc_tree *tree) {
    kdmc_bytes *bytes;
    EXPECT(kdmc_tree_to_bytes(tree, &bytes) == KDMC_OK);
    kdmc_tree_free(tree);
    EXPECT(kdmc_tree_from_bytes(kdmc_bytes_data(bytes), kdmc_bytes_size(bytes), &tree) == KDMC_OK);
    kdmc_bytes_free(bytes);
    return tree;
}

void play_tree(void) {
    cloud *model = cloud_start();
    kdmc_tree *tree = build(model);
    while (script_goes_on()) {
        size_t action = choose(32);
        if (action < 13)
            search(tree, model);
        else if (action < 21)
            insert_many(tree, model);
        else if (action < 26)
            insert_or_merge(tree, model);
        else if (action < 28)
            search_batch(tree, model);
        else if (action < 31)
            read_back(tree, model);
        else
            tree = reload(tree);
        EXPECT(kdmc_tree_len(tree) == model->len);
    }
    kdmc_tree_free(tree);
}

/** NaN if a value is extreme, since rounding in the weights then decides the mean. */
static double weighted_mean(const kdmc_neighbor *neighbors, size_t count, double max_weight) {
    long double sum = 0, weights = 0;
    for (size_t i = 0; i < count; i++) {
        long double weight = neighbors[i].count * fminl(1.0L / neighbors[i].distance, max_weight);
        if (fabs(neighbors[i].value) > 10) return NAN;
        sum += weight * neighbors[i].value;
        weights += weight;
    }
    return (double)(sum / weights);
}

/** Only valid calls, since kdtree.h reports the others on stderr. */
void play_kdtree(void) {
    cloud *model = cloud_start();
    size_t k = 1 + choose(80);
    void *tree = pKD_CreateRootNode((int)model->dim, 1 + (int)choose(40));
    void *near = pKD_CreateNearList((int)model->dim, (int)k);
    while (script_goes_on()) {
        double query[CLOUD_MAX_DIM], value = choose_number(), max_weight = pow(10, 6 * noise());
        cloud_choose_point(model, query);
        if (!cloud_takes(model, query, value)) continue;
        KD_FindNearest(tree, near, query, (char)choose(2));
        const kdmc_neighbor *ranked = cloud_rank(model, query);
        size_t found = smaller(k, model->len);
        EXPECT(KD_DistToVeryNearest(near) == (found ? ranked->distance : INFINITY));
        double mean = weighted_mean(ranked, found, max_weight);
        EXPECT(isnan(mean) || values_agree(KD_MeanNearest(near, max_weight), mean));
        /* Points that arrive between a search and its merge must not disturb it. */
        size_t end = model->len + (choose(3) == 0 ? cloud_propose(model) : 0);
        for (size_t row = model->len; row < end; row++) {
            double *point = model->points + row * model->dim;
            if (!cloud_takes(model, point, model->values[row])) continue;
            EXPECT(pKD_AddElement(tree, point, model->values[row]));
            cloud_add(model, point, model->values[row]);
        }
        if (found > 0 && choose(2)) {
            cloud_average(model, ranked->index, value);
            EXPECT((uint64_t)KD_MergeWithVeryNearest(near, value) == model->counts[ranked->index]);
        }
    }
    KD_DestroyTree(tree);
    KD_DestroyNearList(near);
}
