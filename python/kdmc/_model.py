"""How a model is called, and how what it returns is read."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._convert import Doubles, as_flag, real_array, refusal, show

# The log density, the residuals and the derived quantities, as the library takes them.
Answer: TypeAlias = tuple[float, Doubles | None, list[float] | None]


class Unusable(Exception):
    """The model's result cannot be read. The library adds the point to this text."""


@dataclass(frozen=True, slots=True, eq=False)
class Evaluation:
    """What a model returns when it has more to give than its log density.

    Attributes:
        log_density: The whole log density. It alone decides a move.
        residuals: A vector r such that the log density is -|r|**2 / 2 plus something smooth,
            such as (observed - predicted) / sigma. They teach the surrogate, so they save
            calls and cannot bias the draws. Their number must not change.
        derived: Named numbers to store with each draw. The names must not change.

    A vectorised model gives each of them with one more axis, in front, for the points.
    """

    log_density: ArrayLike
    residuals: ArrayLike | None = None
    derived: Mapping[str, ArrayLike] | None = None

    def __post_init__(self) -> None:
        # A model may fill the same buffers again before this result is read.
        if isinstance(self.residuals, (np.ndarray, list)):
            object.__setattr__(self, "residuals", self.residuals.copy())
        if isinstance(self.derived, dict):
            object.__setattr__(self, "derived", self.derived.copy())


class Call(NamedTuple):
    """What `pass_call=True` tells a model about one call.

    Attributes:
        seed: For the model's own random numbers, which makes a noisy run repeatable.
        chain: The chain that asks, from 0.
        worker: A number below `workers` that no other call under way has.
    """

    seed: int
    chain: int
    worker: int


class Model:
    """A log density with its arguments. It pickles if they do, so a pool can take it."""

    def __init__(
        self,
        log_density: Callable[..., Any],
        approximation: Callable[..., Any] | None,
        args: Sequence[Any],
        kwargs: Mapping[str, Any] | None,
        vectorized: bool,
        pass_call: bool,
    ) -> None:
        if not callable(log_density):
            raise refusal("log_density", log_density, "a function")
        if approximation is not None and not callable(approximation):
            raise refusal("approximation", approximation, "a function")
        if not isinstance(args, tuple | list):
            raise refusal("args", args, "a tuple, such as (data,)")
        if not isinstance(kwargs, Mapping | None):
            raise refusal("kwargs", kwargs, "a dict")
        self.log_density = log_density
        self.approximation = approximation
        self.args = tuple(args)
        self.kwargs = dict(kwargs or {})
        self.vectorized = as_flag(vectorized, "vectorized")
        self.pass_call = as_flag(pass_call, "pass_call")

    def __call__(self, kind: str, theta: Doubles, call: Call | Sequence[Call]) -> Any:
        function = self.log_density if kind == "density" else self.approximation
        if function is None:
            raise refusal("approximation", None, "the function that the run began with")
        if self.pass_call:
            return function(theta, *self.args, call=call, **self.kwargs)
        return function(theta, *self.args, **self.kwargs)


def read_number(value: object, what: str) -> float:
    if isinstance(value, float):
        return value
    array = real_array(value)
    if array is None or array.size != 1:
        raise Unusable(f"{what} is {show(value)}, not one real number")
    return float(array.item())


def read_answer(result: object, residual_count: int, derived_names: Sequence[str]) -> Answer:
    if isinstance(result, float):
        return result, None, None
    if not isinstance(result, Evaluation):
        if result is None or isinstance(result, tuple | dict):
            raise Unusable(f"it returned {show(result)}; return a number or a kdmc.Evaluation")
        result = Evaluation(result)  # type: ignore[arg-type]
    value = read_number(result.log_density, "its log density")
    # A failed solve leaves its outputs unfinished, and its point is rejected anyway.
    if not math.isfinite(value):
        return value, None, None
    residuals = None if result.residuals is None else read_residuals(result.residuals)
    if residuals is not None and residuals.size != residual_count:
        raise Unusable(f"it gave {residuals.size} residuals, but the run has {residual_count}")
    derived = None if result.derived is None else read_derived(result.derived, derived_names)
    return value, residuals, derived


def read_residuals(value: object) -> Doubles:
    residuals = real_array(value)
    if residuals is None:
        raise Unusable(f"its residuals are {show(value)}, not real numbers")
    return residuals


def read_derived(derived: Mapping[str, object], expected: Sequence[str]) -> list[float]:
    # The usual case skips the check of each name, which would slow every call.
    is_usual = isinstance(derived, dict) and list(derived) == expected
    if not is_usual and set(names := read_derived_names(derived)) != set(expected):
        raise Unusable(f"its derived quantities are {names}, but the run has {expected}")
    return [
        value if isinstance(value := derived[n], float) else read_number(value, f"derived[{n!r}]")
        for n in expected
    ]


def read_derived_names(derived: object) -> list[str]:
    if not isinstance(derived, Mapping) or not all(isinstance(key, str) for key in derived):
        raise Unusable(f"its derived quantities are {show(derived)}, not a dict of names")
    return list(derived)


def read_outputs(result: object) -> tuple[int, list[str]] | None:
    """The number of residuals and the derived names, unless the result has no density."""
    if not isinstance(result, Evaluation):
        return (0, []) if math.isfinite(read_answer(result, 0, [])[0]) else None
    if not math.isfinite(read_number(result.log_density, "its log density")):
        return None
    count = 0 if result.residuals is None else read_residuals(result.residuals).size
    return count, [] if result.derived is None else read_derived_names(result.derived)


def split_batch(result: Any, count: int) -> list[Any]:
    """A vectorised model's result for each of its points."""

    def rows(value: Any, what: str) -> Doubles:
        array = real_array(value)
        if array is None or array.shape[:1] != (count,):
            raise Unusable(f"{what} is {show(value)}, without a row for each of {count} points")
        return array

    if isinstance(result, list) and len(result) == count:
        return result
    if not isinstance(result, Evaluation):
        return list(rows(result, "its result"))
    values = rows(result.log_density, "its log density")
    residuals = None if result.residuals is None else rows(result.residuals, "`residuals`")
    derived = None
    if result.derived is not None:
        names = read_derived_names(result.derived)
        derived = {name: rows(result.derived[name], f"derived[{name!r}]") for name in names}
    return [
        Evaluation(
            values[index],
            None if residuals is None else residuals[index],
            None if derived is None else {name: row[index] for name, row in derived.items()},
        )
        for index in range(count)
    ]
