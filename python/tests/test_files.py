"""Checkpoints, pickles, CSV files and the report."""

import csv
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from models import Doubles, after, assert_same, normal, quick, with_outputs

import kdmc

RELEASED = Path(__file__).parents[2] / "tests/checkpoints/0.1.0"


def resume(path: Path) -> kdmc.Fit:
    return quick(checkpoint=path)


@pytest.fixture
def saved(tmp_path: Path) -> Path:
    quick(checkpoint=(path := tmp_path / "run.kdmc"), max_calls=2000)
    return path


def test_the_same_call_resumes_a_checkpoint(saved: Path) -> None:
    # The budget's rest, and one call a chain to test the model.
    model = after(1002, lambda _: pytest.fail("the run began again"))
    assert_same(quick(model, checkpoint=saved), quick())


def test_a_run_with_no_seed_and_random_starts_resumes(tmp_path: Path) -> None:
    settings = {"init": lambda rng: rng.random(2), "seed": None, "checkpoint": tmp_path / "run"}
    first = quick(max_calls=100, **settings)
    assert_same(quick(**settings), first.extend(max_calls=3000))


def test_a_split_run_has_the_draws_of_an_unbroken_one(tmp_path: Path) -> None:
    settings: dict[str, Any] = {"method": "auto", "workers": 3}
    quick(with_outputs, max_calls=150, **settings).save(tmp_path / "run")
    rest = kdmc.load(tmp_path / "run").extend(1350, log_density=with_outputs)
    assert_same(rest, quick(with_outputs, max_calls=1500, **settings))


def test_extending_leaves_the_old_fit_alone() -> None:
    first = quick(max_calls=2000)
    assert_same(first.extend(1000), quick())
    assert_same(first, quick(max_calls=2000))
    with pytest.raises(kdmc.ArgumentError, match="reached its limit"):
        first.extend()


def test_a_fit_pickles_without_its_model() -> None:
    fit = quick(lambda theta: with_outputs(theta), max_calls=2000)
    copy = pickle.loads(pickle.dumps(fit))
    assert_same(copy, fit)
    assert (copy.stop_reason, copy.warnings) == (fit.stop_reason, fit.warnings)
    assert pickle.loads(pickle.dumps(fit.summary()))["a"] == fit.summary()["a"]
    with pytest.raises(kdmc.ArgumentError, match="log_density"):
        copy.extend(10)
    assert_same(copy.extend(1000, log_density=with_outputs), quick(with_outputs))


def test_a_preview_pickles() -> None:
    preview = quick(method="auto", max_calls=600).preview(100)
    assert_same(pickle.loads(pickle.dumps(preview)), preview)


def test_a_checkpoint_of_the_first_release_opens() -> None:
    fit = kdmc.load(RELEASED / "ridge_run_frozen.kdmc")
    assert fit.calls > 0 and fit.log_density.size > 0


@pytest.mark.parametrize(
    ("change", "text"),
    [
        ({"seed": 2}, "seed"),
        ({"lower": -100}, "lower"),
        ({"tag": "other data"}, "tag"),
        ({"model": lambda theta: normal(theta) + 1}, "model or its data has changed"),
    ],
)
def test_a_changed_run_is_not_resumed(saved: Path, change: dict[str, Any], text: str) -> None:
    with pytest.raises(kdmc.CheckpointError, match=text):
        quick(checkpoint=saved, **change)
    assert_same(kdmc.load(saved), quick(max_calls=2000))


@pytest.mark.parametrize(
    ("damage", "text"),
    [
        (lambda data: data[: len(data) // 2], "short"),
        (lambda data: data[:500] + bytes([data[500] ^ 1]) + data[501:], "damaged"),
        (lambda data: b"time,count\n" * 10, "not a"),
        (lambda data: (RELEASED / "tree.kdmc").read_bytes(), "tree"),
    ],
)
def test_a_bad_checkpoint_is_explained_and_kept(
    saved: Path, damage: Callable[[bytes], bytes], text: str
) -> None:
    saved.write_bytes(data := damage(saved.read_bytes()))
    for attempt in (kdmc.load, resume):
        with pytest.raises(kdmc.CheckpointError) as caught:
            attempt(saved)
        assert text in str(caught.value).replace(str(saved), "")
    assert saved.read_bytes() == data


def test_a_failed_save_keeps_the_previous_checkpoint(saved: Path) -> None:
    resource = pytest.importorskip("resource")
    fit, limits = quick(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(kdmc.FileError):
            fit.save(saved)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert kdmc.load(saved).calls == 2000


def test_an_exception_leaves_the_checkpoint_up_to_date(tmp_path: Path) -> None:
    with pytest.raises(ZeroDivisionError):
        quick(after(100, lambda _: 1 / 0), checkpoint=tmp_path / "run")
    assert kdmc.load(tmp_path / "run").calls == 100
    assert_same(quick(checkpoint=tmp_path / "run"), quick())


@pytest.mark.parametrize("setting", ["checkpoint", "csv"])
def test_a_missing_folder_is_found_before_any_call(tmp_path: Path, setting: str) -> None:
    with pytest.raises(OSError, match="absent"):
        quick(lambda _: pytest.fail("the model was called"), **{setting: tmp_path / "absent/run"})


def read_csv(path: Path) -> dict[str, Doubles]:
    with path.open(newline="") as file:
        names, *rows = csv.reader(line for line in file if not line.startswith("#"))
    return dict(zip(names, np.array(rows, dtype=float).T, strict=True))


def test_csv_files_hold_the_draws(tmp_path: Path) -> None:
    fit = quick(with_outputs, csv=tmp_path / "live", csv_thin=3)
    fit.write_csv(tmp_path / "later", thin=3)
    for prefix in ("live", "later"):
        columns = read_csv(tmp_path / f"{prefix}_2.csv")
        for name, draws in fit.draws.items():
            np.testing.assert_array_equal(columns[name], draws[1, ::3])


@pytest.mark.parametrize("name", ['a,"b"\nc', "<script>", "=1+1"])
def test_an_awkward_name_stays_text(tmp_path: Path, name: str) -> None:
    fit = quick(init={name: 0, "σ": 0})
    assert list(fit.draws) == [name, "σ"]
    fit.write_csv(tmp_path / "draws")
    fit.write_report(tmp_path / "report.html")
    columns = read_csv(tmp_path / "draws_1.csv")
    np.testing.assert_array_equal(columns["σ"], fit.draws["σ"][0])
    assert not any(heading.startswith("=") for heading in columns)
    for page in ((tmp_path / "report.html").read_text("utf-8"), fit._repr_html_()):
        assert "σ" in page and "<script>" not in page
