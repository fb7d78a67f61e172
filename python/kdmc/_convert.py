"""Turns arguments into the numbers and arrays that the library takes, which checks their ranges."""

import difflib
import operator
import os
import reprlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import ArgumentError

Doubles: TypeAlias = NDArray[np.float64]
Path: TypeAlias = str | os.PathLike[str]

MOST_COUNT = 2**64 - 1


def show(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"an array of {value.dtype} with shape {value.shape}"
    return reprlib.repr(value)


def refusal(name: str, value: object, wanted: str) -> ArgumentError:
    return ArgumentError(f"`{name}` is {show(value)}; give {wanted}")


def hint(word: object, known: Collection[str]) -> str:
    near = difflib.get_close_matches(str(word), known, 1)
    return f"; did you mean {near[0]!r}?" if near else f"; the choices are {', '.join(known)}"


def real_array(value: object) -> Doubles | None:
    """A copy as doubles, with NaN where it was masked, or None unless it holds real numbers."""
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value.copy("K")
    try:
        array = np.asanyarray(value)
        # numpy would turn None into NaN, and parse text.
        if array.dtype == object and all(hasattr(entry, "__float__") for entry in array.flat):
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        return None
    if array.dtype.kind not in "fiu":
        return None
    if type(array) is not np.ndarray:
        array = np.ma.filled(array.astype(np.float64), np.nan)
    return np.array(array, dtype=np.float64)


def as_array(value: object, name: str) -> Doubles:
    array = real_array(value)
    if array is None:
        raise refusal(name, value, "real numbers, in rows of one length")
    return array


def as_number(value: object, name: str) -> float:
    array = real_array(value)
    if array is None or array.ndim != 0:
        raise refusal(name, value, "a number")
    return float(array)


def as_count(value: Any, name: str, least: int = 1, most: int = MOST_COUNT) -> int:
    """Takes 1e4 too."""
    is_whole_float = isinstance(value, float | np.floating) and float(value).is_integer()
    try:
        count = int(value) if is_whole_float else operator.index(value)
    except TypeError:
        count = least - 1
    if isinstance(value, bool) or not least <= count <= most:
        limit = "2**64 - 1" if most == MOST_COUNT else most
        raise refusal(name, value, f"a whole number from {least} to {limit}")
    return count


def as_flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise refusal(name, value, "True or False")
    return bool(value)


def as_text(value: object, name: str) -> str:
    if not isinstance(value, str):
        raise refusal(name, value, "a string")
    return value


def as_path(value: object, name: str) -> str:
    if not isinstance(value, str | os.PathLike):
        raise refusal(name, value, "a path")
    return os.path.expanduser(os.fsdecode(value))


def as_names(value: object, name: str) -> list[str]:
    names = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [None]
    if not all(isinstance(entry, str) for entry in names):
        raise refusal(name, value, "a list of strings")
    return [str(entry) for entry in names]


def as_rows(value: object, name: str, dim: int) -> tuple[Doubles, bool]:
    """Finite points as a matrix, and whether a single point was given."""
    array = as_array(value, name)
    if array.ndim not in (1, 2) or array.shape[-1] != dim:
        raise refusal(name, array, f"a point of {dim} numbers, or a row of {dim} for each point")
    rows = np.atleast_2d(array)
    if not np.isfinite(rows).all():
        row, column = np.argwhere(~np.isfinite(rows))[0]
        raise ArgumentError(
            f"`{name}` has {rows[row, column]} in row {row}, column {column}; give finite numbers"
        )
    return rows, array.ndim == 1


def as_values(value: object, name: str, count: int) -> Doubles:
    array = as_array(value, name)
    if array.shape not in ((), (count,)):
        raise refusal(name, array, f"one number, or {count} of them")
    return np.broadcast_to(array, count)


def is_labelled(value: object) -> bool:
    """Whether it is a dict, or a pandas Series or DataFrame with text labels."""
    if isinstance(value, Mapping):
        return True
    keys = getattr(value, "keys", None)
    return keys is not None and all(isinstance(key, str) for key in keys())


def check_known(given: Iterable[object], name: str, names: Sequence[str]) -> None:
    for key in given:
        if key not in names:
            raise ArgumentError(f"`{name}` names {key!r}, which is no parameter{hint(key, names)}")


def as_bound(value: Any, name: str, names: Sequence[str], default: float) -> Doubles:
    """From one number for all, one for each parameter, or a dict for some. None is no bound."""
    if is_labelled(value):
        check_known(value.keys(), name, names)
        value = [value.get(key) for key in names]
    if isinstance(value, list | tuple):
        value = [default if entry is None else entry for entry in value]
    return as_values(default if value is None else value, name, len(names))


def as_periodic(value: Any, names: Sequence[str]) -> list[bool]:
    """From a flag for all, a flag for each parameter, or some parameters' names."""
    if isinstance(value, bool | np.bool_):
        return [bool(value)] * len(names)
    if isinstance(value, Mapping):
        check_known(value, "periodic", names)
        value = [value.get(name, False) for name in names]
    entries = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if all(isinstance(entry, str) for entry in entries):
        check_known(entries, "periodic", names)
        return [name in entries for name in names]
    if len(entries) != len(names) or not all(isinstance(e, bool | np.bool_) for e in entries):
        raise refusal("periodic", value, "parameters' names, or True or False for each parameter")
    return [bool(entry) for entry in entries]
