"""How each pickle in this folder was made, by the release that it is named after."""

import pickle
from pathlib import Path

from models import INIT, quick, with_outputs

import kdmc

if __name__ == "__main__":
    fit = quick(with_outputs, method="auto", max_calls=900)
    run = kdmc.Run(INIT, method="metropolis", seed=1, max_calls=3000)
    run.ask()
    points = fit.to_numpy(flat=True)[:100]
    values = fit.log_density.ravel()[:100]
    surrogate = kdmc.Surrogate(2)
    surrogate.add(points, values)
    surrogate.update(now=True)
    saved = {"fit": fit, "run": run, "surrogate": surrogate, "tree": kdmc.Tree(points, values)}
    saved |= {"preview": fit.preview(100), "summary": fit.summary()}
    saved |= {"points": points.tolist(), "values": values.tolist()}
    with Path(__file__).with_name(f"{kdmc.__version__}.pickle").open("xb") as file:
        pickle.dump(saved, file)
