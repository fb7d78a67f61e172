"""Checks `to_arviz` with the installed ArviZ. usage: with_arviz.py MAJOR_VERSION"""

import sys

import arviz
import numpy as np

import kdmc

assert arviz.__version__.split(".")[0] == sys.argv[1]
fit = kdmc.sample(
    lambda theta: kdmc.Evaluation(-0.5 * theta @ theta, derived={"sum": theta.sum()}),
    {"a": 0, "b": 0},
    seed=1,
    method="metropolis",
)
data = fit.to_arviz()
ess = arviz.ess(data)
for name, draws in fit.draws.items():
    assert data["posterior"][name].dims == ("chain", "draw")
    np.testing.assert_array_equal(data["posterior"][name], draws)
    np.testing.assert_allclose(ess[name], fit.summary()[name].ess_bulk, rtol=0.02)
np.testing.assert_array_equal(data["sample_stats"]["lp"], fit.log_density)
assert list(arviz.summary(data).index) == list(fit.draws)
print(f"to_arviz works with ArviZ {arviz.__version__}")
