/* Part of kdmc.hpp: errors, and the ownership and array checks that every class shares.
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifndef KDMC_HANDLE_HPP
#define KDMC_HANDLE_HPP

#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "../kdmc.h"

namespace kdmc {

/** A point, or a row-major matrix. */
using Vector = std::vector<double>;

/** A failure reported by the library. `what()` names the cause and the remedy. */
class Error : public std::runtime_error {
public:
    Error(kdmc_status status, const std::string &message)
        : std::runtime_error(message), status_(status) {}
    /** One of the `KDMC_ERROR_` codes. */
    kdmc_status status() const noexcept { return status_; }

private:
    kdmc_status status_;
};

/** Throws `Error` if a C function failed. `KDMC_STOPPED` is not a failure. */
inline void check(kdmc_status status) {
    if (status != KDMC_OK && status != KDMC_STOPPED) throw Error(status, kdmc_last_error());
}

namespace detail {

template <class T, void (*Free)(T *)>
class Handle {
public:
    /** The C handle, which this object still owns. */
    T *get() noexcept { return handle_.get(); }
    const T *get() const noexcept { return handle_.get(); }

protected:
    /** Owns what `make(arguments..., &out)` creates. */
    template <class... Parameters, class... Arguments>
    explicit Handle(kdmc_status (*make)(Parameters...), Arguments... arguments) {
        T *made = nullptr;
        check(make(arguments..., &made));
        handle_.reset(made);
    }

private:
    std::unique_ptr<T, void (*)(T *)> handle_{nullptr, Free};
};

/** The C interface cannot see an array's length, so it is checked here. */
template <class T>
const T *sized(const std::vector<T> &values, size_t size, const char *name) {
    if (values.size() == size) return values.data();
    throw Error(KDMC_ERROR_ARGUMENT, std::string("`") + name + "` has " +
                                         std::to_string(values.size()) + " values; give " +
                                         std::to_string(size));
}

inline Vector flattened(const std::vector<Vector> &rows, size_t dim, const char *name) {
    Vector matrix;
    for (const Vector &row : rows) {
        const double *values = sized(row, dim, name);
        matrix.insert(matrix.end(), values, values + dim);
    }
    return matrix;
}

/** Like `sized`, but NULL for an empty vector. */
inline const double *sized_or_null(const Vector &values, size_t size, const char *name) {
    return values.empty() ? nullptr : sized(values, size, name);
}

} // namespace detail

} // namespace kdmc

#endif
