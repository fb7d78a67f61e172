// nanoflann behind a C interface, with the dimension fixed at compile time.
#include <cstdint>
#include <vector>

// Its dynamic tree copies empty subtrees whose bounding boxes are not yet set.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#include <nanoflann.hpp>
#pragma GCC diagnostic pop

namespace {

struct Searcher {
    virtual ~Searcher() = default;
    virtual void insert(const double *) {}
    virtual void nearest(const double *query, size_t k, uint32_t *ids) const = 0;
};

template <int Dim>
struct Cloud {
    std::vector<double> cells;
    size_t kdtree_get_point_count() const { return cells.size() / Dim; }
    double kdtree_get_pt(size_t index, size_t axis) const { return cells[index * Dim + axis]; }
    template <class Box>
    bool kdtree_get_bbox(Box &) const {
        return false;
    }
};

// The plain loop suits low dimensions, and the unrolled one high dimensions.
template <int Dim>
using Metric = std::conditional_t<(Dim < 8), nanoflann::L2_Simple_Adaptor<double, Cloud<Dim>>,
                                  nanoflann::L2_Adaptor<double, Cloud<Dim>>>;

template <int Dim, class Index>
struct Tree : Searcher {
    Cloud<Dim> cloud;
    Index index;

    Tree(const double *points, size_t n, size_t leaf_size)
        : cloud{{points, points + n * Dim}},
          index(Dim, cloud, nanoflann::KDTreeSingleIndexAdaptorParams(leaf_size)) {}

    void nearest(const double *query, size_t k, uint32_t *ids) const override {
        double squares[64];
        nanoflann::KNNResultSet<double, uint32_t> results(k);
        results.init(ids, squares);
        index.findNeighbors(results, query, {});
    }
};

template <int Dim>
using Static = Tree<Dim, nanoflann::KDTreeSingleIndexAdaptor<Metric<Dim>, Cloud<Dim>, Dim>>;

template <int Dim>
using DynamicBase =
    Tree<Dim, nanoflann::KDTreeSingleIndexDynamicAdaptor<Metric<Dim>, Cloud<Dim>, Dim>>;

template <int Dim>
struct Dynamic : DynamicBase<Dim> {
    using DynamicBase<Dim>::DynamicBase;

    void insert(const double *point) override {
        auto id = static_cast<uint32_t>(this->cloud.kdtree_get_point_count());
        this->cloud.cells.insert(this->cloud.cells.end(), point, point + Dim);
        this->index.addPoints(id, id);
    }
};

template <int Dim>
Searcher *make(const double *points, size_t n, size_t leaf_size) {
    if (n == 0) return new Dynamic<Dim>(points, n, leaf_size);
    return new Static<Dim>(points, n, leaf_size);
}

} // namespace

extern "C" {

// A static tree over `n` points, or a dynamic one if `n` is 0. Null at any other dimension.
void *nanoflann_new(size_t dim, const double *points, size_t n, size_t leaf_size) {
    switch (dim) {
    case 3:
        return make<3>(points, n, leaf_size);
    case 5:
        return make<5>(points, n, leaf_size);
    case 10:
        return make<10>(points, n, leaf_size);
    case 20:
        return make<20>(points, n, leaf_size);
    default:
        return nullptr;
    }
}

void nanoflann_insert(void *tree, const double *point) {
    static_cast<Searcher *>(tree)->insert(point);
}

// `k` is at most 64.
void nanoflann_nearest(const void *tree, const double *query, size_t k, uint32_t *ids) {
    static_cast<const Searcher *>(tree)->nearest(query, k, ids);
}

void nanoflann_free(void *tree) { delete static_cast<Searcher *>(tree); }
}
