// The C++ header: ownership, every kind of callable, length checks and exceptions.
#include <atomic>
#include <functional>
#include <kdmc.hpp>

#include "check.h"

namespace {

using kdmc::Vector;

// Not a std::exception, so only an unchanged rethrow can deliver it.
struct SolverFailure {
    int call;
};

double shifted_normal(const Vector &theta) {
    return -0.5 * (std::pow(theta[0] - 3, 2) + std::pow(theta[1] / 2, 2));
}

kdmc::Config seeded() { return std::move(kdmc::Config(2).set_seed(1)); }

template <class Model>
std::vector<Vector> steps_of(kdmc::Sampler &sampler, Model &&model, size_t steps = 700) {
    std::vector<Vector> states;
    while (states.size() < steps) states.push_back(sampler.step(model));
    return states;
}

template <class Model>
std::vector<Vector> fresh_steps(Model &&model) {
    kdmc::Sampler sampler(seeded(), {0, 0});
    return steps_of(sampler, model);
}

void check_throws(kdmc_status status, const char *cause, const std::function<void()> &action) {
    try {
        action();
        CHECK_THAT(false, "nothing was thrown for \"%s\"", cause);
    } catch (const kdmc::Error &error) {
        CHECK_EQUAL(error.status(), status);
        CHECK_CONTAINS(error.what(), cause);
    }
}

void any_callable_is_a_model() {
    const auto expected = fresh_steps(shifted_normal);
    CHECK(fresh_steps(&shifted_normal) == expected);
    CHECK(fresh_steps(std::function<double(const Vector &)>(shifted_normal)) == expected);
    CHECK(fresh_steps([calls = std::make_unique<int>()](auto theta) mutable {
              ++*calls;
              return shifted_normal(theta);
          }) == expected);

    kdmc::Sampler by_step(seeded().set_stream(5), {0, 0}), by_ask(seeded().set_stream(5), {0, 0});
    by_step.step([&](const Vector &theta, kdmc::Call call) {
        const auto event = by_ask.ask();
        CHECK(event.kind == KDMC_EVENT_NEEDS_DENSITY && event.theta == theta);
        CHECK(call.seed == by_ask.call_seed() && call.chain == 5 && !call.is_approximation);
        by_ask.tell(0);
        return 0;
    });
    CHECK_EQUAL(by_ask.count(KDMC_COUNT_CALLS), by_step.count(KDMC_COUNT_CALLS));
}

void a_sampler_goes_on_after_an_exception() {
    kdmc::Sampler sampler(seeded(), {0, 0});
    int calls = 0, caught = 0;
    const auto fails_often = [&](const Vector &theta) {
        if (++calls % 7 == 0) throw SolverFailure{calls};
        return shifted_normal(theta);
    };
    const auto expected = fresh_steps(shifted_normal);
    std::vector<Vector> states;
    while (states.size() < expected.size()) {
        try {
            states.push_back(sampler.step(fails_often));
        } catch (const SolverFailure &failure) {
            caught += failure.call == calls;
        }
    }
    CHECK(caught > 0 && caught == calls / 7);
    CHECK(states == expected);
}

void a_run_goes_on_after_an_exception_on_a_thread() {
    kdmc::Run unbroken(seeded(), {0, 0}, 2), broken(seeded(), {0, 0}, 2);
    CHECK_EQUAL(unbroken.set_draws_per_chain(1000).sample(shifted_normal), KDMC_STOP_DRAWS);

    std::atomic<uint64_t> calls{0};
    const uint64_t fatal_call = unbroken.calls() - 100;
    const auto fails_once = [&](const Vector &theta) {
        if (++calls == fatal_call) throw SolverFailure{42};
        return shifted_normal(theta);
    };
    int thrown = 0;
    try {
        broken.set_draws_per_chain(1000).sample_parallel(fails_once, 2);
    } catch (const SolverFailure &failure) {
        thrown = failure.call;
    }
    CHECK_EQUAL(thrown, 42);
    CHECK(broken.draws().size(0) + broken.draws().size(1) > 0);
    broken.save("target/tests/hpp_run.kdmc");
    kdmc::Run resumed = kdmc::Run::load("target/tests/hpp_run.kdmc");
    resumed.sample_parallel(fails_once, 2);
    CHECK(resumed.draws().points(1) == unbroken.draws().points(1));

    const kdmc::Summary summary = resumed.summary();
    CHECK_NEAR(summary.parameter(0, KDMC_STATISTIC_MEAN), 3,
               4.5 * summary.parameter(0, KDMC_STATISTIC_MCSE_MEAN));
    CHECK_EQUAL(summary.overall(KDMC_OVERALL_DRAWS), 2000);
    CHECK(resumed.draws().points(0, 300).back() == resumed.draws().points(0)[900]);
}

kdmc::Evaluation with_outputs(const Vector &theta) {
    return {shifted_normal(theta), {theta[0] - 3, theta[1] / 2}, {theta[0] * theta[1]}};
}

kdmc::Run run_with_outputs() {
    kdmc::Run run(seeded().set_residuals(2).set_derived({"product"}), {0, 0}, 2);
    run.set_workers(6).set_draws_per_chain(200).add_search_starts({{5, 5}});
    return run;
}

void threads_and_tickets_carry_a_models_outputs() {
    kdmc::Run threaded = run_with_outputs(), ticketed = run_with_outputs();
    std::atomic<bool> has_bad_worker{false};
    const auto model = [&](const Vector &theta, kdmc::WorkerCall call) {
        if (call.worker >= 3) has_bad_worker = true;
        return with_outputs(theta);
    };
    CHECK_EQUAL(threaded.sample_workers(model, 3), KDMC_STOP_DRAWS);
    CHECK(!has_bad_worker);

    std::vector<kdmc::Run::Ticket> open;
    for (kdmc::Run::Ticket next; (next = ticketed.ask_ticket()).kind != KDMC_EVENT_FINISHED;) {
        if (next.kind == KDMC_EVENT_WAITING) {
            ticketed.tell_ticket(open.back().id, with_outputs(open.back().theta));
            open.pop_back();
        } else {
            open.push_back(next);
        }
    }
    const auto points = ticketed.draws().points(1, 7), derived = threaded.draws().derived(1, 7);
    CHECK(points == threaded.draws().points(1, 7) && derived.size() == 29);
    for (size_t i = 0; i < points.size(); i++) CHECK(derived[i] == with_outputs(points[i]).derived);

    kdmc::Sampler sampler(seeded().set_residuals(2).set_derived({"product"}), {0, 0});
    sampler.tell_evaluation(with_outputs(sampler.ask().theta));
    CHECK_EQUAL(sampler.count(KDMC_COUNT_CALLS), 1);
}

void a_lost_ticket_ends_the_run_or_is_rejected() {
    kdmc::Run run = run_with_outputs();
    run.set_max_calls(100).sample(with_outputs);
    run.set_max_calls(200).set_max_call_seconds(1e-9);
    const uint64_t id = run.ask_ticket().id;
    kdmc_sleep(1e-3);
    CHECK_EQUAL(run.poll(), id);
    check_throws(KDMC_ERROR_MODEL, "time limit", [&] { run.lose_ticket(id); });
    CHECK_EQUAL(run.ask_ticket().id, id);
    run.set_reject_lost_calls(true).lose_ticket(id, "it crashed");
    CHECK_CONTAINS(run.summary().text().c_str(), "gave no value");
    check_throws(KDMC_ERROR_ARGUMENT, "not open", [&] { run.tell_ticket(id, 0); });
}

void a_model_can_stop_its_run() {
    auto run = kdmc::Run::from_starts(seeded(), {{0, 0}, {1, 1}});
    const int32_t reason = run.sample([&](const Vector &theta) {
        run.stop();
        return shifted_normal(theta);
    });
    CHECK_EQUAL(reason, KDMC_STOP_REQUEST);
    CHECK(run.draws().points(1).empty() && !run.summary().warnings().empty());
}

void handles_move_and_reload() {
    static_assert(!std::is_copy_constructible_v<kdmc::Sampler>);
    static_assert(std::is_nothrow_move_constructible_v<kdmc::Run>);
    kdmc::Sampler first(seeded().set_method(kdmc::Method::Paper).set(kdmc_config_set_neighbors, 3),
                        {0, 0});
    steps_of(first, shifted_normal, 50);
    first.save("target/tests/hpp_sampler.kdmc");
    kdmc::Sampler moved = std::move(first);
    check_throws(KDMC_ERROR_ARGUMENT, "sampler", [&] { first.step(shifted_normal); });
    first = kdmc::Sampler::load("target/tests/hpp_sampler.kdmc");
    CHECK(steps_of(first, shifted_normal) == steps_of(moved, shifted_normal));
}

void errors_become_exceptions() {
    const kdmc_status argument = KDMC_ERROR_ARGUMENT;
    check_throws(argument, "dim", [] { kdmc::Config config(0); });
    check_throws(argument, "`upper` has 1 values; give 2", [] {
        seeded().set_bounds({0, 0}, {1});
    });
    check_throws(argument, "`names` has 3", [] { seeded().set_names({"a", "b", "c"}); });
    check_throws(argument, "`covariance` has 2", [] { seeded().set_covariance({1, 1}); });
    check_throws(argument, "`values` has 0", [] { seeded().add_evaluations({{1, 1}}, {}); });
    check_throws(argument, "`start` has 1", [] { kdmc::Sampler sampler(seeded(), {0}); });
    check_throws(argument, "`start` has 3", [] {
        kdmc::Run::from_starts(seeded(), {{0, 0}, {0, 0, 0}});
    });
    check_throws(argument, "`periodic` has 1", [] { seeded().set_periodic({true}); });
    check_throws(argument, "`residuals` has 1 values; give 2", [] {
        run_with_outputs().sample([](const Vector &) { return kdmc::Evaluation{0, {1}}; });
    });
    check_throws(argument, "thin", [] { kdmc::Draws(2, 1).points(0, 0); });
    check_throws(KDMC_ERROR_IO, "absent", [] { kdmc::Run::load("target/tests/absent.kdmc"); });
    check_throws(KDMC_ERROR_MODEL, "inf",
                 [] { fresh_steps([](const Vector &) { return INFINITY; }); });
}

void tree_and_surrogate_work() {
    kdmc::Tree tree(2, {{0, 0}, {3, 4}}, {10, 20});
    tree.insert({9, 9}, 30);
    CHECK_EQUAL(tree.insert_or_merge({3, 4.1}, 20, 0.5, KDMC_MERGE_AVERAGE), 1);
    const auto nearest = tree.nearest({0, 0}, SIZE_MAX);
    CHECK(nearest.size() == 3 && nearest[1].distance == 5 && nearest[1].count == 2);
    CHECK(kdmc::Tree(2).nearest({0, 0}, 1).empty());

    kdmc::Surrogate surrogate(seeded());
    check_rng rng = {1};
    int updates = 0;
    for (int i = 0; i < 500; i++) {
        const Vector theta = {3 + check_normal(&rng), 2 * check_normal(&rng)};
        surrogate.add(theta, shifted_normal(theta));
        updates += surrogate.update();
    }
    CHECK(updates > 0);
    CHECK_NEAR(surrogate.predict({3, 0}) - surrogate.predict({4, 2}), 1, 0.1);
}

} // namespace

int main() {
    any_callable_is_a_model();
    a_sampler_goes_on_after_an_exception();
    a_run_goes_on_after_an_exception_on_a_thread();
    threads_and_tickets_carry_a_models_outputs();
    a_lost_ticket_ends_the_run_or_is_rejected();
    a_model_can_stop_its_run();
    handles_move_and_reload();
    errors_become_exceptions();
    tree_and_surrogate_work();
    return check_report();
}
