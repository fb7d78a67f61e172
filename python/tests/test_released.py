"""What a release pickled opens in every later one."""

import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from models import assert_normal, normal, with_outputs


@pytest.fixture(params=["0.2.0"])
def saved(request: pytest.FixtureRequest) -> Any:
    return pickle.loads((Path(__file__).parent / f"released/{request.param}.pickle").read_bytes())


def test_a_fit_keeps_its_draws_and_goes_on(saved: Any) -> None:
    assert saved["summary"]["sum"].mean == pytest.approx(saved["fit"].draws["sum"].mean())
    assert saved["preview"].approximate
    fit = saved["fit"].extend(more_calls=500, log_density=with_outputs)
    np.testing.assert_array_equal(fit.to_numpy(flat=True)[:100], saved["points"])
    assert_normal(fit)


def test_a_run_with_an_open_request_goes_on(saved: Any) -> None:
    while request := saved["run"].ask():
        saved["run"].tell(request, normal(request.theta))
    assert_normal(saved["run"].fit())


def test_a_surrogate_and_a_tree_keep_their_points(saved: Any) -> None:
    predictions = np.array([saved["surrogate"].predict(point) for point in saved["points"]])
    assert np.std(predictions - saved["values"]) < np.std(saved["values"]) / 2
    assert saved["tree"].nearest(saved["points"][0], k=1).indices == [0]
