"""Turns the rows that experiment.c prints into docs/benchmarks/paper.md's tables and plot."""

import argparse
from pathlib import Path

from plot import draw, spell
from results import Chain, Setting, read_settings, spectral_ess


def print_table(rows: list[dict[str, str]]) -> None:
    for cells in [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]:
        print(f"| {' | '.join(cells)} |")


def worst_error(setting: Setting) -> str:
    return f"{max(chain.error for chain in setting.chains):.1f}"


def efficiency_row(setting: Setting, baseline: Setting) -> dict[str, str]:
    chain, theirs = setting.first, setting.published
    row = dict.fromkeys(
        ("Data", "c", "Published", "Spectral", "Bulk", "Per second", "α₁", "α₂"), ""
    )
    if setting is baseline:
        row |= {"Data": chain.data, "c": "Metropolis"}
    else:
        passed = setting.total(lambda it: it.passed)
        row |= {
            "c": spell(chain.c),
            "Spectral": str(setting.gain(baseline, lambda it: it.calls, spectral_ess)),
            "Bulk": str(setting.gain(baseline, lambda it: it.calls)),
            "Per second": str(setting.gain(baseline, lambda it: it.time)),
            "α₁": f"{passed / setting.total(lambda it: it.proposed):.2g}",
            "α₂": f"{setting.total(lambda it: it.accepted) / passed:.2f}",
        }
    if theirs:
        row["Published"] = str(setting.published_gain)
        row["α₁"] += f" ({theirs.first_stage:.2g})"
        row["α₂"] += f" ({theirs.second_stage:.2f})"
    in_model = setting.total(lambda it: it.model_seconds) / setting.total(lambda it: it.seconds)
    return row | {
        "Seeds": str(len(setting.chains)),
        "In kdmc": f"{1 - in_model:.0%}",
        "Error": worst_error(setting),
    }


def particle_row(setting: Setting, baseline: Setting) -> dict[str, str]:
    def millions(chain: Chain) -> float:
        return chain.calls * chain.particles / 1e6

    return {
        "Method": f"`{setting.first.method}`",
        "Particles": ", ".join(map(str, sorted({chain.particles for chain in setting.chains}))),
        "ESS per million particles": str(setting.ess_per(millions)),
        "Ratio": "1" if setting is baseline else str(setting.gain(baseline, millions)),
        "Error": worst_error(setting),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="+", type=Path)
    parser.add_argument("--per-particle", action="store_true", help="count cost in particles")
    parser.add_argument("--plot", type=Path, help="where to write the SVG image")
    options = parser.parse_args()

    by_data = read_settings(options.results)
    row = particle_row if options.per_particle else efficiency_row
    print_table([row(it, settings[0]) for settings in by_data.values() for it in settings])
    if options.plot:
        options.plot.write_text(draw(by_data), encoding="utf-8")
        print(f"\nPlot: {options.plot}")


if __name__ == "__main__":
    main()
