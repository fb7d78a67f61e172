/* Part of kdmc.hpp: the surrogate, for a sampler of the caller's own.
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifndef KDMC_SURROGATE_HPP
#define KDMC_SURROGATE_HPP

#include "config.hpp"

namespace kdmc {

/** A cheap stand-in for a log density, for the caller's own MCMC loop. */
class Surrogate : public detail::Handle<kdmc_surrogate, kdmc_surrogate_free> {
public:
    explicit Surrogate(const Config &config)
        : Handle(kdmc_surrogate_new, config.get()), dim_(config.dim()) {}
    void add(const Vector &theta, double value) {
        check(kdmc_surrogate_add(get(), detail::sized(theta, dim_, "theta"), value));
    }
    /** Learns from the queue if an update is due, and says whether predictions changed. */
    bool update() {
        bool changed = false;
        check(kdmc_surrogate_update(get(), &changed));
        return changed;
    }
    double predict(const Vector &theta) const {
        double value = 0;
        check(kdmc_surrogate_predict(get(), detail::sized(theta, dim_, "theta"), &value));
        return value;
    }

private:
    size_t dim_;
};

} // namespace kdmc

#endif
