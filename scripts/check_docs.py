"""Checks that every C, C++, Rust and R block in the given Markdown files works.

A block passes if it is a verbatim excerpt of a file that the tests build, indentation aside.
Otherwise it must be a whole program, and not Rust, and is built and run in an empty folder. R blocks
need the R package, so they are checked with --r-library, and the others without it.
"""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

BUILT_FOLDERS = ("c_examples", "examples", "include", "tests", "r/tests", "r/inst")
SUFFIXES = {"c": (".c", ".h"), "cpp": (".cpp", ".hpp"), "r": (".R",), "rust": (".rs",)}
FENCE = re.compile(r"^[ \t]*```(\S*)[^\n]*\n(.*?)^[ \t]*```", re.MULTILINE | re.DOTALL)
SECONDS_ALLOWED = 300


@dataclass
class Block:
    page: Path
    line: int
    language: str
    code: str


def read_blocks(page: Path) -> Iterator[Block]:
    text = page.read_text(encoding="utf-8")
    for match in FENCE.finditer(text):
        line = text.count("\n", 0, match.start()) + 1
        language = match[1].lower().replace("c++", "cpp")
        yield Block(page, line, language, textwrap.dedent(match[2]))


def without_indentation(code: str) -> str:
    return "".join(f"\n{line.strip()}" for line in code.strip().splitlines()) + "\n"


def is_excerpt(block: Block) -> bool:
    excerpt = without_indentation(block.code)
    return any(
        excerpt in without_indentation(path.read_text(encoding="utf-8"))
        for folder in BUILT_FOLDERS
        for suffix in SUFFIXES[block.language]
        for path in Path(folder).rglob(f"*{suffix}")
    )


def run(command: list[str], folder: Path, environment: dict[str, str]) -> str | None:
    """Gives None on success, or else what went wrong."""
    try:
        result = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=SECONDS_ALLOWED,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return f"{command[0]} ran for over {SECONDS_ALLOWED} s"
    if result.returncode == 0:
        return None
    return f"{command[0]} exited with {result.returncode}\n{result.stdout}{result.stderr}"


def find_fault(block: Block, options: argparse.Namespace) -> str | None:
    if is_excerpt(block):
        return None
    if block.language == "rust":
        return "is not an excerpt of a file that the tests build"
    if block.language != "r" and not re.search(r"\bmain\s*\(", block.code):
        return "is neither a whole program nor an excerpt of a file that the tests build"
    folder = (options.scratch / f"{block.page.stem}-{block.line}").resolve()
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    source = folder / f"block{SUFFIXES[block.language][0]}"
    source.write_text(block.code, encoding="utf-8")
    if block.language == "r":
        return run(["Rscript", str(source)], folder, {"R_LIBS": str(options.r_library.resolve())})
    program = str(folder / "block")
    compiler = options.compile_c if block.language == "c" else options.compile_cpp
    build = [*compiler, str(source), "-o", program, *options.link]
    return run(build, Path(), {}) or run([program], folder, {})


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="+", type=Path)
    parser.add_argument("--scratch", type=Path, required=True)
    parser.add_argument("--compile-c", type=shlex.split)
    parser.add_argument("--compile-cpp", type=shlex.split)
    parser.add_argument("--link", type=shlex.split, default=[])
    parser.add_argument("--r-library", type=Path, help="the folder that holds the R package")
    options = parser.parse_args()

    languages = ("r",) if options.r_library else ("c", "cpp", "rust")
    blocks = [b for page in options.pages for b in read_blocks(page) if b.language in languages]
    failed = 0
    for block in blocks:
        if fault := find_fault(block, options):
            print(f"{block.page}:{block.line}: {fault}", file=sys.stderr)
            failed += 1
    print(f"{len(blocks) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
