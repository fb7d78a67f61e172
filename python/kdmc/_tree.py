"""The growing KD-tree."""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._convert import Doubles, as_array, as_count, as_number, as_rows, as_values, refusal
from ._errors import ArgumentError


class Neighbors(NamedTuple):
    """Stored points, nearest first, with a row for each query if there were several."""

    distances: Doubles
    indices: NDArray[np.intp]
    values: Doubles
    counts: NDArray[np.uint64]


class Contents(NamedTuple):
    """A tree's points in order of insertion, with their values and counts."""

    points: Doubles
    values: Doubles
    counts: NDArray[np.uint64]


class Tree:
    """Points with a value and a count each, searched for exact nearest neighbours.

    Args:
        points: A row for each point. For an empty tree, give `dim` instead.
        values: One for all, or one for each point. -inf is allowed.
        counts: How many values each stands for. By default 1.
    """

    def __init__(
        self,
        points: ArrayLike | None = None,
        values: ArrayLike = 0,
        counts: ArrayLike | None = None,
        *,
        dim: int | None = None,
    ) -> None:
        if dim is None:
            shape = () if points is None else as_array(points, "points").shape
            if len(shape) != 2:
                raise ArgumentError("give `points` with a row for each, or `dim` for an empty tree")
            dim = shape[1]
        self.dim = as_count(dim, "dim", 1, 2**31)
        rows, _ = as_rows(np.empty((0, self.dim)) if points is None else points, "points", self.dim)
        if counts is not None:
            counts = [as_count(n, "counts") for n in as_values(counts, "counts", len(rows))]
        self._tree = _core.Tree(self.dim, rows, as_values(values, "values", len(rows)), counts)

    def insert(
        self,
        points: ArrayLike,
        values: ArrayLike = 0,
        *,
        radius: float = 0,
        merge: Literal["keep_old", "average"] = "keep_old",
    ) -> NDArray[np.intp]:
        """Adds a point, or each row, and gives its index.

        A point strictly closer than `radius` to a stored one merges into it. "average" keeps the
        log of the mean of the exponentials of their values, and adds one to the count.
        """
        rows, is_single = as_rows(points, "points", self.dim)
        numbers = as_values(values, "values", len(rows))
        # Checked for all rows first, so that an error adds none.
        if not (numbers < np.inf).all():
            raise ArgumentError("`values` has NaN or +inf; give finite numbers or -inf")
        if merge not in ("keep_old", "average"):
            raise refusal("merge", merge, "'keep_old' or 'average'")
        indices = self._tree.insert(rows, numbers, as_number(radius, "radius"), merge == "average")
        return indices[0] if is_single else indices

    def nearest(self, queries: ArrayLike, k: int = 1) -> Neighbors:
        """The `k` nearest points to a query or to each row, or all if there are fewer."""
        rows, is_single = as_rows(queries, "queries", self.dim)
        k = min(as_count(k, "k", 0), len(self))
        shape = (k,) if is_single else (len(rows), k)
        return Neighbors._make(column.reshape(shape) for column in self._tree.nearest(rows, k))

    def contents(self) -> Contents:
        """A copy of all that is stored."""
        points, values, counts = self._tree.contents()
        return Contents(points.reshape(-1, self.dim), values, counts)

    def __len__(self) -> int:
        return len(self._tree)

    def __reduce__(self) -> tuple[Any, ...]:
        return Tree, tuple(self.contents())

    def __repr__(self) -> str:
        return f"<kdmc.Tree of {len(self)} points in {self.dim} dimensions>"


def merge_radius(dim: int, expected_points: float) -> float:
    """The radius within which a new standard normal point expects half a point of so many."""
    count = as_number(expected_points, "expected_points")
    return _core.Tree.merge_radius(as_count(dim, "dim"), count)
