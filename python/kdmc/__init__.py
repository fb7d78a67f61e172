"""Exact MCMC for models that are expensive to evaluate.

>>> import kdmc
>>> fit = kdmc.sample(lambda theta: -0.5 * theta @ theta, {"a": 1.0, "b": 2.0}, seed=1)
>>> list(fit.draws)
['a', 'b']

Start at `sample`. `Run` is the same by ask and tell, and `Surrogate` and `Tree` are its parts.
"""

from ._core import __version__
from ._draws import Draws
from ._errors import ArgumentError, CheckpointError, FileError, KdmcError, KdmcWarning, ModelError
from ._fit import Evidence, Fit, Preview, last_fit, load
from ._model import Call, Evaluation
from ._progress import Progress
from ._run import Request, Run
from ._sample import sample
from ._summary import Estimate, Summary, WarningText
from ._surrogate import Surrogate
from ._tree import Contents, Neighbors, Tree, merge_radius

__all__ = [
    "ArgumentError",
    "Call",
    "CheckpointError",
    "Contents",
    "Draws",
    "Estimate",
    "Evaluation",
    "Evidence",
    "FileError",
    "Fit",
    "KdmcError",
    "KdmcWarning",
    "ModelError",
    "Neighbors",
    "Preview",
    "Progress",
    "Request",
    "Run",
    "Summary",
    "Surrogate",
    "Tree",
    "WarningText",
    "__version__",
    "last_fit",
    "load",
    "merge_radius",
    "sample",
]

# Tracebacks, help() and pickles then name the public module, and the private ones are free to move.
for _name in __all__:
    if _name != "__version__":
        globals()[_name].__module__ = __name__
