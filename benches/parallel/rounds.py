"""Tabulates and plots the rounds that a default run takes against its number of workers.

A round is the time of one model call. The benchmark `stop` simulates workers of one speed: it takes
every ticket on offer, and then answers them all.
"""

import argparse
import math
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

WORKERS = (1, 4, 16, 64, 256, 1024)
SERIES = {"n": ("Log density alone", "#d55e00"), "r": ("With residuals", "#0072b2")}
LEFT, RIGHT, TOP, BOTTOM = 64, 540, 16, 296
ROUND_TICKS = (10, 30, 100, 300, 1000, 3000, 10000)
COSTS = re.compile(
    r"\| (\d+) \(\d+ to \d+\) in (\d+) rounds \| (\d+) of (\d+) \| \d+ \| \d+ \| ([\d.]+) \|"
)


@dataclass
class Cost:
    calls: int
    rounds: int
    error: float


def measure(program: str, target: str, seeds: int, giving: str, workers: int) -> Cost:
    command = [program, "-g", giving, "-w", str(workers), "-s", str(seeds), target]
    table = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    found = COSTS.search(table)
    if not found or found[3] != found[4]:
        raise SystemExit(f"a run did not reach its target ESS, or has no reference:\n{table}")
    return Cost(int(found[1]), int(found[2]), float(found[5]))


def x_of(workers: float) -> float:
    return LEFT + (RIGHT - LEFT) * math.log(workers, WORKERS[-1])


def y_of(rounds: float) -> float:
    least, most = ROUND_TICKS[0], ROUND_TICKS[-1]
    return BOTTOM - (BOTTOM - TOP) * math.log(rounds / least, most / least)


def text(x: float, y: float, words: str, anchor: str, more: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" {more}>{words}</text>'


def plot(costs: dict[str, list[Cost]]) -> str:
    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 570 345" width="570">',
        '<g font-family="sans-serif" font-size="13">',
        '<rect width="570" height="345" fill="white"/>',
        text((LEFT + RIGHT) / 2, BOTTOM + 40, "Workers", "middle"),
        text(-(TOP + BOTTOM) / 2, 14, "Rounds", "middle", 'transform="rotate(-90)"'),
    ]
    for rounds in ROUND_TICKS:
        parts.append(f'<path d="M{LEFT} {y_of(rounds):.0f}H{RIGHT}" stroke="#ddd"/>')
        parts.append(text(LEFT - 8, y_of(rounds) + 4, f"{rounds:,}", "end"))
    parts += [text(x_of(count), BOTTOM + 20, f"{count:,}", "middle") for count in WORKERS]
    for line, (giving, (name, colour)) in enumerate(SERIES.items()):
        points = [(x_of(n), y_of(it.rounds)) for n, it in zip(WORKERS, costs[giving], strict=True)]
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        parts.append(f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts += [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3.5" fill="{colour}"/>' for x, y in points]
        parts.append(text(RIGHT, TOP + 20 + 18 * line, name, "end", f'fill="{colour}"'))
    return "\n".join([*parts, "</g></svg>", ""])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the benchmark `stop`")
    parser.add_argument("--plot", type=Path, required=True, help="where to write the SVG image")
    parser.add_argument("--target", default="d1")
    parser.add_argument("--seeds", type=int, default=1)
    options = parser.parse_args()

    costs: dict[str, list[Cost]] = {giving: [] for giving in SERIES}
    print("| Workers | Rounds, log density alone | Calls | Rounds, with residuals | Calls ", end="")
    print("| Worst error, in standard errors |\n" + "|--:" * 6 + "|")
    for workers in WORKERS:
        row = [measure(options.program, options.target, options.seeds, it, workers) for it in costs]
        for series, cost in zip(costs.values(), row, strict=True):
            series.append(cost)
        cells = " | ".join(f"{cost.rounds:,} | {cost.calls:,}" for cost in row)
        print(f"| {workers:,} | {cells} | {max(cost.error for cost in row):.1f} |", flush=True)
    options.plot.write_text(plot(costs), encoding="utf-8")


if __name__ == "__main__":
    main()
