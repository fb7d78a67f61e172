"""Prints the model calls that kdmc, emcee and nautilus need for an ESS of 1000, and their errors.

Each sampler stops by its own estimate of the ESS.
"""

import argparse
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import emcee
import kdmc
import nautilus
import numpy as np
from posterior import Doubles, Posterior

TARGET_ESS = 1000
WALKERS = 24
STEPS_BETWEEN_CHECKS = 100
# A quarter of nautilus's default, since its calls grow in proportion.
LIVE_POINTS = 500
# Its default of 4 spends minutes on training.
NETWORKS = 1
STAGE_CALLS = 5000
# In widths of the central 90%, so 6.6 standard deviations of a normal. Over its whole prior, a call
# of D1 takes 35 times as long as in the posterior.
BOX_RADIUS = 2


class Result(NamedTuple):
    points: Doubles
    ess: float
    weights: Doubles | None = None


def run_kdmc(posterior: Posterior, seed: int, most_calls: int, residuals: bool) -> Result:
    def model(theta: Doubles) -> kdmc.Evaluation:
        value = posterior.log_density(theta, residuals)
        return kdmc.Evaluation(value, posterior.residuals if residuals else None)

    fit = kdmc.sample(
        model,
        posterior.start,
        lower=posterior.lower,
        upper=posterior.upper,
        seed=seed,
        target_ess=TARGET_ESS,
        max_calls=most_calls,
    )
    totals = fit.summary().totals
    return Result(fit.to_numpy(flat=True), min(totals["least_ess_bulk"], totals["least_ess_tail"]))


def run_emcee(posterior: Posterior, seed: int, most_calls: int) -> Result:
    """Its walkers get a head start that kdmc does not: around the reference medians."""
    random = np.random.RandomState(seed)
    low, median, high = posterior.quantiles.T
    start = median + (high - low) / 100 * random.randn(WALKERS, posterior.dim)
    state = emcee.State(start, random_state=random.get_state())
    move = emcee.moves.DEMove()
    sampler = emcee.EnsembleSampler(WALKERS, posterior.dim, posterior.log_density, moves=move)
    while True:
        state = sampler.run_mcmc(state, STEPS_BETWEEN_CHECKS)
        kept = sampler.get_chain(discard=sampler.iteration // 10)
        lengths = len(kept) / emcee.autocorr.integrated_time(kept, tol=0).max()
        if lengths * WALKERS >= TARGET_ESS or posterior.calls >= most_calls:
            return Result(kept.reshape(-1, posterior.dim), lengths * WALKERS)


def run_nautilus(posterior: Posterior, seed: int, most_calls: int) -> Result:
    """It gets a head start too: a box around the reference quantiles in place of the prior's."""
    low, median, high = posterior.quantiles.T
    lower = np.maximum(posterior.lower, median - BOX_RADIUS * (high - low))
    upper = np.minimum(posterior.upper, median + BOX_RADIUS * (high - low))
    sampler = nautilus.Sampler(
        lambda unit: lower + unit * (upper - lower),
        posterior.log_density,
        n_dim=posterior.dim,
        n_live=LIVE_POINTS,
        n_networks=NETWORKS,
        seed=seed,
    )
    # In stages, so that a long run shows how far it has come.
    for limit in [*range(STAGE_CALLS, most_calls, STAGE_CALLS), most_calls]:
        if sampler.run(n_eff=TARGET_ESS, n_like_max=limit):
            break
        print(f"nautilus: ESS {sampler.n_eff:.0f} after {posterior.calls} calls", file=sys.stderr)
    points, log_weights, _ = sampler.posterior()
    return Result(points, sampler.n_eff, np.exp(log_weights))


SAMPLERS: dict[str, Callable[[Posterior, int, int], Result]] = {
    "kdmc": partial(run_kdmc, residuals=False),
    "kdmc-residuals": partial(run_kdmc, residuals=True),
    "emcee": run_emcee,
    "nautilus": run_nautilus,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", help="the shared library made from exports.c")
    parser.add_argument("posteriors", nargs="*", default=["d1"], help="names, or FOLDER/NAME.so")
    parser.add_argument("--sampler", action="append", choices=SAMPLERS)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--most-calls", type=int, default=200_000)
    options = parser.parse_intermixed_args()

    print(
        "| Posterior | Sampler | Calls | ESS | Worst error in mass | In standard errors | CPU s |"
    )
    print("|---|---|--:|--:|--:|--:|--:|")
    for name in options.posteriors:
        for sampler in options.sampler or SAMPLERS:
            posterior, began = Posterior(options.library, name), time.process_time()
            points, ess, weights = SAMPLERS[sampler](posterior, options.seed, options.most_calls)
            seconds = time.process_time() - began
            mass, standard = posterior.errors(points, weights, ess) if len(points) else [np.nan] * 2
            print(
                f"| {Path(name).stem} | {sampler} | {posterior.calls:,} | {ess:,.0f} "
                f"| {mass:.3f} | {standard:.1f} | {seconds:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
