"""Passes the library's progress reports to a tqdm bar or to a function."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

from . import _core
from ._convert import as_flag

REPORT_SECONDS = 0.25


class Progress(NamedTuple):
    """What a `progress` function is given. A figure that is not yet known is NaN.

    Attributes:
        phase: What the least advanced chain is doing.
        calls: Model calls since the run began.
        draws: Draws over all chains.
        ess: The least bulk effective sample size, as last measured.
        seconds: Time since sampling started or resumed.
        seconds_left: An estimate of the time to the first limit.
        fraction: An estimate of the part that is done.
    """

    phase: str
    calls: int
    draws: int
    ess: float
    seconds: float
    seconds_left: float
    fraction: float


Watcher: TypeAlias = bool | Callable[[Progress], object] | None


def as_watcher(value: Watcher) -> Watcher:
    return value if value is None or callable(value) else as_flag(value, "progress")


@contextmanager
def watching(run: _core.Run, watcher: Watcher) -> Iterator[Callable[[], None]]:
    """Gives a function that passes on the latest report, if there is a new one."""
    bar = None
    if not callable(watcher):
        bar = new_bar(watcher)
        if bar is None:
            yield lambda: None
            return

    def report() -> None:
        if fields := run.take_progress():
            if callable(watcher):
                watcher(Progress(*fields))
            else:
                draw(bar, Progress(*fields))

    try:
        run.watch(REPORT_SECONDS)
        yield report
    finally:
        if bar is not None:
            bar.close()


def new_bar(wanted: bool | None) -> Any:
    """None asks for a bar only in a terminal or a notebook."""
    if wanted is False:
        return None
    from tqdm.auto import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
    in_notebook = any("notebook" in c.__module__ for c in tqdm.mro())
    hide = False if wanted or in_notebook else None
    bar = tqdm(total=1, desc="kdmc", bar_format=layout, disable=hide)
    return None if bar.disable else bar


def draw(bar: Any, progress: Progress) -> None:
    facts = [f"{progress.calls} calls"]
    if math.isfinite(progress.ess):
        facts.append(f"ESS {progress.ess:.0f}")
    if math.isfinite(progress.seconds_left) and progress.seconds_left > 0:
        facts.append(f"{bar.format_interval(progress.seconds_left)} left")
    if math.isfinite(progress.fraction):
        bar.n = progress.fraction
    bar.set_description_str(progress.phase, refresh=False)
    bar.set_postfix_str(", ".join(facts))
