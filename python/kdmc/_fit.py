"""The result of a run, and the session of sampling that leads to one."""

from __future__ import annotations

import html
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _core
from ._convert import Path, as_count, as_path
from ._draws import Draws
from ._driver import Driver, Known, as_executor
from ._errors import ArgumentError, KdmcError, KdmcWarning
from ._model import Model
from ._progress import Watcher, as_watcher, watching
from ._settings import SessionSettings, given, set_files, set_limits

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Evidence(NamedTuple):
    """The log of the integral of the model's density over the bounds."""

    value: float
    standard_error: float


class Fit(Draws):
    """The draws of a run, which can go on from here. It prints as its summary.

    A fit pickles without its model, so give that to `extend` again.

    Attributes:
        stop_reason: The name of the limit that ended the run, "interrupt" or "error". None
            if it was loaded from a checkpoint, or had not stopped.
        stop_message: The same in words, with the budget needed if warm-up is unfinished.
    """

    def __init__(self, run: _core.Run, stop: tuple[str, str] | None, model: Model | None) -> None:
        self._run = run
        self._stop = stop
        self._model = model
        self.stop_reason = stop[0] if stop else None
        self.stop_message = stop[1] if stop else ""

    def _fetch(self) -> _core.Draws:
        return self._run.draws()

    def _described(self) -> _core.Run:
        # Until there are draws, a run shows its preview.
        return self._run

    @property
    def calls(self) -> int:
        """Model calls since the run began, warm-up included."""
        return self._run.calls()

    @property
    def seed(self) -> int:
        """The seed, which came from the system if none was given."""
        return self._run.seed()

    def log_evidence(self) -> Evidence:
        """The log evidence and its standard error, at no further model calls.

        It compares models only if the log density includes every constant, the prior's too.

        Raises:
            KdmcError: With the reason, if the estimate could not be trusted.
        """
        return Evidence(*self._run.log_evidence())

    def preview(self, count: int = 4000) -> Preview:
        """`count` approximate draws from the surrogate alone, for a run that is still short."""
        return Preview(self, as_count(count, "count"))

    def save(self, path: Path) -> None:
        """Writes a checkpoint, which `kdmc.load` opens."""
        self._run.save(as_path(path, "path"))

    def extend(
        self,
        more_calls: int | None = None,
        *,
        log_density: Callable[..., Any] | None = None,
        args: Sequence[Any] | None = None,
        kwargs: Mapping[str, Any] | None = None,
        approximation: Callable[..., Any] | None = None,
        vectorized: bool | None = None,
        pass_call: bool | None = None,
        workers: int | None = None,
        pool: Executor | None = None,
        progress: Watcher = None,
        **settings: Unpack[SessionSettings],
    ) -> Fit:
        """Goes on sampling, and gives a new fit with the draws of one unbroken run.

        Any limit that is given, `more_calls` among them, replaces all the old ones. With none,
        a run that was interrupted goes on to its old limits. The model and `workers` stay as
        they were unless given. The pool and the files must be given again. The arguments are
        those of `sample`.
        """
        chosen = given(settings, SessionSettings, "extend")
        if more_calls is not None:
            if "max_calls" in chosen:
                raise ArgumentError("give `more_calls` or `max_calls`, not both")
            chosen["max_calls"] = self.calls + as_count(more_calls, "more_calls")
        changes = {
            "log_density": log_density,
            "approximation": approximation,
            "args": args,
            "kwargs": kwargs,
            "vectorized": vectorized,
            "pass_call": pass_call,
        }
        model = renewed(self._model, changes)
        run = _core.Run.from_bytes(self._run.to_bytes())
        has_limit = set_limits(run, chosen)
        if not has_limit and self.stop_reason in ("max_calls", "draws_per_chain", "target_ess"):
            raise ArgumentError("the run has reached its limit; give `more_calls` or a new limit")
        set_files(run, chosen)
        if workers is not None:
            run.set_workers(as_count(workers, "workers"))
        return sample_run(run, model, as_executor(pool, model), as_watcher(progress), {})

    def __getstate__(self) -> dict[str, Any]:
        return {"run": self._run.to_bytes(), "stop": self._stop}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Fit.__init__(self, _core.Run.from_bytes(state["run"]), state["stop"], None)

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n{self.stop_message}".rstrip()

    def _repr_html_(self) -> str:
        return f"{super()._repr_html_()}<p>{html.escape(self.stop_message)}</p>"


class Preview(Draws):
    """Approximate draws from a fit's surrogate. They have no ESS or R-hat."""

    approximate = True

    def __init__(self, fit: Fit, count: int) -> None:
        self._fit = fit
        self._count = count
        self._preview = fit._run.preview(count)

    def _fetch(self) -> _core.Draws:
        return self._preview

    def __reduce__(self) -> tuple[Any, ...]:
        return Preview, (self._fit, self._count)


def renewed(old: Model | None, changes: Mapping[str, Any]) -> Model:
    if old is None and changes["log_density"] is None:
        raise ArgumentError(
            "a saved fit does not hold its model; give `log_density` and its `args`"
        )
    parts = vars(old or Model(changes["log_density"], None, (), None, False, False))
    return Model(**parts | {key: value for key, value in changes.items() if value is not None})


def load(path: Path) -> Fit:
    """Opens a checkpoint of a run, written from any language, even while that run goes on."""
    return Fit(_core.Run.load(as_path(path, "path")), None, None)


latest: list[Fit] = []


def last_fit() -> Fit | None:
    """The fit of the latest `sample` or `extend`, also if an exception or Ctrl-C ended it.

    Its `extend` asks for the point that failed again. None if that run had not begun.
    """
    return latest[0] if latest else None


def sample_run(
    run: _core.Run, model: Model, pool: Executor | None, progress: Watcher, known: Known
) -> Fit:
    if (pool is not None or model.vectorized) and run.workers() == 1:
        text = "`workers` is 1, so points come one at a time; set it to how many can run at once"
        warnings.warn(text, KdmcWarning, stacklevel=3)
    try:
        with watching(run, progress) as report:
            Driver(run, model, known, report).drive(pool)
    except BaseException as error:
        stop = ("error", f"Stopped by {type(error).__name__}: {error}")
        if isinstance(error, KeyboardInterrupt):
            stop = ("interrupt", "Stopped by an interrupt.")
        latest[:] = [Fit(run, stop, model)]
        try:
            run.abandon()
        except KdmcError as second:
            # The first exception is the one that the caller must see.
            warnings.warn(str(second), KdmcWarning, stacklevel=3)
        raise
    latest[:] = [fit := Fit(run, run.stop(), model)]
    for text in fit.warnings:
        warnings.warn(text, KdmcWarning, stacklevel=3)
    return fit
