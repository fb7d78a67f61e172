/* Part of kdmc.hpp: one chain.
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifndef KDMC_SAMPLER_HPP
#define KDMC_SAMPLER_HPP

#include <string>
#include <vector>

#include "config.hpp"
#include "model.hpp"

namespace kdmc {

/** One Markov chain, driven by `step` or by `ask` and `tell`. */
class Sampler : public detail::Handle<kdmc_sampler, kdmc_sampler_free> {
public:
    /** What `ask` found: a `KDMC_EVENT_` code and its point. */
    struct Event {
        int32_t kind;
        Vector theta;
    };

    Sampler(const Config &config, const Vector &start)
        : Handle(kdmc_sampler_new, config.get(), detail::sized(start, config.dim(), "start")) {}
    static Sampler load(const std::string &path) { return Sampler(path.c_str()); }
    void save(const std::string &path) const { check(kdmc_sampler_save(get(), path.c_str())); }

    /** Makes one transition and gives the new state, which is a draw if warm-up was over. */
    template <class Model>
    Vector step(Model &&model) {
        Vector theta(dim());
        detail::Bridge<Model> bridge(model);
        bridge.finish(kdmc_sampler_step(get(), bridge.density, &bridge, theta.data()));
        return theta;
    }
    Event ask() {
        Event event{0, Vector(dim())};
        check(kdmc_sampler_ask(get(), &event.kind, event.theta.data()));
        return event;
    }
    void tell(double value) { check(kdmc_sampler_tell(get(), value)); }
    void tell_evaluation(const Evaluation &value) {
        check(kdmc_sampler_tell_evaluation(
            get(), value.log_density,
            detail::sized_or_null(value.residuals, kdmc_sampler_residual_count(get()), "residuals"),
            detail::sized_or_null(value.derived, kdmc_sampler_derived_count(get()), "derived")));
    }
    void tell_proposal(const Vector &proposal, double log_ratio) {
        check(kdmc_sampler_tell_proposal(get(), detail::sized(proposal, dim(), "proposal"),
                                         log_ratio));
    }

    size_t dim() const noexcept { return kdmc_sampler_dim(get()); }
    bool is_warming_up() const noexcept { return kdmc_sampler_is_warming_up(get()); }
    uint64_t call_seed() const noexcept { return kdmc_sampler_call_seed(get()); }
    /** The derived quantities of the latest draw. */
    Vector derived() const {
        Vector values(kdmc_sampler_derived_count(get()));
        check(kdmc_sampler_get_derived(get(), values.data()));
        return values;
    }
    /** A `KDMC_COUNT_` total. */
    uint64_t count(int32_t key) const noexcept { return kdmc_sampler_count(get(), key); }
    /** A `KDMC_MEASURE_` figure. */
    double measure(int32_t key) const noexcept { return kdmc_sampler_measure(get(), key); }
    std::vector<std::string> warnings() const {
        std::vector<std::string> texts(kdmc_sampler_warning_count(get()));
        for (size_t i = 0; i < texts.size(); i++)
            texts[i] = kdmc_sampler_warning(get(), i, nullptr);
        return texts;
    }

private:
    explicit Sampler(const char *path) : Handle(kdmc_sampler_load, path) {}
};

} // namespace kdmc

#endif
