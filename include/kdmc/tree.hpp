/* Part of kdmc.hpp: nearest neighbours.
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifndef KDMC_TREE_HPP
#define KDMC_TREE_HPP

#include <algorithm>
#include <vector>

#include "handle.hpp"

namespace kdmc {

/** A growing KD-tree. */
class Tree : public detail::Handle<kdmc_tree, kdmc_tree_free> {
public:
    explicit Tree(size_t dim) : Handle(kdmc_tree_new, dim) {}
    Tree(size_t dim, const std::vector<Vector> &points, const Vector &values)
        : Handle(kdmc_tree_from_points, dim, points.size(),
                 detail::flattened(points, dim, "points").data(),
                 detail::sized(values, points.size(), "values"), nullptr) {}

    size_t dim() const noexcept { return kdmc_tree_dim(get()); }
    size_t size() const noexcept { return kdmc_tree_len(get()); }
    void insert(const Vector &point, double value) {
        check(kdmc_tree_insert(get(), detail::sized(point, dim(), "point"), value));
    }
    /** Merges by a `KDMC_MERGE_` rule or else inserts, and gives the index of the stored point. */
    size_t insert_or_merge(const Vector &point, double value, double radius, int32_t rule) {
        size_t index = 0;
        check(kdmc_tree_insert_or_merge(get(), detail::sized(point, dim(), "point"), value, radius,
                                        rule, &index, nullptr));
        return index;
    }
    /** The exact `k` nearest points, nearest first, or all if there are fewer. */
    std::vector<kdmc_neighbor> nearest(const Vector &query, size_t k) const {
        std::vector<kdmc_neighbor> neighbors(std::min(k, size()));
        size_t found = 0;
        check(kdmc_tree_nearest(get(), detail::sized(query, dim(), "query"), neighbors.size(),
                                neighbors.data(), &found));
        return neighbors;
    }
};

} // namespace kdmc

#endif
