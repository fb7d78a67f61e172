"""`Run` and `Surrogate`, for a loop of the caller's own."""

import math
import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from models import INIT, MEAN, QUICK, SD, assert_normal, assert_same, normal, quick, with_outputs

import kdmc


def finish(run: kdmc.Run, model: Any = normal) -> kdmc.Fit:
    """Answers each round backwards."""
    while not run.finished:
        for request in reversed(list(iter(run.ask, None))):
            run.tell(request, model(request.theta))
    return run.fit()


def ask(run: kdmc.Run) -> kdmc.Request:
    request = run.ask()
    assert request is not None
    return request


def test_answers_in_any_order_give_the_draws_of_sample() -> None:
    run = kdmc.Run(INIT, workers=3, residuals=2, derived=["sum"], **QUICK)
    assert_same(finish(run, with_outputs), quick(with_outputs, workers=3))
    assert run.ask() is None
    run.configure(max_calls=3100)
    assert finish(run, with_outputs).calls == 3100


def test_a_bad_answer_changes_nothing() -> None:
    run = kdmc.Run(INIT, **QUICK)
    with pytest.raises(kdmc.ArgumentError, match="ticket 999"):
        run.tell(999, 0.0)
    request = ask(run)
    with pytest.raises(kdmc.ModelError, match="1 residuals, but the run has 0"):
        run.tell(request, kdmc.Evaluation(0.0, [1.0]))
    run.tell(request.ticket, normal(request.theta))
    with pytest.raises(kdmc.ArgumentError, match="answered already"):
        run.tell(request, 0.0)
    assert_same(finish(run), quick())


def test_an_unanswered_request_is_asked_again(tmp_path: Path) -> None:
    run = kdmc.Run(INIT, **QUICK)
    for _ in range(50):
        run.tell(request := ask(run), normal(request.theta))
    request = ask(run)
    assert run.ask() is None and not run.finished
    run.save(tmp_path / "run")
    assert_same(finish(pickle.loads(pickle.dumps(run))), quick())
    assert_same(finish(kdmc.Run(INIT, checkpoint=tmp_path / "run", **QUICK)), quick())
    run.withdraw(request)
    assert ask(run).ticket == request.ticket


def test_own_proposals() -> None:
    rng = np.random.default_rng(1)
    run, proposals = kdmc.Run(INIT, own_proposals=["plain"], **QUICK), 0
    while request := run.ask():
        if request.kind == "density":
            run.tell(request, normal(request.theta))
        else:
            theta = rng.normal(MEAN, SD)
            run.tell_proposal(request, theta, normal(request.theta) - normal(theta))
            proposals += 1
    assert proposals > 0
    assert_normal(run.fit())


def test_a_surrogate_learns_and_pickles() -> None:
    points = np.random.default_rng(1).normal(MEAN, SD, (320, 2))
    values = np.array([normal(point) for point in points])
    surrogate = kdmc.Surrogate(2, lower=-100)
    surrogate.add(points[:300], values[:300])
    assert surrogate.update(now=True)
    predicted = surrogate.predict(points[300:])
    assert np.std(predicted - values[300:]) < 0.1
    assert surrogate.predict(points[300]) == predicted[0]
    assert surrogate.predict([-101, 0]) == -math.inf
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(surrogate)).predict(points[300:]), predicted
    )


def test_a_surrogate_refuses_bad_input() -> None:
    with pytest.raises(kdmc.ArgumentError, match="`dim`"):
        kdmc.Surrogate(0)
    surrogate = kdmc.Surrogate(2)
    with pytest.raises(kdmc.ArgumentError, match=r"\+inf"):
        surrogate.add([[0, 0], [1, 1]], [0, math.inf])
    with pytest.raises(kdmc.ArgumentError, match="2 numbers"):
        surrogate.predict([1, 2, 3])
    assert not surrogate.update(now=True)
