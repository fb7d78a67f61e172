"""Settings that are refused, and awkward ones that must work or warn."""

import math
from typing import Any

import numpy as np
import pytest
from models import INIT, SD, Doubles, assert_mean, assert_normal, kinds, normal, quick

import kdmc


@pytest.mark.parametrize(
    ("settings", "text"),
    [
        ({"init": {"a": 0, "b": math.nan}}, r"\bb\b"),
        ({"init": {"a": 0, "b": math.inf}}, r"\bb\b"),
        ({"lower": {"b": 0}}, r"\bb\b"),
        ({"upper": {"b": -1}}, r"\bb\b"),
        ({"lower": {"b": 1}, "upper": {"b": 1}}, r"\bb\b"),
        ({"lower": 1, "upper": -1}, "lower"),
        ({"lower": 0, "upper": 0}, "fixed|free"),
        ({"lower": math.nan}, "lower"),
        ({"lower": [-1, -1, -1]}, "`lower`.* 2 of them"),
        ({"lower": {"bb": -1}}, "did you mean 'b'"),
        ({"init": []}, "`init`"),
        ({"init": None}, "`init`"),
        ({"init": ["1", "2"]}, "`init`"),
        ({"init": [[1, 2], [3]]}, "`init`"),
        ({"init": np.zeros((3, 2))}, "3 rows, but `chains` is 2"),
        ({"init": [0, 0], "names": ["a"]}, "1 names"),
        ({"init": [0, 0], "names": ["a", "a"]}, "name"),
        ({"init": [0, 0], "names": "ab"}, "`names`"),
        ({"covariance": [[1, 1], [1, 1]]}, "singular"),
        ({"covariance": [[1, 0.5], [0, 1]]}, "symmetric"),
        ({"covariance": [[1, 0], [0, math.inf]]}, "finite"),
        ({"covariance": [1, 1]}, "2 by 2"),
        ({"evaluations": ([[0, 0]], [1, 2])}, "evaluations"),
        ({"periodic": ["a"]}, "periodic"),
        ({"search_starts": 5}, "bounds"),
        ({"search_starts": [[1, 2, 3]]}, "search_starts"),
        ({"method": "nuts"}, "metropolis"),
        ({"tuning": {"neighbours": 3}}, "neighbors"),
        ({"tuning": {"seed": 3}}, "argument of its own"),
        ({"chains": 0}, "`chains`"),
        ({"chains": 2**63}, "`chains`"),
        ({"workers": 0}, "`workers`"),
        ({"workers": 2**63}, "`workers`"),
        ({"seed": -1}, "`seed`"),
        ({"max_calls": 2.5}, "`max_calls`"),
        ({"max_seconds": math.nan}, "seconds"),
        ({"target_ess": -1}, "ess"),
        ({"noisy": "no"}, "`noisy`"),
        ({"progress": "yes"}, "`progress`"),
        ({"args": np.zeros(2)}, "`args`"),
        ({"pool": 4}, "`pool`"),
        ({"model": 3}, "`log_density`"),
    ],
)
def test_a_bad_setting_is_named_before_any_call(settings: dict[str, Any], text: str) -> None:
    with pytest.raises(kdmc.ArgumentError, match=text):
        quick(**{"model": lambda _: pytest.fail("the model was called")} | settings)


def test_a_misspelt_keyword_gets_a_hint() -> None:
    with pytest.raises(TypeError, match="did you mean 'max_calls'"):
        quick(maxcalls=10)


def test_equal_bounds_hold_a_parameter_fixed() -> None:
    fit = quick(lower={"b": 0}, upper={"b": 0}, max_calls=None)
    assert (fit.draws["b"] == 0).all() and fit.summary()["b"].fixed
    assert fit.warnings == []


def test_extreme_scales_and_levels() -> None:
    scales = np.array([1e-8, 1e8])
    fit = kdmc.sample(lambda x: -1e9 - 0.5 * ((x / scales) ** 2).sum(), scales, seed=1)
    for name, scale in zip(fit.names, scales, strict=True):
        assert_mean(fit, name, 0)
        assert fit.summary()[name].sd == pytest.approx(scale, rel=4.5 / math.sqrt(2 * 1000))


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_warm_up_recovers_from_a_bad_covariance(factor: float) -> None:
    assert_normal(quick(covariance=np.diag((factor * SD) ** 2), max_calls=None, target_ess=200))


def test_a_parameter_without_effect_is_named() -> None:
    fit = quick(lambda theta: -0.5 * theta[0] ** 2, {"a": 0, "idle": 0})
    assert fit.calls <= 3000
    assert any(text.kind == "flat_parameter" and "idle" in text for text in fit.warnings)


def test_a_budget_that_ends_in_warm_up_warns_and_can_be_raised() -> None:
    with pytest.warns(kdmc.KdmcWarning) as caught:
        fit = quick(max_calls=20)
    assert [str(warning.message) for warning in caught] == fit.warnings
    assert caught[0].filename.endswith("models.py")
    assert fit.draws["a"].shape == (2, 0)
    assert "warmup_unfinished" in kinds(fit) and "needs a budget" in fit.stop_message
    assert fit.extend(3000).draws["a"].size > 0


def test_three_draws_have_no_ess() -> None:
    fit = quick(draws_per_chain=3)
    assert math.isnan(fit.summary()["a"].ess_bulk) and math.isnan(fit.summary()["a"].rhat)
    assert "few_effective_draws" in kinds(fit)


def test_a_chain_that_never_moved_has_no_ess() -> None:
    fit = quick(lambda theta: -math.inf if theta.any() else 0.0, tuning={"max_warmup_calls": 50})
    assert math.isnan(fit.summary()["a"].ess_bulk) and fit.warnings


def test_undeclared_noise_is_noticed() -> None:
    rng = np.random.default_rng(1)

    def model(theta: Doubles) -> float:
        return normal(theta) + rng.normal(0, 0.3)

    assert "undeclared_noise" in kinds(kdmc.sample(model, INIT, seed=1, max_calls=300))
