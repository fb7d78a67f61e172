/* kdmc for C++17: owning handles, any callable as the model, vectors in and out, and exceptions.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * A method does what its namesake in kdmc.h does, and that header has the details. For any other C
 * function, pass it the object's `get()` and wrap it in `kdmc::check`. Objects move but do not
 * copy.
 *
 * A model is a callable that takes `const kdmc::Vector &theta` and gives the log posterior, as a
 * number or a `kdmc::Evaluation`. It may take a `kdmc::Call` or a `kdmc::WorkerCall` as a second
 * argument. Whatever it throws reaches the caller unchanged; nothing is lost, and the same point is
 * asked for next time. */
#ifndef KDMC_HPP
#define KDMC_HPP

#include <algorithm>
#include <exception>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

#include "kdmc.h"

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

/** A figure with its standard error. */
struct Estimate {
    double value, standard_error;
};

/** A sampling method. */
enum class Method : int32_t {
    Auto = KDMC_METHOD_AUTO,
    Paper = KDMC_METHOD_PAPER,
    Metropolis = KDMC_METHOD_METROPOLIS
};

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

inline std::vector<const char *> c_strings(const std::vector<std::string> &names) {
    std::vector<const char *> texts;
    for (const std::string &name : names) texts.push_back(name.c_str());
    return texts;
}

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
