"""Prints emcee's ESS per 1000 model calls on D1. usage: emcee_peer.py LIBRARY [CALLS]

emcee gets a head start that kdmc does not: its walkers begin around the posterior's medians.
"""

import ctypes
import sys

import emcee
import numpy as np

WALKERS = 24
MOST_PARAMETERS = 10


def main() -> None:
    library = ctypes.CDLL(sys.argv[1])
    calls = int(sys.argv[2]) if len(sys.argv) > 2 else 60_000
    vector = np.ctypeslib.ndpointer(np.float64, flags="C_CONTIGUOUS")
    library.d1_open.argtypes = library.d1_log_posterior.argtypes = [vector]
    library.d1_open.restype = ctypes.c_size_t
    library.d1_log_posterior.restype = ctypes.c_double
    medians = np.zeros(MOST_PARAMETERS)
    dim = library.d1_open(medians)
    if dim == 0:
        sys.exit("cannot read the D1 data; run this from the top of the checkout")

    print("| emcee's move | ESS per 1000 calls on D1 |\n|---|--:|")
    moves = {"Stretch": emcee.moves.StretchMove(), "Differential evolution": emcee.moves.DEMove()}
    for name, move in moves.items():
        random = np.random.RandomState(1)
        start = medians[:dim] + 0.05 * random.randn(WALKERS, dim)
        sampler = emcee.EnsembleSampler(WALKERS, dim, library.d1_log_posterior, moves=move)
        sampler.run_mcmc(emcee.State(start, random_state=random.get_state()), calls // WALKERS)
        kept = sampler.get_chain(discard=calls // WALKERS // 10)
        slowest = emcee.autocorr.integrated_time(kept, tol=0).max()
        print(f"| {name} | {1000 * len(kept) * WALKERS / slowest / calls:.1f} |", flush=True)


if __name__ == "__main__":
    main()
