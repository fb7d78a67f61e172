/* Part of kdmc.hpp: the settings.
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifndef KDMC_CONFIG_HPP
#define KDMC_CONFIG_HPP

#include <algorithm>
#include <memory>
#include <string>
#include <type_traits>
#include <vector>

#include "handle.hpp"

namespace kdmc {

/** A sampling method. */
enum class Method : int32_t {
    Auto = KDMC_METHOD_AUTO,
    Paper = KDMC_METHOD_PAPER,
    Metropolis = KDMC_METHOD_METROPOLIS
};

namespace detail {

inline std::vector<const char *> c_strings(const std::vector<std::string> &names) {
    std::vector<const char *> texts;
    for (const std::string &name : names) texts.push_back(name.c_str());
    return texts;
}

} // namespace detail

/** The settings of a chain. Setters can be chained. */
class Config : public detail::Handle<kdmc_config, kdmc_config_free> {
public:
    explicit Config(size_t dim) : Handle(kdmc_config_new, dim), dim_(dim) {}
    size_t dim() const noexcept { return dim_; }

    /** Applies any C setter, as in `config.set(kdmc_config_set_neighbors, 10)`. */
    template <class... Parameters>
    Config &set(kdmc_status (*setter)(kdmc_config *, Parameters...),
                std::common_type_t<Parameters>... values) {
        check(setter(get(), values...));
        return *this;
    }
    Config &set_seed(uint64_t seed) { return set(kdmc_config_set_seed, seed); }
    Config &set_stream(uint64_t stream) { return set(kdmc_config_set_stream, stream); }
    Config &set_method(Method method) {
        return set(kdmc_config_set_method, static_cast<int32_t>(method));
    }
    Config &set_noisy(bool noisy) { return set(kdmc_config_set_noisy, noisy); }
    Config &set_bounds(const Vector &lower, const Vector &upper) {
        return set(kdmc_config_set_bounds, detail::sized(lower, dim_, "lower"),
                   detail::sized(upper, dim_, "upper"));
    }
    Config &set_covariance(const Vector &covariance) {
        return set(kdmc_config_set_covariance,
                   detail::sized(covariance, dim_ * dim_, "covariance"));
    }
    Config &set_names(const std::vector<std::string> &names) {
        return set(kdmc_config_set_names, detail::sized(detail::c_strings(names), dim_, "names"));
    }
    Config &set_periodic(const std::vector<bool> &periodic) {
        const std::vector<char> given(periodic.begin(), periodic.end());
        const auto flags = std::make_unique<bool[]>(dim_);
        std::copy_n(detail::sized(given, dim_, "periodic"), dim_, flags.get());
        return set(kdmc_config_set_periodic, flags.get());
    }
    Config &set_residuals(size_t count) { return set(kdmc_config_set_residuals, count); }
    Config &set_derived(const std::vector<std::string> &names) {
        return set(kdmc_config_set_derived, names.size(), detail::c_strings(names).data());
    }
    Config &add_evaluations(const std::vector<Vector> &points, const Vector &values) {
        return set(kdmc_config_add_evaluations, points.size(),
                   detail::flattened(points, dim_, "points").data(),
                   detail::sized(values, points.size(), "values"));
    }

private:
    size_t dim_;
};

} // namespace kdmc

#endif
