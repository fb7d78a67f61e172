/* Part of kdmc.hpp: what a model takes and gives, and how C calls it.
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifndef KDMC_MODEL_HPP
#define KDMC_MODEL_HPP

#include <algorithm>
#include <exception>
#include <mutex>
#include <type_traits>

#include "handle.hpp"

namespace kdmc {

/** The details of one model call. */
struct Call {
    uint64_t seed;         /**< For the model's own random numbers. */
    size_t chain;          /**< Counted from 0. */
    bool is_approximation; /**< Whether the cheap approximation is wanted. */
};

/** The details of one model call, and who makes it. */
struct WorkerCall : Call {
    size_t worker; /**< The thread, counted from 0. No two calls under way have the same. */
};

/** All that a model gives at one point. Each vector has its declared count, or is empty. */
struct Evaluation {
    double log_density;
    Vector residuals = {}, derived = {};
};

namespace detail {

/** Calls a model from C, and holds its first exception until the C call has returned. */
template <class Model>
class Bridge {
public:
    explicit Bridge(Model &model) : model_(model) {}

    static int32_t density(const double *theta, size_t dim, double *value, kdmc_call *call,
                           void *user) noexcept {
        Bridge &self = *static_cast<Bridge *>(user);
        try {
            *value = self.evaluate(Vector(theta, theta + dim), call);
            return KDMC_OK;
        } catch (...) {
            const std::lock_guard<std::mutex> lock(self.mutex_);
            if (!self.thrown_) self.thrown_ = std::current_exception();
            return kdmc_call_fail(call, "the model threw an exception");
        }
    }

    void finish(kdmc_status status) const {
        if (thrown_) std::rethrow_exception(thrown_);
        check(status);
    }

private:
    double evaluate(const Vector &theta, kdmc_call *call) {
        [[maybe_unused]] const Call details{kdmc_call_seed(call), kdmc_call_chain(call),
                                            kdmc_call_is_approximation(call)};
        if constexpr (std::is_invocable_v<Model &, const Vector &, Call>) {
            return deliver(model_(theta, Call(details)), call);
        } else if constexpr (std::is_invocable_v<Model &, const Vector &, WorkerCall>) {
            return deliver(model_(theta, WorkerCall{details, kdmc_call_worker(call)}), call);
        } else {
            return deliver(model_(theta), call);
        }
    }

    static double deliver(double log_density, kdmc_call *) { return log_density; }
    static double deliver(const Evaluation &value, kdmc_call *call) {
        if (sized_or_null(value.residuals, kdmc_call_residual_count(call), "residuals"))
            std::copy(value.residuals.begin(), value.residuals.end(), kdmc_call_residuals(call));
        if (sized_or_null(value.derived, kdmc_call_derived_count(call), "derived"))
            std::copy(value.derived.begin(), value.derived.end(), kdmc_call_derived(call));
        return value.log_density;
    }

    Model &model_;
    std::mutex mutex_;
    std::exception_ptr thrown_;
};

} // namespace detail

} // namespace kdmc

#endif
