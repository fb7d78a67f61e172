"""What a fit and a preview have in common."""

import importlib
from functools import cached_property
from typing import Any

import numpy as np

from . import _core
from ._convert import Doubles, Path, as_count, as_path
from ._errors import ArgumentError
from ._summary import Summary, WarningText


class Draws:
    """Draws with their summary. The arrays are read-only, and warm-up is already left out."""

    #: Whether these are a preview from the surrogate, and not exact draws.
    approximate = False

    def _fetch(self) -> _core.Draws:
        raise NotImplementedError

    def _described(self) -> _core.Draws | _core.Run:
        """What the summary and the report are made from."""
        return self._draws

    @cached_property
    def _draws(self) -> _core.Draws:
        return self._fetch()

    @cached_property
    def _table(self) -> Doubles:
        values, shape = self._draws.table()
        values.flags.writeable = False
        return values.reshape(shape)

    @cached_property
    def _summary(self) -> Summary:
        return Summary(self._described().summary())

    @property
    def names(self) -> list[str]:
        """The parameters' names, in the order that the model gets them."""
        return self._draws.names()[0]

    @property
    def draws(self) -> dict[str, Doubles]:
        """An array of (chain, draw) for each parameter and each derived quantity."""
        names, derived = self._draws.names()
        columns = [*enumerate(names), *enumerate(derived, len(names) + 1)]
        return {name: self._table[:, :, column] for column, name in columns}

    @property
    def log_density(self) -> Doubles:
        """The model's value at each draw, as an array of (chain, draw)."""
        return self._table[:, :, len(self.names)]

    def to_numpy(self, flat: bool = False) -> Doubles:
        """A new array of (chain, draw, parameter), or of (draw, parameter) if `flat`."""
        dim = len(self.names)
        array = np.array(self._table[:, :, :dim])
        return array.reshape(-1, dim) if flat else array

    def summary(self) -> Summary:
        """Estimates, diagnostics and warnings."""
        return self._summary

    @property
    def warnings(self) -> list[WarningText]:
        """Reasons to doubt the draws, as strings that also have a `kind`."""
        return list(self._summary.warnings)

    def write_report(self, path: Path) -> None:
        """Writes the summary, traces, marginals and pairs as one HTML file."""
        self._described().write_report(as_path(path, "path"))

    def write_csv(self, prefix: Path, thin: int = 1) -> None:
        """Writes every `thin`th draw to PREFIX_1.csv, PREFIX_2.csv and so on, a file a chain."""
        prefix, thin = as_path(prefix, "prefix"), as_count(thin, "thin")
        for chain in range(len(self._table)):
            self._draws.write_csv(chain, f"{prefix}_{chain + 1}.csv", thin)

    def to_arviz(self) -> Any:
        """A DataTree for ArviZ 1, or an InferenceData for ArviZ 0.2x. Needs `kdmc[arviz]`."""
        try:
            arviz = importlib.import_module("arviz")
        except ModuleNotFoundError as error:
            raise ImportError("to_arviz() needs ArviZ: pip install 'kdmc[arviz]'") from error
        # xarray would silently take such a variable for a coordinate.
        if taken := {"chain", "draw"} & self.draws.keys():
            raise ArgumentError(f"ArviZ keeps the name {taken.pop()!r} for an axis; use another")
        groups = {
            "posterior": {name: np.array(values) for name, values in self.draws.items()},
            "sample_stats": {"lp": np.array(self.log_density)},
        }
        is_old = arviz.__version__.startswith("0.")
        data = arviz.from_dict(**groups) if is_old else arviz.from_dict(groups)
        data["posterior"].attrs.update(
            inference_library="kdmc",
            inference_library_version=_core.__version__,
            approximate=int(self.approximate),
        )
        return data

    def __repr__(self) -> str:
        return repr(self._summary)

    def _repr_html_(self) -> str:
        return self._summary._repr_html_()
