"""A posterior of the C benchmarks, with its reference quantiles."""

import ctypes
import math
import sys

import numpy as np
from numpy.typing import NDArray

Doubles = NDArray[np.float64]

SHARES = np.array([0.05, 0.5, 0.95])


class Posterior:
    """It counts its calls. A point outside the bounds is rejected for free."""

    def __init__(self, library: str, name: str) -> None:
        self.library = ctypes.CDLL(library)
        self.library.posterior_open.restype = ctypes.c_size_t
        self.library.posterior_residuals.restype = ctypes.c_size_t
        self.library.posterior_describe.restype = ctypes.c_double
        self.library.posterior_evaluate.restype = ctypes.c_double
        self.dim: int = self.library.posterior_open(name.encode())
        if self.dim == 0:
            sys.exit(f"cannot open {name}; run this from the top of the checkout")
        self.lower, self.upper, self.start = np.zeros((3, self.dim))
        self.quantiles = np.zeros((self.dim, len(SHARES)))
        arrays = (self.lower, self.upper, self.start, self.quantiles)
        self.reference_ess: float = self.library.posterior_describe(*(a.ctypes for a in arrays))
        if self.reference_ess == 0 or not np.isfinite([self.lower, self.upper]).all():
            sys.exit(f"{name} needs finite bounds and reference quantiles")
        self.residuals = np.zeros(self.library.posterior_residuals())
        self.calls = 0

    def log_density(self, theta: Doubles, with_residuals: bool = False) -> float:
        if (theta < self.lower).any() or (theta > self.upper).any():
            return -math.inf
        self.calls += 1
        residuals = self.residuals.ctypes if with_residuals else None
        value: float = self.library.posterior_evaluate(np.array(theta).ctypes, residuals)
        return -math.inf if math.isnan(value) else value

    def errors(self, points: Doubles, weights: Doubles | None, ess: float) -> tuple[float, float]:
        """The worst error in the mass below a reference quantile, and that in standard errors."""
        shares = np.average(points[:, :, None] < self.quantiles, axis=0, weights=weights)
        errors = np.abs(shares - SHARES)
        standard = np.sqrt(SHARES * (1 - SHARES) * (1 / ess + 1 / self.reference_ess))
        return errors.max(), (errors / standard).max()
