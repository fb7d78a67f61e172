"""The tree, against brute force."""

import math
import pickle
import sys
import threading
from typing import Any

import numpy as np
import pytest

import kdmc

NORMAL = np.random.default_rng(1).normal(size=(2000, 3))
CLOUDS: dict[str, Any] = {
    "normal": NORMAL,
    "column-major": np.asfortranarray(NORMAL),
    "strided float32": NORMAL.astype(np.float32)[::-2],
    "copies": np.ones((100_000, 3)),
    "one shared coordinate": NORMAL * [1, 0, 1],
    "lattice": np.indices((12, 12, 12)).reshape(3, -1).T,
    "sorted": np.arange(1e6)[:, None],
    "far and tight": 1e9 + 1e-3 * NORMAL,
    "tiny": 1e-100 * NORMAL,
    "huge": 1e100 * NORMAL,
}


@pytest.mark.parametrize("name", CLOUDS)
def test_neighbours_are_exact(name: str) -> None:
    points = CLOUDS[name]
    values = -np.arange(len(points))
    tree = kdmc.Tree(points[:100], values[:100])
    assert tree.insert(points[100:], values[100:])[-1] == len(points) - 1
    queries = (points[:3].astype(float) + points[-3:]) / 2
    found = tree.nearest(queries, 5)
    distances = np.linalg.norm(queries[:, None] - points, axis=2)
    np.testing.assert_allclose(found.distances, np.sort(distances)[:, :5], rtol=1e-12)
    reported = np.take_along_axis(distances, found.indices, axis=1)
    np.testing.assert_allclose(found.distances, reported, rtol=1e-12)
    np.testing.assert_array_equal(found.values, -found.indices)


@pytest.mark.parametrize(("size", "k"), [(3, 10), (3, 2**63), (3, 0), (2000, 1000), (0, 1)])
def test_there_are_as_many_neighbours_as_can_be(size: int, k: int) -> None:
    tree = kdmc.Tree(NORMAL[:size])
    assert tree.nearest(NORMAL[:2], k).indices.shape == (2, min(size, k))
    assert tree.nearest(NORMAL[0], k).indices.shape == (min(size, k),)


@pytest.mark.parametrize(
    ("point", "value"), [(math.nan, 0), (math.inf, 0), (0, math.nan), (0, math.inf), (None, 0)]
)
def test_a_bad_row_adds_none(point: Any, value: float) -> None:
    tree = kdmc.Tree([[5.0]], -math.inf)
    with pytest.raises(kdmc.ArgumentError, match="`points`|`values`"):
        tree.insert([[1], [point]], [0, value])
    assert len(tree) == 1


@pytest.mark.parametrize("query", [[math.nan, 0, 0], [0, 0], np.zeros((1, 1, 3))])
def test_a_bad_query_is_refused(query: Any) -> None:
    with pytest.raises(kdmc.ArgumentError, match="`queries`"):
        kdmc.Tree(dim=3).nearest(query)


def test_merged_points_survive_a_pickle() -> None:
    tree = kdmc.Tree([[0, 0], [5, 5]], math.log(2))
    assert (
        tree.insert([0.01, 0], math.log(4), radius=kdmc.merge_radius(2, 100), merge="average") == 0
    )
    points, values, counts = pickle.loads(pickle.dumps(tree)).contents()
    assert (points.tolist(), counts.tolist()) == ([[0, 0], [5, 5]], [2, 1])
    np.testing.assert_allclose(np.exp(values), [3, 2])


def test_other_threads_run_while_the_library_works() -> None:
    tree = kdmc.Tree(NORMAL)
    may_go, has_run = threading.Event(), threading.Event()

    def other() -> None:
        may_go.wait()
        has_run.set()

    thread, interval = threading.Thread(target=other), sys.getswitchinterval()
    # With no forced switch, the other thread runs only if this one gives up the GIL. The public
    # method is passed by because numpy, which it calls, may give it up too.
    sys.setswitchinterval(1000)
    try:
        thread.start()
        may_go.set()
        assert any(tree._tree.nearest(NORMAL, 50) and has_run.is_set() for _ in range(1000))
    finally:
        sys.setswitchinterval(interval)
        thread.join()
