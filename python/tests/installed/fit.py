"""Fits a model with a fresh install, which has neither pytest nor the checkout."""

import sys
from importlib.metadata import version
from pathlib import Path

import kdmc

package = Path(kdmc.__file__).parent
assert package.is_relative_to(sys.prefix)
assert (package / "py.typed").exists() and (package / "_core.pyi").exists()
assert version("kdmc") == kdmc.__version__, "python/Cargo.toml needs the library's version"
fit = kdmc.sample(lambda theta: -0.5 * (theta[0] - 3) ** 2, {"x": 0}, seed=1, method="metropolis")
estimate = fit.summary()["x"]
assert abs(estimate.mean - 3) < 4.5 * estimate.mcse_mean
print(f"kdmc {kdmc.__version__} fits a model on Python {sys.version.split()[0]}")
