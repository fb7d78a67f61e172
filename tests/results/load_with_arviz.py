"""Loads the cases of write_cases.c with ArviZ, and checks the names, shapes and every bit."""

import sys
from pathlib import Path

import arviz
import numpy

AWKWARD_COLUMNS = ["a_b", "say __1_", "two_lines", "_=log_sd", "<script>"]


def check(folder: Path, case: str) -> None:
    paths = sorted(str(path) for path in folder.glob(f"{case}_[0-9].csv"))
    data = arviz.from_cmdstan(paths)
    names = AWKWARD_COLUMNS if case == "names" else ["theta"]
    assert list(data.posterior) == names, list(data.posterior)
    assert data.posterior.sizes["chain"] == len(paths), case
    columns = [data.sample_stats["lp"]] + [data.posterior[name] for name in names]
    first_chain = numpy.column_stack([column.values[0] for column in columns])
    assert first_chain.tobytes(order="C") == (folder / f"{case}.draws").read_bytes(), case


def main() -> None:
    folder = Path(sys.argv[1])
    cases = [path.stem for path in folder.glob("*.draws")]
    assert "names" in cases
    for case in cases:
        check(folder, case)
    print(f"ArviZ {arviz.__version__} read {len(cases)} cases bit for bit")


if __name__ == "__main__":
    main()
