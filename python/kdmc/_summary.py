"""Estimates, diagnostics and warnings, as objects, as text and as HTML."""

import html
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any


class WarningText(str):
    """What happened, then the remedy. `kind` names it, as in "chains_disagree"."""

    kind: str


@dataclass(frozen=True)
class Estimate:
    """The figures of one parameter or derived quantity. What cannot be estimated is NaN."""

    name: str
    fixed: bool
    mean: float
    sd: float
    mcse_mean: float
    q5: float
    median: float
    q95: float
    ess_bulk: float
    ess_tail: float
    ess_mean: float
    rhat: float


HTML_COLUMNS = ("mean", "sd", "mcse_mean", "q5", "median", "q95", "ess_bulk", "ess_tail", "rhat")


class Summary(Mapping[str, Estimate]):
    """An `Estimate` for each name. It shows as a table, in a terminal and in a notebook.

    Attributes:
        totals: The figures of the run as a whole, such as "calls" and "least_ess_bulk".
        warnings: Reasons to doubt the draws.
        notes: What else the run has to say, such as the modes that it found.
        approximate: Whether the estimates are a preview's, as they are until warm-up ends.
    """

    def __init__(self, parts: dict[str, Any]) -> None:
        self._estimates = {row["name"]: Estimate(**row) for row in parts["rows"]}
        self._text: str = parts["text"].rstrip()
        self.totals: dict[str, float] = parts["totals"]
        self.notes: list[str] = parts["notes"]
        self.approximate: bool = parts["approximate"]
        self.warnings: list[WarningText] = []
        for kind, message in parts["warnings"]:
            self.warnings.append(warning := WarningText(message))
            warning.kind = re.sub(r"(?<=.)(?=[A-Z])", "_", kind).lower()

    def __getitem__(self, name: str) -> Estimate:
        return self._estimates[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._estimates)

    def __len__(self) -> int:
        return len(self._estimates)

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        headings = "".join(f"<th>{column}</th>" for column in ("", *HTML_COLUMNS))
        rows = "".join(
            f"<tr><th>{html.escape(name)}</th>"
            + "".join(f"<td>{cell(estimate, column)}</td>" for column in HTML_COLUMNS)
            + "</tr>"
            for name, estimate in self.items()
        )
        totals = self.totals
        kind = "approximate draws" if self.approximate else "draws"
        plural = "" if totals["chains"] == 1 else "s"
        facts = f"{totals['draws']:,.0f} {kind} in {totals['chains']} chain{plural}"
        if math.isfinite(totals["calls"]):
            facts += f", from {totals['calls']:,.0f} model calls"
        if math.isfinite(totals["log_evidence"]):
            facts += (
                f". Log evidence {totals['log_evidence']:.2f} ± {totals['log_evidence_error']:.2f}"
            )
        remarks = [f"<b>Warning:</b> {html.escape(text)}" for text in self.warnings]
        remarks += [f"{facts}.", *map(html.escape, self.notes)]
        table = f"<table><thead><tr>{headings}</tr></thead><tbody>{rows}</tbody></table>"
        return f"<div>{table}{''.join(f'<p>{remark}</p>' for remark in remarks)}</div>"


def cell(estimate: Estimate, column: str) -> str:
    value = getattr(estimate, column)
    if math.isnan(value):
        return ""
    if column.startswith("ess"):
        return f"{value:.0f}"
    if column == "rhat":
        return f"{value:.3f}"
    # Enough digits to show the spread of a narrow posterior that is far from zero.
    ratio = abs(value) / estimate.sd if estimate.sd > 0 else 0
    digits = 3 + math.ceil(math.log10(ratio)) if 1 < ratio < math.inf else 3
    return f"{value:.{min(digits, 17)}g}"
