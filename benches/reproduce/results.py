"""The rows that experiment.c prints, and the paper's figures for the same settings."""

import csv
import math
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean, stdev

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
# A chain that sticks has a larger one, which only the spread between seeds shows.
ESS_ERROR_FACTOR = 3.0


@dataclass(frozen=True)
class Chain:
    """The totals after warm-up of one chain, or of one setting's chains with several seeds."""

    data: str
    dim: int
    method: str
    xi: float
    c: float
    k: int
    lagged: bool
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
    ess_error: float

    @property
    def published(self) -> float | None:
        return None if self.lagged else PUBLISHED.get((self.data, self.xi, self.c, self.k))

    def gain(self, baseline: "Chain", per_particle: bool = False) -> tuple[float, float]:
        """ESS per second, or per particle, over the baseline's, and the standard error of that."""
        cost, base_cost = (
            chain.calls * chain.particles
            if per_particle
            else chain.seconds / chain.standard_seconds
            for chain in (self, baseline)
        )
        ratio = (self.ess / cost) / (baseline.ess / base_cost)
        errors = (chain.ess_error / chain.ess for chain in (self, baseline))
        return ratio, ratio * math.hypot(*errors)


def pool(seeds: list[Chain]) -> Chain:
    """Adds up one setting's chains. Sizes are their mean, and the error is their worst."""
    seconds, ess = sum(c.seconds for c in seeds), sum(c.ess for c in seeds)
    spread = stdev(c.ess for c in seeds) * math.sqrt(len(seeds)) if len(seeds) > 1 else 0.0
    return replace(
        seeds[0],
        particles=round(fmean(c.particles for c in seeds)),
        warmup_calls=round(fmean(c.warmup_calls for c in seeds)),
        points=round(fmean(c.points for c in seeds)),
        calls=sum(c.calls for c in seeds),
        seconds=seconds,
        model_seconds=sum(c.model_seconds for c in seeds),
        standard_seconds=seconds / sum(c.seconds / c.standard_seconds for c in seeds),
        ess=ess,
        ess_error=max(spread, ESS_ERROR_FACTOR * math.sqrt(ess)),
        error=max(c.error for c in seeds),
        lookups=sum(c.lookups for c in seeds),
        passed=sum(c.passed for c in seeds),
        accepted=sum(c.accepted for c in seeds),
    )


def read_chains(paths: list[Path]) -> list[Chain]:
    """One pooled chain for each setting in the files."""
    settings: dict[tuple[object, ...], list[Chain]] = {}
    for path in paths:
        for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
            row |= {"lagged": int(row["lagged"]), "advised": int(row["advised"]), "ess_error": 0}
            fields = Chain.__annotations__.items()
            c = Chain(**{name: kind(row[name]) for name, kind in fields})
            setting = (c.data, c.method, c.xi, c.c, c.k, c.lagged, c.advised)
            settings.setdefault(setting, []).append(c)
    return [pool(seeds) for seeds in settings.values()]


def select(chains: list[Chain], **wanted: object) -> list[Chain]:
    """The chains with the wanted fields, in order of their settings."""
    found = [c for c in chains if all(getattr(c, name) == value for name, value in wanted.items())]
    return sorted(found, key=lambda chain: (chain.xi, chain.c, chain.k))


def baseline_of(chains: list[Chain], data: str) -> Chain:
    return select(chains, data=data, method="metropolis")[0]
