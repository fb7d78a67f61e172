"""Reads `init` and `search_starts` in each of their forms."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._convert import Doubles, as_array, as_count, as_names, check_known, is_labelled, refusal
from ._errors import ArgumentError

Point: TypeAlias = ArrayLike | Mapping[str, ArrayLike]
Init: TypeAlias = Point | Sequence[Mapping[str, float]] | Callable[..., Point]

DEFAULT_CHAINS = 4
# The library's limit, checked here before that many starts are made.
MOST_CHAINS = 65_536


def default_names(count: int) -> list[str]:
    return [f"theta{index + 1}" for index in range(count)]


def draw_starts(draw: Callable[..., Point], count: int, rng: np.random.Generator) -> list[Point]:
    """Gives the generator to a function that needs an argument, or that has a name for one."""
    try:
        signature = inspect.signature(draw)
    except ValueError:
        signature = inspect.Signature()
    for keyword in ("rng", "random_state"):
        parameter = signature.parameters.get(keyword)
        if parameter and parameter.kind != parameter.POSITIONAL_ONLY:
            return [draw(**{keyword: rng}) for _ in range(count)]
    try:
        signature.bind()
    except TypeError:
        return [draw(rng) for _ in range(count)]
    return [draw() for _ in range(count)]


def read_points(value: Any, name: str, names: list[str] | None) -> tuple[Doubles, list[str]]:
    """One point or a row for each, in the order of `names` if those are known, and the names."""
    if isinstance(value, list | tuple) and value and all(is_labelled(row) for row in value):
        names = names or as_names(value[0].keys(), f"{name}.keys()")
        return as_array([read_points(row, name, names)[0] for row in value], name), names
    if is_labelled(value):
        names = names or as_names(value.keys(), f"{name}.keys()")
        check_known(value.keys(), name, names)
        if missing := [key for key in names if key not in value]:
            raise ArgumentError(f"`{name}` has no value for {missing[0]!r}")
        columns = [as_array(value[key], f"{name}[{key!r}]") for key in names]
        if len({column.shape for column in columns} - {()}) > 1:
            raise refusal(name, value, "each parameter one number, or as many as the others")
        value = np.transpose(np.broadcast_arrays(*columns))
    points = np.atleast_1d(as_array(value, name))
    if points.ndim > 2 or points.size == 0:
        raise refusal(name, points, "a number for each parameter, or rows of them")
    dim = points.shape[-1]
    if names is not None and len(names) != dim:
        raise ArgumentError(f"`{name}` has {dim} parameters, but there are {len(names)} names")
    return points, names or default_names(dim)


def read_drawn(
    draw: Callable[..., Point], count: int, rng: np.random.Generator, names: list[str] | None
) -> tuple[Doubles, list[str]]:
    drawn = draw_starts(draw, count, rng)
    return read_points([[x] if np.isscalar(x) else x for x in drawn], "init()", names)


def read_init(
    init: Init, chains: int | None, names: list[str] | None, rng: np.random.Generator
) -> tuple[Doubles, list[str]]:
    """A row for each chain, and the parameters' names."""
    count = DEFAULT_CHAINS if chains is None else as_count(chains, "chains", 1, MOST_CHAINS)
    if callable(init):
        return read_drawn(init, count, rng, names)
    starts, names = read_points(init, "init", names)
    if starts.ndim == 1:
        return np.tile(starts, (count, 1)), names
    if chains is not None and len(starts) != count:
        raise ArgumentError(f"`init` has {len(starts)} rows, but `chains` is {count}")
    return starts, names
