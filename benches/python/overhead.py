"""Prints the CPU time of a run for each model call, less the model's own.

The method is Metropolis, whose own work is slight, so this is a close upper bound on the binding's.
"""

import gc
import time
import timeit
from collections.abc import Callable
from typing import Any

import kdmc
import numpy as np
from posterior import Doubles

CALLS = 100_000
ROUNDS = 5
START = np.zeros(10)
RESIDUALS = np.zeros(100)
SETTINGS: dict[str, Any] = {"method": "metropolis", "seed": 1, "max_calls": CALLS}


def number(theta: Doubles) -> float:
    return -0.5 * float(theta @ theta)


def evaluation(theta: Doubles) -> kdmc.Evaluation:
    return kdmc.Evaluation(number(theta), RESIDUALS, {"first": 1.0, "second": 2.0})


def model_alone() -> None:
    for _ in range(CALLS):
        number(START)


def ask_and_tell() -> None:
    run = kdmc.Run(START, **SETTINGS)
    while request := run.ask():
        run.tell(request, number(request.theta))


def microseconds(work: Callable[[], object]) -> float:
    """The best of several rounds, since other load only adds time."""
    return min(timeit.repeat(work, gc.enable, time.process_time, ROUNDS, 1)) / CALLS * 1e6


def main() -> None:
    cases: dict[str, Callable[[], object]] = {
        "A number": lambda: kdmc.sample(number, START, progress=False, **SETTINGS),
        "100 residuals and 2 derived quantities": lambda: kdmc.sample(
            evaluation, START, progress=False, **SETTINGS
        ),
        "A number, by ask and tell": ask_and_tell,
    }
    model = microseconds(model_alone)
    print("| The model gives | µs a call |\n|---|--:|")
    for name, work in cases.items():
        print(f"| {name} | {microseconds(work) - model:.1f} |")


if __name__ == "__main__":
    main()
