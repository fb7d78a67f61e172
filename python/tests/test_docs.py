"""Runs the manual's code for this package. The blocks under one heading make one script."""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def scripts() -> Iterator[Any]:
    for page in [ROOT / "README.md", ROOT / "python/README.md", *sorted(ROOT.glob("docs/*.md"))]:
        for section in page.read_text("utf-8").split("\n## "):
            if "import kdmc" in (script := "\n".join(BLOCK.findall(section))):
                yield pytest.param(script, id=f"{page.name}: {section.splitlines()[0]}")


@pytest.mark.parametrize("script", list(scripts()))
def test_a_script_runs_without_warnings(script: str, tmp_path: Path) -> None:
    (tmp_path / "script.py").write_text(script, "utf-8")
    result = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert (result.returncode, result.stderr) == (0, "")
