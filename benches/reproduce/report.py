"""Turns the rows that experiment.c prints into the tables and the plot of docs/paper.md."""

import argparse
import subprocess
from pathlib import Path

from plot import draw, spell
from results import LOTKA_VOLTERRA, Chain, baseline_of, read_chains, select


def print_table(title: str, rows: list[dict[str, str]]) -> None:
    print(f"\n## {title}\n")
    for cells in [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]:
        print(f"| {' | '.join(cells)} |")


def label(chain: Chain) -> str:
    if chain.method == "paper":
        lag = ", lagged" if chain.lagged else ""
        return f"ξ {spell(chain.xi)}, c {spell(chain.c)}, k {chain.k}{lag}"
    return f"`{chain.method}`" + (f", {chain.particles} particles" if chain.particles else "")


def spell_gain(chain: Chain, baseline: Chain, per_particle: bool = False) -> str:
    return (
        "1" if chain is baseline else "{:.1f} ± {:.1f}".format(*chain.gain(baseline, per_particle))
    )


def efficiency_row(chain: Chain, baseline: Chain) -> dict[str, str]:
    return {
        "Setting": label(chain),
        "Published": f"{chain.published:.1f}" if chain.published else "",
        "Ours": spell_gain(chain, baseline),
        "ESS": f"{chain.ess:.0f}",
        "CPU s": f"{chain.seconds:.0f}",
        "In kdmc": f"{1 - chain.model_seconds / chain.seconds:.0%}",
        "α₁": f"{chain.passed / chain.lookups:.3f}" if chain.lookups else "",
        "α₂": f"{chain.accepted / chain.passed:.2f}" if chain.passed else "",
        "Error": f"{chain.error:.1f}",
    }


def list_row(chain: Chain, timer: Path) -> dict[str, str]:
    points = (chain.warmup_calls + chain.points) // 2
    command = [str(word) for word in (timer, chain.dim, points, chain.k, chain.xi)]
    tree_seconds, list_seconds = map(float, subprocess.check_output(command).split())
    extra_seconds = chain.lookups * (list_seconds - tree_seconds)
    return {
        "Data": chain.data,
        "Mean points": f"{points:,}",
        "Searches a call": f"{chain.lookups / chain.calls:.0f}",
        "Model call": f"{1e3 * chain.model_seconds / chain.calls:.1f} ms",
        "Tree search": f"{1e6 * tree_seconds:.1f} µs",
        "List search": f"{1e6 * list_seconds:.0f} µs",
        "Run with a list": f"{1 + extra_seconds / chain.seconds:.2f} times as long",
    }


def print_per_particle(chains: list[Chain]) -> None:
    baseline = baseline_of(chains, LOTKA_VOLTERRA)
    scales = select(chains, data=LOTKA_VOLTERRA, c=0.001, k=10)
    rows = [
        {
            "Setting": label(chain),
            "ESS per million particles": f"{1e6 * chain.ess / (chain.calls * chain.particles):.0f}",
            "Ratio": spell_gain(chain, baseline, per_particle=True),
            "Error": f"{chain.error:.1f}",
        }
        for chain in [baseline, *scales, *select(chains, data=LOTKA_VOLTERRA, method="auto")]
    ]
    print_table("Per particle simulated", rows)


def print_efficiency(chains: list[Chain]) -> None:
    for data in dict.fromkeys(chain.data for chain in chains):
        baseline = baseline_of(chains, data)
        print_table(data, [efficiency_row(c, baseline) for c in chains if c.data == data])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="+", type=Path)
    parser.add_argument("--lookups", type=Path, help="the program that times a tree and a list")
    parser.add_argument("--plot", type=Path, help="where to write the SVG image")
    options = parser.parse_args()

    chains = read_chains(options.results)
    print_efficiency(chains)
    print_per_particle(chains)
    if options.lookups:
        timed = select(chains, c=0.001, k=5, lagged=False)
        print_table("Tree against list", [list_row(chain, options.lookups) for chain in timed])
    if options.plot:
        options.plot.write_text(draw(chains), encoding="utf-8")
        print(f"\nPlot: {options.plot}")


if __name__ == "__main__":
    main()
