"""Progress, the summary, and the arrays of a fit."""

import re
import sys

import numpy as np
import pytest
from models import last_fit, quick, with_outputs

import kdmc


def test_the_bar_shows_only_when_asked_outside_a_terminal(
    capsys: pytest.CaptureFixture[str],
) -> None:
    quick()
    assert capsys.readouterr() == ("", "")
    quick(progress=True)
    assert re.search(r"100%.*3000 calls", capsys.readouterr().err)


def test_a_progress_function_gets_the_last_report() -> None:
    reports: list[kdmc.Progress] = []
    quick(progress=reports.append)
    assert (reports[-1].calls, reports[-1].fraction) == (3000, 1)


def test_an_exception_in_a_progress_function_loses_nothing() -> None:
    with pytest.raises(ZeroDivisionError):
        quick(progress=lambda report: 1 / (3000 - report.calls))
    assert last_fit().calls == 3000


def test_the_summary_agrees_with_the_draws() -> None:
    fit = quick(with_outputs)
    for name, draws in fit.draws.items():
        assert fit.summary()[name].mean == pytest.approx(draws.mean())
        assert fit.summary()[name].q95 == pytest.approx(np.quantile(draws, 0.95))
        assert re.search(rf"^{name} ", repr(fit), re.MULTILINE)
        assert f"<th>{name}</th>" in fit._repr_html_()


def test_a_notebook_shows_the_spread_of_a_large_number() -> None:
    fit = quick(lambda theta: -0.5 * ((theta[0] - 2460000.5) / 0.01) ** 2, [2460000.5])
    assert "<td>2460000.48" in fit._repr_html_()


def test_the_draws_cannot_be_changed_by_accident() -> None:
    fit = quick()
    with pytest.raises(ValueError, match="read-only"):
        fit.draws["a"][0, 0] = 99
    fit.to_numpy()[:] = 99
    np.testing.assert_array_equal(fit.to_numpy(flat=True)[:, 1], fit.draws["b"].ravel())


def test_a_missing_arviz_names_the_extra(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setitem(sys.modules, "arviz", None)
    with pytest.raises(ImportError, match=r"kdmc\[arviz\]"):
        quick().to_arviz()
