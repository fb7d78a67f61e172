/* Part of kdmc.hpp: chains that run to a stop rule.
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifndef KDMC_RUN_HPP
#define KDMC_RUN_HPP

#include <string>
#include <vector>

#include "config.hpp"
#include "model.hpp"
#include "results.hpp"

namespace kdmc {

/** A figure with its standard error. */
struct Estimate {
    double value, standard_error;
};

/** One or more chains, their draws, and the rules that say when to stop. Setters can be chained. */
class Run : public detail::Handle<kdmc_run, kdmc_run_free> {
public:
    /** What `ask_ticket` found. The rest is set only if `kind` is a `KDMC_EVENT_NEEDS_` code. */
    struct Ticket {
        int32_t kind;
        uint64_t id;
        Vector theta;
        Call call;
    };

    /** Makes `chains` chains that all begin at `start`. */
    Run(const Config &config, const Vector &start, size_t chains = 1)
        : Run(config, chains, std::vector<Vector>(chains, start)) {}
    /** Makes a chain for each start. */
    static Run from_starts(const Config &config, const std::vector<Vector> &starts) {
        return Run(config, starts.size(), starts);
    }
    static Run load(const std::string &path) { return Run(path.c_str()); }
    void save(const std::string &path) const { check(kdmc_run_save(get(), path.c_str())); }

    Run &set_max_calls(uint64_t calls) { return done(kdmc_run_set_max_calls(get(), calls)); }
    Run &set_draws_per_chain(uint64_t draws) {
        return done(kdmc_run_set_draws_per_chain(get(), draws));
    }
    Run &set_max_seconds(double seconds) { return done(kdmc_run_set_max_seconds(get(), seconds)); }
    Run &set_target_ess(double ess) { return done(kdmc_run_set_target_ess(get(), ess)); }
    Run &set_sharing(bool sharing) { return done(kdmc_run_set_sharing(get(), sharing)); }
    Run &set_workers(size_t workers) { return done(kdmc_run_set_workers(get(), workers)); }
    Run &set_max_call_seconds(double seconds) {
        return done(kdmc_run_set_max_call_seconds(get(), seconds));
    }
    Run &set_reject_lost_calls(bool reject) {
        return done(kdmc_run_set_reject_lost_calls(get(), reject));
    }
    Run &set_search_starts(size_t count) { return done(kdmc_run_set_search_starts(get(), count)); }
    Run &add_search_starts(const std::vector<Vector> &starts) {
        const Vector matrix = detail::flattened(starts, kdmc_run_dim(get()), "start");
        return done(kdmc_run_add_search_starts(get(), starts.size(), matrix.data()));
    }
    Run &set_checkpoint(const std::string &path, double seconds) {
        return done(kdmc_run_set_checkpoint(get(), path.c_str(), seconds));
    }
    Run &set_tag(const std::string &tag) { return done(kdmc_run_set_tag(get(), tag.c_str())); }
    Run &set_csv(const std::string &prefix) {
        return done(kdmc_run_set_csv(get(), prefix.c_str()));
    }
    Run &show_progress(bool show = true) { return done(kdmc_run_show_progress(get(), show)); }

    /** Samples on this thread, and gives the `KDMC_STOP_` reason. */
    template <class Model>
    int32_t sample(Model &&model) {
        detail::Bridge<Model> bridge(model);
        bridge.finish(kdmc_run_sample(get(), bridge.density, &bridge));
        return kdmc_run_stop_reason(get());
    }
    /** As `sample`, calling the one `model` from up to `threads` threads; 0 means one a core. */
    template <class Model>
    int32_t sample_parallel(Model &&model, size_t threads = 0) {
        detail::Bridge<Model> bridge(model);
        const std::vector<void *> users(kdmc_run_chains(get()), &bridge);
        bridge.finish(kdmc_run_sample_parallel(get(), threads, bridge.density, users.data()));
        return kdmc_run_stop_reason(get());
    }
    /** As `sample`, calling the one `model` from up to `threads` threads; 0 means one a worker. */
    template <class Model>
    int32_t sample_workers(Model &&model, size_t threads = 0) {
        detail::Bridge<Model> bridge(model);
        const std::vector<void *> users(workers(), &bridge);
        bridge.finish(kdmc_run_sample_workers(get(), threads, bridge.density, users.data()));
        return kdmc_run_stop_reason(get());
    }
    /** Safe in the model, in a signal handler and on another thread. */
    void stop() noexcept { kdmc_run_stop(get()); }

    Ticket ask_ticket() {
        Ticket ticket{0, 0, Vector(kdmc_run_dim(get())), Call{0, 0, false}};
        check(kdmc_run_ask_ticket(get(), &ticket.kind, &ticket.id, ticket.theta.data()));
        if (ticket.id != 0) {
            ticket.call = {kdmc_run_ticket_seed(get(), ticket.id),
                           kdmc_run_ticket_chain(get(), ticket.id),
                           ticket.kind == KDMC_EVENT_NEEDS_APPROXIMATION};
        }
        return ticket;
    }
    void tell_ticket(uint64_t id, double value) { tell_ticket(id, Evaluation{value}); }
    void tell_ticket(uint64_t id, const Evaluation &value) {
        check(kdmc_run_tell_ticket(
            get(), id, value.log_density,
            detail::sized_or_null(value.residuals, kdmc_run_residual_count(get()), "residuals"),
            detail::sized_or_null(value.derived, kdmc_run_derived_count(get()), "derived")));
    }
    void tell_ticket_proposal(uint64_t id, const Vector &proposal, double log_ratio) {
        const double *theta = detail::sized(proposal, kdmc_run_dim(get()), "proposal");
        check(kdmc_run_tell_ticket_proposal(get(), id, theta, log_ratio));
    }
    void withdraw_ticket(uint64_t id) { check(kdmc_run_withdraw_ticket(get(), id)); }
    /** With no `cause`, the call passed its time limit. */
    void lose_ticket(uint64_t id, const char *cause = nullptr) {
        check(kdmc_run_lose_ticket(get(), id, cause));
    }
    /** Does the saves that are due, and gives a ticket that has passed its time limit, or 0. */
    uint64_t poll() {
        uint64_t overdue = 0;
        check(kdmc_run_poll(get(), &overdue, nullptr));
        return overdue;
    }

    size_t workers() const noexcept { return kdmc_run_workers(get()); }
    uint64_t calls() const noexcept { return kdmc_run_calls(get()); }
    std::string stop_message() const { return kdmc_run_stop_message(get()); }
    Draws draws() const { return Draws(get()); }
    Draws preview(size_t count) { return Draws(kdmc_run_preview, get(), count); }
    /** Throws `Error`, with the reason, if the evidence cannot be trusted. */
    Estimate log_evidence() {
        Estimate estimate{0, 0};
        check(kdmc_run_log_evidence(get(), &estimate.value, &estimate.standard_error));
        return estimate;
    }
    Summary summary() const { return Summary(get()); }
    void write_report(const std::string &path) const {
        check(kdmc_run_write_report(get(), path.c_str()));
    }

private:
    explicit Run(const char *path) : Handle(kdmc_run_load, path) {}
    Run(const Config &config, size_t chains, const std::vector<Vector> &starts)
        : Handle(kdmc_run_new, config.get(), chains,
                 detail::flattened(starts, config.dim(), "start").data()) {}
    Run &done(kdmc_status status) {
        check(status);
        return *this;
    }
};

} // namespace kdmc

#endif
