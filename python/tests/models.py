"""Models at module level, so that a process pool can take them, and shared checks."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import kdmc

Doubles = NDArray[np.float64]

MEAN = np.array([1.0, -2.0])
SD = np.array([0.5, 3.0])
LOG_EVIDENCE = math.log(2 * math.pi * SD.prod())
INIT = {"a": 0.0, "b": 0.0}
# How many standard errors a correct estimate is allowed to be off.
TOLERANCE = 4.5
# For tests of the binding alone: no surrogate is trained.
QUICK: dict[str, Any] = {"method": "metropolis", "seed": 1, "chains": 2, "max_calls": 3000}
# A few rounds after warm-up, for pools that take milliseconds a call.
BRIEF: dict[str, Any] = QUICK | {"max_calls": 150, "tuning": {"max_warmup_calls": 40}}


def normal(theta: Doubles) -> float:
    z = (theta - MEAN) / SD
    return -0.5 * float(z[0] * z[0] + z[1] * z[1])


def with_outputs(theta: Doubles) -> kdmc.Evaluation:
    return kdmc.Evaluation(normal(theta), (theta - MEAN) / SD, {"sum": theta[0] + theta[1]})


def noisy(theta: Doubles, call: kdmc.Call) -> float:
    """The log of an unbiased estimate."""
    return normal(theta) + np.random.default_rng(call.seed).normal(-0.125, 0.5)


def after(calls: int, then: Callable[[Doubles], Any], first: Any = normal) -> Callable[..., Any]:
    """A model that changes after so many calls."""
    remaining = iter(range(calls))
    return lambda theta: then(theta) if next(remaining, None) is None else first(theta)


def quick(model: Any = normal, init: Any = INIT, **settings: Any) -> kdmc.Fit:
    return kdmc.sample(model, init, **QUICK | settings)


def last_fit() -> kdmc.Fit:
    fit = kdmc.last_fit()
    assert fit is not None
    return fit


def kinds(fit: kdmc.Draws) -> set[str]:
    return {warning.kind for warning in fit.warnings}


def assert_mean(fit: kdmc.Fit, name: str, mean: float) -> None:
    estimate = fit.summary()[name]
    assert estimate.ess_mean > 20
    assert abs(estimate.mean - mean) < TOLERANCE * estimate.mcse_mean


def assert_normal(fit: kdmc.Fit) -> None:
    for name, mean, sd in zip(INIT, MEAN, SD, strict=True):
        assert_mean(fit, name, mean)
        estimate = fit.summary()[name]
        ess = min(estimate.ess_bulk, estimate.ess_tail)
        assert abs(estimate.sd / sd - 1) < TOLERANCE / math.sqrt(2 * ess)


def assert_same(first: kdmc.Draws, second: kdmc.Draws) -> None:
    assert first.log_density.size > 0
    np.testing.assert_array_equal(first.log_density, second.log_density)
    np.testing.assert_equal(first.draws, second.draws)
