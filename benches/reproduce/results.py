"""The rows that experiment.c prints, and the paper's figures for the same settings."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

LOTKA_VOLTERRA = "Lotka-Volterra"

# Least ESS relative to Metropolis, from the tables of Sherlock, Golightly and Henderson (2017),
# by data, xi, c and k. For xi = 1 their text says "3-fold".
PUBLISHED = {
    (LOTKA_VOLTERRA, 1.0, 0.001, 10): 3.0,
    (LOTKA_VOLTERRA, 3.0, 0.0001, 10): 7.28,
    (LOTKA_VOLTERRA, 3.0, 0.001, 10): 6.80,
    (LOTKA_VOLTERRA, 3.0, 0.01, 10): 4.67,
    (LOTKA_VOLTERRA, 3.0, math.inf, 10): 3.46,
    (LOTKA_VOLTERRA, 3.0, 0.001, 2): 6.5,
    (LOTKA_VOLTERRA, 3.0, 0.001, 5): 7.3,
    (LOTKA_VOLTERRA, 3.0, 0.001, 15): 6.3,
    ("D1", 1.5, 0.0001, 5): 3.23,
    ("D1", 1.5, 0.001, 5): 3.21,
    ("D1", 1.5, math.inf, 5): 1.90,
    ("D2", 2.0, 0.0001, 5): 4.74,
    ("D2", 2.0, 0.001, 5): 4.40,
    ("D2", 2.0, math.inf, 5): 2.35,
}

# A well-mixed chain's estimated ESS has a standard error of about this times its square root.
# A chain that sticks has a larger one.
ESS_ERROR_FACTOR = 3.0


@dataclass(frozen=True)
class Chain:
    """One chain's totals after warm-up."""

    data: str
    dim: int
    method: str
    xi: float
    c: float
    k: int
    advised: bool
    particles: int
    warmup_calls: int
    calls: int
    seconds: float
    model_seconds: float
    standard_seconds: float
    ess: float
    error: float
    lookups: int
    passed: int
    accepted: int
    points: int

    @property
    def published(self) -> float | None:
        return PUBLISHED.get((self.data, self.xi, self.c, self.k))

    def gain(self, baseline: "Chain", per_particle: bool = False) -> tuple[float, float]:
        """ESS per second, or per particle, over the baseline's, and the standard error of that."""
        cost, base_cost = (
            chain.calls * chain.particles
            if per_particle
            else chain.seconds / chain.standard_seconds
            for chain in (self, baseline)
        )
        ratio = (self.ess / cost) / (baseline.ess / base_cost)
        return ratio, ratio * ESS_ERROR_FACTOR * math.sqrt(1 / self.ess + 1 / baseline.ess)


def read_chains(paths: list[Path]) -> list[Chain]:
    chains = []
    for path in paths:
        for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
            row["advised"] = int(row["advised"])
            fields = Chain.__annotations__.items()
            chains.append(Chain(**{name: kind(row[name]) for name, kind in fields}))
    return chains


def select(chains: list[Chain], **wanted: object) -> list[Chain]:
    """The chains with the wanted fields, in order of their settings."""
    found = [c for c in chains if all(getattr(c, name) == value for name, value in wanted.items())]
    return sorted(found, key=lambda chain: (chain.xi, chain.c, chain.k))


def baseline_of(chains: list[Chain], data: str) -> Chain:
    return select(chains, data=data, method="metropolis")[0]
