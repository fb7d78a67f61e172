/* Part of kdmc.hpp: draws and their summary.
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifndef KDMC_RESULTS_HPP
#define KDMC_RESULTS_HPP

#include <string>
#include <vector>

#include "handle.hpp"

namespace kdmc {

/** A copy of a run's draws, or draws pushed one by one. */
class Draws : public detail::Handle<kdmc_draws, kdmc_draws_free> {
public:
    Draws(size_t dim, size_t chains) : Handle(kdmc_draws_new, dim, chains) {}
    explicit Draws(const kdmc_run *run) : Handle(kdmc_run_draws, run) {}
    void push(size_t chain, const Vector &theta, double log_density) {
        check(kdmc_draws_push(get(), chain, detail::sized(theta, dim(), "theta"), log_density));
    }

    size_t dim() const noexcept { return kdmc_draws_dim(get()); }
    size_t chains() const noexcept { return kdmc_draws_chains(get()); }
    uint64_t size(size_t chain) const noexcept { return kdmc_draws_len(get(), chain); }
    /** Every `thin`th draw of a chain, from the first. */
    std::vector<Vector> points(size_t chain, uint64_t thin = 1) const {
        return rows(chain, thin, dim(), [&](size_t count, double *matrix) {
            return kdmc_draws_get(get(), chain, 0, thin, count, matrix, nullptr);
        });
    }
    /** The derived quantities of the same draws. */
    std::vector<Vector> derived(size_t chain, uint64_t thin = 1) const {
        return rows(chain, thin, kdmc_draws_derived_count(get()),
                    [&](size_t count, double *matrix) {
                        return kdmc_draws_get_derived(get(), chain, 0, thin, count, matrix);
                    });
    }
    /** Whether these are a preview, and not draws from the posterior itself. */
    bool is_approximate() const noexcept { return kdmc_draws_is_approximate(get()); }
    void write_csv(size_t chain, const std::string &path, uint64_t thin = 1) const {
        check(kdmc_draws_write_csv(get(), chain, path.c_str(), thin));
    }
    void write_report(const std::string &path) const {
        check(kdmc_draws_write_report(get(), path.c_str()));
    }

private:
    friend class Run;
    Draws(kdmc_status (*make)(kdmc_run *, size_t, kdmc_draws **), kdmc_run *run, size_t count)
        : Handle(make, run, count) {}

    template <class Read>
    std::vector<Vector> rows(size_t chain, uint64_t thin, size_t width, Read read) const {
        const size_t count = size(chain) && thin ? (size(chain) - 1) / thin + 1 : 0;
        Vector matrix(count * width);
        check(read(count, matrix.data()));
        std::vector<Vector> found;
        for (const double *row = matrix.data(); found.size() < count; row += width)
            found.emplace_back(row, row + width);
        return found;
    }
};

/** Estimates, diagnostics and warnings. */
class Summary : public detail::Handle<kdmc_summary, kdmc_summary_free> {
public:
    explicit Summary(const Draws &draws) : Handle(kdmc_summary_new, draws.get()) {}
    explicit Summary(const kdmc_run *run) : Handle(kdmc_run_summary, run) {}

    std::string text() const { return kdmc_summary_text(get()); }
    /** A `KDMC_STATISTIC_` figure of a parameter. */
    double parameter(size_t index, int32_t key) const {
        double value = 0;
        check(kdmc_summary_parameter(get(), index, key, &value));
        return value;
    }
    /** A `KDMC_OVERALL_` figure. */
    double overall(int32_t key) const {
        double value = 0;
        check(kdmc_summary_overall(get(), key, &value));
        return value;
    }
    std::vector<std::string> warnings() const {
        std::vector<std::string> texts(kdmc_summary_warning_count(get()));
        for (size_t i = 0; i < texts.size(); i++)
            texts[i] = kdmc_summary_warning(get(), i, nullptr);
        return texts;
    }
    std::vector<std::string> notes() const {
        std::vector<std::string> texts(kdmc_summary_note_count(get()));
        for (size_t i = 0; i < texts.size(); i++) texts[i] = kdmc_summary_note(get(), i);
        return texts;
    }
};

} // namespace kdmc

#endif
