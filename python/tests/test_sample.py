"""What `sample` finds, with each of its features."""

import math
from typing import Any

import numpy as np
import pytest
from models import (
    INIT,
    LOG_EVIDENCE,
    MEAN,
    SD,
    TOLERANCE,
    Doubles,
    assert_mean,
    assert_normal,
    assert_same,
    kinds,
    noisy,
    normal,
    quick,
    with_outputs,
)

import kdmc


@pytest.fixture(scope="module")
def fit() -> kdmc.Fit:
    return kdmc.sample(with_outputs, INIT, seed=1)


def test_the_defaults_reach_an_ess_of_1000(fit: kdmc.Fit) -> None:
    assert fit.stop_reason == "target_ess"
    assert fit.warnings == []
    assert fit.summary().totals["least_ess_bulk"] >= 1000
    assert fit.draws["a"].shape[0] == 4
    assert_normal(fit)


def test_derived_quantities_go_with_their_draws(fit: kdmc.Fit) -> None:
    assert list(fit.draws) == list(fit.summary()) == ["a", "b", "sum"]
    np.testing.assert_array_equal(fit.draws["sum"], fit.draws["a"] + fit.draws["b"])
    assert fit.log_density[2, 7] == normal(fit.to_numpy()[2, 7])


def test_derived_quantities_are_matched_by_name() -> None:
    def model(theta: Doubles) -> kdmc.Evaluation:
        pairs = [("first", theta[0]), ("sign", int(np.sign(theta[1])))]
        return kdmc.Evaluation(normal(theta), derived=dict(pairs[:: 1 if theta[0] > 1 else -1]))

    fit = kdmc.sample(model, INIT, seed=1)
    assert 0 < np.mean(fit.draws["a"] > 1) < 1
    np.testing.assert_array_equal(fit.draws["first"], fit.draws["a"])
    np.testing.assert_array_equal(fit.draws["sign"], np.sign(fit.draws["b"]))


def test_the_evidence_is_the_integral(fit: kdmc.Fit) -> None:
    value, standard_error = fit.log_evidence()
    assert abs(value - LOG_EVIDENCE) < TOLERANCE * standard_error < 0.5


def test_an_evidence_that_cannot_be_trusted_is_refused() -> None:
    with pytest.raises(kdmc.KdmcError, match="evidence"):
        quick(max_calls=10).log_evidence()


def test_a_preview_is_near_the_posterior_and_says_what_it_is(fit: kdmc.Fit) -> None:
    preview = fit.preview(2000)
    assert preview.to_numpy().shape == (4, 500, 2)
    assert preview.approximate and kinds(preview) >= {"approximate"}
    assert "approximate" in repr(preview) and "approximate" in preview._repr_html_()
    assert (abs(preview.to_numpy(flat=True).mean(axis=0) - MEAN) < SD / 4).all()


def test_search_starts_find_a_far_mode() -> None:
    def two_modes(theta: Doubles) -> float:
        return float(np.logaddexp(-0.5 * (theta[0] - 30) ** 2, -0.5 * (theta[0] + 30) ** 2))

    fit = kdmc.sample(two_modes, [30], lower=-50, upper=50, search_starts=8, seed=1)
    assert_mean(fit, "theta1", 0)


@pytest.mark.parametrize("starts", [[[7.25, 8.5]], [{"b": 8.5, "a": 7.25}], {"a": 7.25, "b": 8.5}])
def test_given_search_starts_are_visited(starts: Any) -> None:
    run = kdmc.Run(INIT, search_starts=starts, seed=1, max_calls=100)
    visited = []
    while request := run.ask():
        visited.append(request.theta)
        run.tell(request, normal(request.theta))
    assert np.isclose(visited, [7.25, 8.5]).all(axis=1).any()


def test_a_periodic_parameter_wraps() -> None:
    def von_mises(theta: Doubles) -> kdmc.Evaluation:
        return kdmc.Evaluation(20 * math.cos(theta[0]), derived={"sine": math.sin(theta[0])})

    fit = quick(von_mises, {"angle": 0.1}, lower=0, upper=2 * math.pi, periodic=["angle"])
    assert_mean(fit, "sine", 0)


def test_the_papers_method() -> None:
    assert_normal(quick(method="paper", max_calls=5000, tuning={"pilot_calls": 500}))


def test_a_noisy_model_repeats_with_its_seeds() -> None:
    first, second = (quick(noisy, noisy=True, pass_call=True, max_calls=5000) for _ in range(2))
    assert_normal(first)
    assert_same(first, second)


def test_an_approximation_is_called_and_corrected() -> None:
    fit = quick(method="auto", approximation=lambda theta: normal(theta + 0.2), max_calls=1500)
    assert fit.summary().totals["approximation_calls"] > 0
    assert_normal(fit)


def test_bounds_hold() -> None:
    fit = quick(lambda theta: -theta[0] + theta[1], [1, -1], lower=[0, None], upper={"theta2": 0})
    assert fit.draws["theta1"].min() > 0 > fit.draws["theta2"].max()
    assert_mean(fit, "theta1", 1)
    assert_mean(fit, "theta2", -1)


def test_arguments_reach_the_model_and_every_call_counts() -> None:
    seen = []

    def model(theta: Doubles, first: str, *, second: int) -> float:
        seen.append((theta.shape, theta.dtype.name, first, second))
        return normal(theta)

    fit = quick(model, args=("x",), kwargs={"second": 2}, max_calls=50)
    assert seen == [((2,), "float64", "x", 2)] * 50
    assert (fit.calls, fit.stop_reason) == (50, "max_calls")


def test_the_seed_fixes_the_draws() -> None:
    first = quick(seed=None)
    assert_same(first, quick(seed=first.seed))
    assert quick(seed=None).seed != first.seed
    assert quick(seed=2**64 - 1, max_calls=1).seed == 2**64 - 1


def test_the_other_limits() -> None:
    fit = quick(max_calls=None, draws_per_chain=123)
    assert (fit.stop_reason, fit.draws["a"].shape) == ("draws_per_chain", (2, 123))
    assert quick(max_calls=None, max_seconds=0).stop_reason == "max_seconds"
    assert quick(max_calls=None, target_ess=50).stop_reason == "target_ess"


@pytest.mark.parametrize(
    ("init", "names", "starts"),
    [
        ((1, 2), ["theta1", "theta2"], [[1, 2], [1, 2]]),
        ({"b": 1, "a": 2}, ["b", "a"], [[1, 2], [1, 2]]),
        ([[1, 2], [3, 4]], ["theta1", "theta2"], [[1, 2], [3, 4]]),
        (np.asfortranarray([[1, 2], [3, 4]]), ["theta1", "theta2"], [[1, 2], [3, 4]]),
        ({"a": [1, 3], "b": 2}, ["a", "b"], [[1, 2], [3, 2]]),
        ([{"a": 1, "b": 2}, {"b": 4, "a": 3}], ["a", "b"], [[1, 2], [3, 4]]),
        (lambda: {"a": 1, "b": 2}, ["a", "b"], [[1, 2], [1, 2]]),
        (lambda rng: rng.random(2), ["theta1", "theta2"], np.random.default_rng(1).random((2, 2))),
    ],
)
def test_each_form_of_init(init: Any, names: list[str], starts: Any) -> None:
    first: dict[int, Doubles] = {}

    def model(theta: Doubles, call: kdmc.Call) -> float:
        first.setdefault(call.chain, theta)
        return normal(theta)

    assert quick(model, init, pass_call=True, sharing=False, max_calls=20).names == names
    np.testing.assert_array_equal([first[0], first[1]], starts)
