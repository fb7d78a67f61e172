"""Loads the cases of write_cases.c as docs/results.md says, and checks the names and every bit."""

import inspect
import sys
from pathlib import Path

import arviz
import numpy
import pandas
import xarray

AWKWARD_COLUMNS = ["a_b", "say __1_", "two_lines", "_=log_sd", "<script>"]
PAGE = Path(__file__).parents[2] / "docs" / "results.md"


def read_chains(paths: list[Path]) -> xarray.Dataset:
    chains = [pandas.read_csv(path, comment="#") for path in paths]
    axes = ("chain", "draw")
    return xarray.Dataset({name: (axes, [chain[name] for chain in chains]) for name in chains[0]})


def check(folder: Path, case: str) -> None:
    paths = sorted(folder.glob(f"{case}_[0-9].csv"))
    data = read_chains(paths)
    names = AWKWARD_COLUMNS if case == "names" else [f"theta.{index}" for index in range(1, 6)]
    assert list(data) == ["lp__", *names], list(data)
    assert data.sizes["chain"] == len(paths), case
    first_chain = numpy.column_stack([data[name].values[0] for name in data])
    assert first_chain.tobytes(order="C") == (folder / f"{case}.draws").read_bytes(), case


def main() -> None:
    folder = Path(sys.argv[1])
    assert inspect.getsource(read_chains) in PAGE.read_text(encoding="utf-8")
    cases = [path.stem for path in folder.glob("*.draws")]
    assert "names" in cases
    for case in cases:
        check(folder, case)
    table = arviz.summary(read_chains(sorted(folder.glob("run_[0-9].csv"))))
    assert float(table["ess_bulk"]["theta.1"]) > 100, table
    print(f"pandas read {len(cases)} cases bit for bit, and ArviZ {arviz.__version__} took them")


if __name__ == "__main__":
    main()
