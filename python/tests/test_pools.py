"""Many calls in flight: executors and vectorised models."""

import multiprocessing
import os
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest
from distributed import Client
from models import (
    BRIEF,
    INIT,
    MEAN,
    SD,
    Doubles,
    assert_same,
    last_fit,
    noisy,
    normal,
    quick,
    with_outputs,
)

import kdmc


class SolverError(Exception):
    pass


def fails_away_from_the_start(theta: Doubles) -> float:
    if theta.any():
        raise SolverError("too stiff", 7)
    return normal(theta)


def dies_away_from_the_start(theta: Doubles) -> float:
    if theta.any():
        os._exit(1)
    return normal(theta)


@pytest.fixture
def processes() -> Iterator[ProcessPoolExecutor]:
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


def test_a_process_pool_leaves_the_draws_unchanged(processes: ProcessPoolExecutor) -> None:
    settings: dict[str, Any] = {"workers": 6, "seed": 1, "target_ess": 100}
    pooled = kdmc.sample(with_outputs, INIT, pool=processes, **settings)
    assert_same(pooled, kdmc.sample(with_outputs, INIT, **settings))


def test_a_dask_cluster_leaves_the_draws_unchanged() -> None:
    settings = BRIEF | {"workers": 4, "noisy": True, "pass_call": True}
    cluster: dict[str, Any] = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with Client(dashboard_address=None, **cluster) as client:
        with pytest.raises(kdmc.ArgumentError, match="get_executor"):
            quick(pool=client)
        pooled = quick(noisy, pool=client.get_executor(), **settings)
    assert_same(pooled, quick(noisy, **settings))


def test_calls_overlap_and_no_two_share_a_worker_number() -> None:
    desks = [threading.Lock() for _ in range(3)]
    busy = []

    def model(theta: Doubles, call: kdmc.Call) -> float:
        assert desks[call.worker].acquire(blocking=False)
        time.sleep(call.seed % 4 / 1000)
        busy.append(sum(desk.locked() for desk in desks))
        desks[call.worker].release()
        return normal(theta)

    with ThreadPoolExecutor(8) as pool:
        pooled = quick(model, pool=pool, workers=3, pass_call=True, **BRIEF)
    assert max(busy) > 1
    assert_same(pooled, quick(workers=3, **BRIEF))


def test_an_exception_comes_back_from_a_process(processes: ProcessPoolExecutor) -> None:
    with pytest.raises(SolverError) as caught:
        quick(fails_away_from_the_start, pool=processes, workers=2, **BRIEF)
    assert caught.value.args == ("too stiff", 7)
    assert_same(last_fit().extend(log_density=normal, pool=processes), quick(workers=2, **BRIEF))


def test_a_worker_that_dies_is_reported_with_its_points(processes: ProcessPoolExecutor) -> None:
    with pytest.raises(kdmc.ModelError, match=r"worker died.*points: \["):
        quick(dies_away_from_the_start, pool=processes, workers=2, **BRIEF)
    assert_same(last_fit().extend(log_density=normal), quick(workers=2, **BRIEF))


def test_a_pool_with_one_worker_warns() -> None:
    with ThreadPoolExecutor() as pool, pytest.warns(kdmc.KdmcWarning) as caught:
        quick(pool=pool, max_calls=5)
    assert "`workers` is 1" in str(caught[0].message)


def test_a_vectorised_model_gets_a_round_at_once() -> None:
    sizes = []

    def model(points: Doubles) -> kdmc.Evaluation:
        sizes.append(len(points))
        values = np.array([normal(point) for point in points])
        return kdmc.Evaluation(values, (points - MEAN) / SD, {"sum": points.sum(axis=1)})

    fit = quick(model, vectorized=True, workers=4, chains=4)
    assert max(sizes) == 4 and np.mean(sizes) > 3
    assert_same(fit, quick(with_outputs, workers=4, chains=4))


@pytest.mark.parametrize("result", [0.0, np.zeros(7), None])
def test_a_vectorised_model_needs_a_value_for_each_point(result: Any) -> None:
    with pytest.raises(kdmc.ModelError, match="a row for each"):
        quick(lambda _: result, vectorized=True, workers=4)
