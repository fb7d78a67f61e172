"""The keyword settings that `sample`, `Run`, `Fit.extend` and `Surrogate` share."""

import math
import os
import secrets
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._convert import (
    MOST_COUNT,
    Path,
    as_array,
    as_bound,
    as_count,
    as_flag,
    as_names,
    as_number,
    as_path,
    as_periodic,
    as_rows,
    as_text,
    as_values,
    hint,
    refusal,
)
from ._errors import ArgumentError
from ._starts import MOST_CHAINS, Init, Point, read_drawn, read_init, read_points

Bound: TypeAlias = ArrayLike | Sequence[float | None] | Mapping[str, float | None] | None

# Options of the library that other arguments would override.
NOT_TUNING = (
    "seed",
    "noisy",
    "residuals",
    "approximation",
    "own_plain_proposal",
    "own_delayed_proposal",
)


class ModelSettings(TypedDict, total=False):
    periodic: bool | Collection[bool] | Collection[str] | None
    method: Literal["auto", "paper", "metropolis"]
    noisy: bool
    covariance: ArrayLike | None
    evaluations: tuple[ArrayLike, ArrayLike] | None
    tuning: Mapping[str, float] | None


class Limits(TypedDict, total=False):
    max_calls: int | None
    draws_per_chain: int | None
    max_seconds: float | None
    target_ess: float | None


class SessionSettings(Limits, total=False):
    checkpoint: Path | None
    checkpoint_seconds: float
    check_model: bool
    csv: Path | None
    csv_thin: int


class Settings(ModelSettings, SessionSettings, total=False):
    names: Sequence[str] | None
    search_starts: int | Point | None
    sharing: bool
    tag: str | None


def given(settings: Mapping[str, Any], kind: type, caller: str) -> dict[str, Any]:
    """The settings that are not None. One that `kind` does not declare is an error."""
    for key in settings:
        if key not in kind.__annotations__:
            advice = hint(key, kind.__annotations__)
            raise TypeError(f"{caller}() got an unexpected keyword argument {key!r}{advice}")
    return {key: value for key, value in settings.items() if value is not None}


def new_config(
    names: list[str], lower: Bound, upper: Bound, settings: Mapping[str, Any]
) -> _core.Config:
    dim = len(names)
    config = _core.Config(
        names,
        as_bound(lower, "lower", names, -math.inf),
        as_bound(upper, "upper", names, math.inf),
        as_periodic(settings.get("periodic", False), names),
        as_text(settings.get("method", "auto"), "method"),
        as_flag(settings.get("noisy", False), "noisy"),
    )
    tuning = settings.get("tuning", {})
    if not isinstance(tuning, Mapping):
        raise refusal("tuning", tuning, "a dict")
    for key, value in tuning.items():
        if key in NOT_TUNING:
            raise ArgumentError(f"`tuning` has {key!r}, which has an argument of its own")
        number = float(value) if isinstance(value, bool | np.bool_) else as_number(value, key)
        config.set_option(as_text(key, "a key of tuning"), number)
    if "covariance" in settings:
        covariance = np.atleast_2d(as_array(settings["covariance"], "covariance"))
        if covariance.shape != (dim, dim):
            raise refusal("covariance", covariance, f"a {dim} by {dim} matrix")
        config.set_covariance(covariance)
    if (pair := settings.get("evaluations")) is not None:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise refusal("evaluations", pair, "a pair: points and their log densities")
        points, _ = as_rows(pair[0], "evaluations[0]", dim)
        config.add_evaluations(points, as_values(pair[1], "evaluations[1]", len(points)))
    return config


def set_limits(run: _core.Run, settings: Mapping[str, Any]) -> bool:
    """Replaces all of a run's limits if any is given, and says whether one was."""
    if not any(key in settings for key in Limits.__annotations__):
        return False
    run.set_limits(
        as_count(settings.get("max_calls", MOST_COUNT), "max_calls"),
        as_count(settings.get("draws_per_chain", MOST_COUNT), "draws_per_chain"),
        as_number(settings.get("max_seconds", math.inf), "max_seconds"),
        as_number(settings.get("target_ess", math.inf), "target_ess"),
    )
    return True


def set_files(run: _core.Run, settings: Mapping[str, Any]) -> None:
    if "check_model" in settings:
        run.set_check_model(as_flag(settings["check_model"], "check_model"))
    if "checkpoint" in settings:
        seconds = as_number(settings.get("checkpoint_seconds", 60), "checkpoint_seconds")
        run.set_checkpoint(as_path(settings["checkpoint"], "checkpoint"), seconds)
    if "csv" in settings:
        thin = as_count(settings.get("csv_thin", 1), "csv_thin")
        run.set_csv(as_path(settings["csv"], "csv"), thin)


class Setup:
    """Everything that a run is made from. The model's outputs may be declared afterwards."""

    def __init__(
        self,
        init: Init,
        lower: Bound,
        upper: Bound,
        chains: int | None,
        seed: int | None,
        settings: Mapping[str, Any],
    ) -> None:
        self.settings = settings
        path = as_path(settings["checkpoint"], "checkpoint") if "checkpoint" in settings else None
        self.saved = _core.Run.load(path) if path and os.path.exists(path) else None
        seed_is_given = seed is not None
        if seed is None:
            seed = self.saved.seed() if self.saved else secrets.randbits(64)
        seed = as_count(seed, "seed", 0)
        rng = np.random.default_rng(seed)

        names = as_names(settings["names"], "names") if "names" in settings else None
        self.starts, names = read_init(init, chains, names, rng)
        self.config = new_config(names, lower, upper, settings)
        # A run with no seed takes that of its checkpoint, and the starts too.
        if seed_is_given or not self.saved:
            self.config.set_seed(seed)

        self.search = settings.get("search_starts")
        if np.isscalar(self.search):
            self.search = as_count(self.search, "search_starts", 0, MOST_CHAINS)
            if callable(init) and self.search > 0:
                self.search = read_drawn(init, self.search, rng, names)[0]
        elif self.search is not None:
            self.search = np.atleast_2d(read_points(self.search, "search_starts", names)[0])

    def bare_run(self) -> _core.Run:
        return _core.Run(self.config, self.starts.tolist())

    def run(self, workers: int) -> _core.Run:
        run, settings = self.bare_run(), self.settings
        if "sharing" in settings:
            run.set_sharing(as_flag(settings["sharing"], "sharing"))
        run.set_workers(as_count(workers, "workers"))
        if isinstance(self.search, int):
            run.set_search_starts(self.search)
        elif self.search is not None:
            run.add_search_starts(self.search.tolist())
        if "tag" in settings:
            run.set_tag(as_text(settings["tag"], "tag"))
        set_limits(run, settings)
        set_files(run, settings)
        return run
