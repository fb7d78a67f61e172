"""The surrogate by itself."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._convert import Doubles, as_count, as_flag, as_rows, as_values
from ._errors import ArgumentError
from ._settings import Bound, ModelSettings, given, new_config
from ._starts import default_names

if TYPE_CHECKING:
    from typing_extensions import Unpack

# The library's limit, checked here before that many names are made.
MOST_PARAMETERS = 1000


class Surrogate:
    """A cheap stand-in for a log density, for delayed acceptance in an MCMC loop of your own.

    The chain stays exact if both stages of a step use one surrogate: call `update` only between
    steps, and predict the current state again when it returns True. The settings are those of
    `sample`.
    """

    def __init__(
        self,
        dim: int,
        *,
        lower: Bound = None,
        upper: Bound = None,
        **settings: Unpack[ModelSettings],
    ) -> None:
        self.dim = as_count(dim, "dim", 1, MOST_PARAMETERS)
        chosen = given(settings, ModelSettings, "Surrogate")
        self._surrogate = _core.Surrogate(new_config(default_names(self.dim), lower, upper, chosen))

    def add(self, points: ArrayLike, values: ArrayLike) -> None:
        """Queues one evaluation, or a row for each. -inf and NaN mark points with no density."""
        rows, _ = as_rows(points, "points", self.dim)
        densities = as_values(values, "values", len(rows))
        # Checked for all rows first, so that an error adds none.
        if np.isposinf(densities).any():
            raise ArgumentError("`values` has +inf; a log density must be below that")
        self._surrogate.add(rows, densities)

    def update(self, now: bool = False) -> bool:
        """Learns from the queue if an update is due, and says whether predictions changed.

        Updates become ever rarer, as an adaptive chain needs. Use `now` only before the draws
        that you keep.
        """
        return self._surrogate.update(as_flag(now, "now"))

    def predict(self, points: ArrayLike) -> Doubles:
        """The log density at a point or at each row: -inf out of bounds, and 0 until an update."""
        rows, is_single = as_rows(points, "points", self.dim)
        values = self._surrogate.predict(rows)
        return values[0] if is_single else values

    def __getstate__(self) -> dict[str, Any]:
        return {"dim": self.dim, "surrogate": self._surrogate.to_bytes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.dim = state["dim"]
        self._surrogate = _core.Surrogate.from_bytes(state["surrogate"])

    def __repr__(self) -> str:
        return f"<kdmc.Surrogate of {self.dim} parameters>"
