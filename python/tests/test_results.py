"""What a model may return, and what happens when it fails."""

import math
import signal
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
import pytest
from models import (
    Doubles,
    after,
    assert_mean,
    assert_same,
    kinds,
    last_fit,
    normal,
    quick,
    with_outputs,
)

import kdmc


def rounded(theta: Doubles) -> float:
    return float(np.float32(normal(theta)))


@pytest.mark.parametrize(
    "wrap", [np.float32, np.float64, np.array, np.atleast_1d, Fraction, kdmc.Evaluation]
)
def test_any_one_real_number_will_do(wrap: Callable[[float], Any]) -> None:
    assert_same(quick(lambda theta: wrap(rounded(theta))), quick(rounded))


@pytest.mark.parametrize("good_calls", [0, 10])
@pytest.mark.parametrize(
    ("result", "text"),
    [
        (None, "returned None"),
        ((1.0, 2.0), "kdmc.Evaluation"),
        ("1.5", "not one real number"),
        (True, "not one real number"),
        (1j, "not one real number"),
        (np.zeros(3), r"shape \(3,\)"),
        (kdmc.Evaluation(0.0, ["x"]), "residuals"),
        (kdmc.Evaluation(0.0, derived=[1.0]), "not a dict"),  # type: ignore[arg-type]
    ],
)
def test_anything_else_is_refused_with_its_point(result: Any, text: str, good_calls: int) -> None:
    with pytest.raises(kdmc.ModelError, match=rf"at \(.*, .*\).*{text}"):
        quick(after(good_calls, lambda _: result))


@pytest.mark.parametrize(
    ("result", "text"),
    [
        (kdmc.Evaluation(0.0, [1, 2, 3], {"sum": 0}), "3 residuals, but the run has 2"),
        (kdmc.Evaluation(0.0, [], {"sum": 0}), "0 residuals, but the run has 2"),
        (kdmc.Evaluation(0.0, [1, 2], {"total": 0}), r"\['total'\], but the run has \['sum'\]"),
        (kdmc.Evaluation(0.0, [1, 2], {"sum": [1, 2]}), r"derived\['sum'\]"),
    ],
)
def test_outputs_must_keep_their_shape(result: kdmc.Evaluation, text: str) -> None:
    with pytest.raises(kdmc.ModelError, match=text):
        quick(after(10, lambda _: result, with_outputs))
    assert last_fit().calls == 10


def test_outputs_may_be_missing_or_not_finite() -> None:
    def patchy(theta: Doubles) -> float | kdmc.Evaluation:
        if theta[0] > 1:
            return normal(theta)
        return kdmc.Evaluation(normal(theta), [math.nan, math.inf], {"one": 1})

    draws = quick(patchy).draws
    np.testing.assert_array_equal(draws["one"], np.where(draws["a"] > 1, math.nan, 1))


def test_a_model_may_overwrite_its_point() -> None:
    def careless(theta: Doubles) -> float:
        value = normal(theta)
        theta[:] = 99
        return value

    assert_same(quick(careless), quick())


@pytest.mark.parametrize("method", ["auto", "paper", "metropolis"])
@pytest.mark.parametrize("failure", [-math.inf, math.nan])
def test_points_without_density_are_rejected(method: str, failure: float) -> None:
    def half_normal(theta: Doubles) -> float:
        return -0.5 * theta[0] ** 2 if theta[0] > 0 else failure

    fit = quick(half_normal, [1], method=method, max_calls=None, target_ess=200)
    assert fit.draws["theta1"].min() > 0
    assert_mean(fit, "theta1", math.sqrt(2 / math.pi))
    is_counted = fit.summary().totals["failed_calls"] > 0
    assert is_counted == math.isnan(failure) == ("failed_calls" in kinds(fit))


def test_infinite_density_is_an_error_that_names_the_point() -> None:
    points = []

    def infinite(theta: Doubles) -> float:
        points.append(theta)
        return math.inf

    with pytest.raises(kdmc.ModelError, match="inf") as caught:
        quick(after(20, infinite))
    assert f"a = {points[0][0]}, b = {points[0][1]}" in str(caught.value)


@pytest.mark.parametrize("value", [-math.inf, math.nan])
def test_a_start_without_density_is_an_error(value: float) -> None:
    with pytest.raises(kdmc.ModelError, match=r"start.*1\.25|1\.25.*start"):
        quick(lambda _: value, [1.25])


def test_a_noisy_start_gets_more_tries() -> None:
    fit = quick(after(2, with_outputs, lambda _: -math.inf), noisy=True)
    assert fit.draws["sum"].size > 0


@pytest.mark.parametrize("error", [ZeroDivisionError("mine"), StopIteration(), SystemExit(3)])
def test_an_exception_arrives_unchanged_and_nothing_is_lost(error: BaseException) -> None:
    def fail(_: Doubles) -> float:
        raise error

    with pytest.raises(type(error)) as caught:
        quick(after(2500, fail))
    assert caught.value is error and caught.traceback[-1].name == "fail"
    stopped = last_fit()
    assert (stopped.stop_reason, stopped.calls) == ("error", 2500)
    assert stopped.draws["a"].size > 0
    assert_same(stopped.extend(log_density=normal), quick())


def test_ctrl_c_keeps_the_draws() -> None:
    # A job in the background starts with the signal ignored.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        quick(after(2500, lambda _: signal.raise_signal(signal.SIGINT)))
    signal.signal(signal.SIGINT, previous)
    assert last_fit().stop_reason == "interrupt"
    assert last_fit().draws["a"].size > 0
    assert_same(last_fit().extend(log_density=normal), quick())


def test_a_model_may_itself_sample() -> None:
    def nested(theta: Doubles) -> float:
        quick(max_calls=5)
        return normal(theta)

    assert_same(quick(after(3, normal, nested)), quick())
