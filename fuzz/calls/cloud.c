#include "cloud.h"

cloud *cloud_start(void) {
    static cloud model;
    model.dim = 1 + choose(CLOUD_MAX_DIM);
    model.len = 0;
    return &model;
}

const double *cloud_point(const cloud *model, size_t index) {
    return model->points + index * model->dim;
}

void cloud_choose_point(const cloud *model, double *point) {
    size_t kind = choose(4);
    double spread = kind == 1 ? 0 : choose_number();
    const double *near = model->len > 0 ? cloud_point(model, choose(model->len)) : NULL;
    for (size_t axis = 0; axis < model->dim; axis++) {
        double centre = near && kind > 0 ? near[axis] : 0;
        point[axis] = kind == 3 && axis < 3 ? choose_number() : centre + spread * noise();
    }
}

static double offset(size_t pattern, size_t row, size_t axis) {
    switch (pattern) {
    case 0:
        return noise();
    case 1:
        return (double)row;
    case 2:
        return round(2 * noise());
    case 3:
        return 0;
    case 4:
        return axis == 0 ? noise() : 0;
    case 5:
        return noise() * pow(0.8, (double)row);
    default:
        return 1 / noise();
    }
}

size_t cloud_propose(cloud *model) {
    size_t count = choose(700), pattern = choose(7);
    if (count > CLOUD_MAX_LEN - model->len) count = CLOUD_MAX_LEN - model->len;
    double centre[CLOUD_MAX_DIM], spread = choose_number(), value = choose_number();
    cloud_choose_point(model, centre);
    for (size_t row = 0, index = model->len; row < count; row++, index++) {
        for (size_t axis = 0; axis < model->dim; axis++) {
            model->points[index * model->dim + axis] =
                centre[axis] + spread * offset(pattern, row, axis);
        }
        model->values[index] = row == 0 ? value : noise();
        model->counts[index] = 1;
    }
    return count;
}

bool cloud_takes(const cloud *model, const double *point, double value) {
    for (size_t axis = 0; axis < model->dim; axis++) {
        if (!isfinite(point[axis])) return false;
    }
    return value < INFINITY;
}

void cloud_add(cloud *model, const double *point, double value) {
    memmove(model->points + model->len * model->dim, point, model->dim * sizeof *point);
    model->values[model->len] = value;
    model->counts[model->len++] = 1;
}

void cloud_average(cloud *model, size_t index, double value) {
    long double old = model->values[index], count = model->counts[index], top = fmaxl(old, value);
    if (top > -INFINITY) {
        long double mean = (count * expl(old - top) + expl(value - top)) / (count + 1);
        model->values[index] = (double)(top + logl(mean));
    }
    if (model->counts[index] < UINT64_MAX) model->counts[index]++;
}

bool values_agree(double first, double second) {
    return first == second || fabs(first - second) <= 1e-11 * (1 + fmin(fabs(first), fabs(second)));
}

/** The plain sum of squares, redone in other units if it leaves the range of doubles. */
static double distance(const double *point, const double *query, size_t dim) {
    for (double unit = 1;;) {
        double square = 0;
        for (size_t axis = 0; axis < dim; axis++) {
            double difference = (point[axis] - query[axis]) / unit;
            square += difference * difference;
        }
        if (unit != 1 || (square > 1e-250 && square < INFINITY)) return sqrt(square) * unit;
        unit = ldexp(1, square < 1 ? -600 : 600);
    }
}

static int by_distance_then_index(const void *first, const void *second) {
    const kdmc_neighbor *a = first, *b = second;
    if (a->distance != b->distance) return a->distance < b->distance ? -1 : 1;
    return a->index < b->index ? -1 : 1;
}

const kdmc_neighbor *cloud_rank(const cloud *model, const double *query) {
    static kdmc_neighbor ranked[CLOUD_MAX_LEN];
    for (size_t i = 0; i < model->len; i++) {
        ranked[i] = (kdmc_neighbor){i, distance(cloud_point(model, i), query, model->dim),
                                    model->values[i], model->counts[i]};
    }
    qsort(ranked, model->len, sizeof *ranked, by_distance_then_index);
    return ranked;
}
