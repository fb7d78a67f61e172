"""The entry point."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from ._driver import Known, as_executor, probe
from ._fit import Fit, latest, sample_run
from ._model import Model
from ._progress import Watcher, as_watcher
from ._settings import Bound, Settings, Setup, given
from ._starts import Init

if TYPE_CHECKING:
    from typing_extensions import Unpack


def sample(
    log_density: Callable[..., Any],
    init: Init,
    *,
    args: Sequence[Any] = (),
    kwargs: Mapping[str, Any] | None = None,
    lower: Bound = None,
    upper: Bound = None,
    chains: int | None = None,
    workers: int = 1,
    pool: Executor | None = None,
    seed: int | None = None,
    vectorized: bool = False,
    pass_call: bool = False,
    approximation: Callable[..., Any] | None = None,
    progress: Watcher = None,
    **settings: Unpack[Settings],
) -> Fit:
    """Draws from a posterior, with as few calls of its log density as can be.

    The first limit to be reached ends the run. With none it ends at an ESS of 1000. An exception
    in the model reaches the caller unchanged, and `last_fit()` then has the draws so far.

    Args:
        log_density: Called as `log_density(theta, *args, **kwargs)`, with a 1-D array. It returns
            a number or an `Evaluation`. -inf and NaN reject the point, and NaN is counted.
        init: A start, a dict of names to starts, a row for each chain, or a function that draws
            a start. That function may take a `numpy.random.Generator`.
        lower, upper: One bound for all, one for each parameter, or a dict for some. Equal
            bounds hold a parameter fixed.
        chains: 4, or as many as `init` has rows.
        workers: How many calls may be under way at once. With `seed`, it fixes the draws.
        pool: Where the calls run. Without one they run here, in turn.
        seed: From 0 to 2**64 - 1. By default it comes from the system.
        vectorized: Call the model with up to `workers` points, a row each.
        pass_call: Also give the model `call=`, a `Call`, or a list of them if vectorised.
        approximation: A cheap, deterministic stand-in for the model, called in the same way.
        progress: Whether to show a bar, or a function that takes a `Progress`. By default
            there is a bar in a terminal or a notebook.

    Keyword Args:
        max_calls, draws_per_chain, max_seconds, target_ess: The limits. Calls are counted over
            all chains, warm-up included.
        names: The parameters' names, if `init` has none.
        periodic: The names of parameters that wrap around at their bounds, or a flag for each.
        method: "auto", "paper" or "metropolis".
        noisy: The model gives the log of an unbiased estimate, as a particle filter does.
        search_starts: Where else to look for modes: rows of points, or a number of them. These
            are drawn by `init` if it is a function, and otherwise spread over finite bounds.
        checkpoint: A file that is saved every `checkpoint_seconds` (60) and at the end. If it
            exists, the run resumes from it.
        tag: Names the model and data. A checkpoint with another tag is refused.
        check_model: Whether a resumed run tests that an exact model is unchanged (True).
        csv: A prefix for files that get every `csv_thin`th draw as the chains grow.
        covariance: A guess at the posterior's covariance.
        evaluations: Earlier calls of this model, as (points, log densities).
        sharing: Whether the chains share their warm-up and surrogate (True).
        tuning: Any of the library's options by name, such as {"max_warmup_calls": 5000}.
    """
    latest.clear()
    model = Model(log_density, approximation, args, kwargs, vectorized, pass_call)
    pool, progress = as_executor(pool, model), as_watcher(progress)
    setup = Setup(init, lower, upper, chains, seed, given(settings, Settings, "sample"))
    setup.config.set_events(approximation is not None, False, False)
    known: Known = {}
    if setup.saved:
        residuals, derived = setup.saved.outputs()
        setup.saved = None
    else:
        # Refuses bad settings and paths before the first call, which may take hours.
        rehearsal = setup.run(workers)
        rehearsal.ask()
        rehearsal.abandon()
        residuals, derived, known = probe(setup.bare_run(), model, pool)
    setup.config.set_outputs(residuals, derived)
    return sample_run(setup.run(workers), model, pool, progress, known)
