"""Answers a run's tickets with a model: one by one, in batches, or through an executor."""

import weakref
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from . import _core
from ._convert import Doubles, refusal
from ._errors import ArgumentError, ModelError
from ._model import Call, Model, Unusable, read_answer, read_outputs, split_batch

# Results that the probe has paid for, by kind, point and seed.
Known: TypeAlias = dict[tuple[str, bytes, int], Any]

# How long a wait for the pool may hold up a checkpoint or a progress report.
POLL_SECONDS = 0.2

# Calls that outlived a stopped run. They still hold their worker numbers.
strays: weakref.WeakKeyDictionary[Executor, list[Future[Any]]] = weakref.WeakKeyDictionary()


class Ticket(NamedTuple):
    id: int
    kind: str
    theta: Doubles
    seed: int
    chain: int

    def key(self) -> tuple[str, bytes, int]:
        return self.kind, self.theta.tobytes(), self.seed


def as_executor(pool: Any, model: Model) -> Executor | None:
    if pool is None:
        return None
    if model.vectorized:
        raise ArgumentError("a vectorised model gets all its points at once, so give no `pool`")
    if hasattr(pool, "get_executor"):
        raise ArgumentError("`pool` is a Dask client; give `client.get_executor()`")
    if not isinstance(pool, Executor):
        raise refusal("pool", pool, "a concurrent.futures.Executor, such as ProcessPoolExecutor()")
    return pool


def probe(run: _core.Run, model: Model, pool: Executor | None) -> tuple[int, list[str], Known]:
    """Follows a throwaway run to its first finite value, to see what the model returns."""
    known: Known = {}
    while request := run.ask():
        ticket = Ticket(*request)
        key = ticket.key()
        call = Call(ticket.seed, ticket.chain, 0)
        try:
            if model.vectorized:
                (result,) = split_batch(model(ticket.kind, ticket.theta[None], [call]), 1)
            elif pool is not None:
                wait_for_strays(pool, model)
                strays[pool] = [future := pool.submit(model, ticket.kind, ticket.theta, call)]
                result = future.result()
            else:
                result = model(ticket.kind, ticket.theta, call)
            known[key] = result
            if ticket.kind == "density" and (outputs := read_outputs(result)):
                return *outputs, known
            answer = read_answer(result, 0, [])
        except Unusable as fault:
            cause = str(fault)
        else:
            run.tell(ticket.id, *answer)
            continue
        run.fail(ticket.id, cause)
    return 0, [], known


def wait_for_strays(pool: Executor, model: Model) -> None:
    if model.pass_call:
        wait([future for future in strays.get(pool, []) if not future.done()])


class Driver:
    def __init__(
        self, run: _core.Run, model: Model, known: Known, report: Callable[[], None]
    ) -> None:
        self.run = run
        self.model = model
        self.known = known
        self.report = report
        self.outputs = run.outputs()

    def drive(self, pool: Executor | None) -> None:
        if pool is not None:
            self.through(pool)
        elif self.model.vectorized:
            self.in_batches()
        else:
            while ticket := self.ask():
                call = Call(ticket.seed, ticket.chain, 0)
                self.tell(ticket, self.model(ticket.kind, ticket.theta, call))

    def ask(self) -> Ticket | None:
        """The next ticket that needs the model, unless the run is waiting or has finished."""
        while True:
            request = self.run.ask()
            self.report()
            if request is None:
                return None
            ticket = Ticket(*request)
            if not self.known or ticket.key() not in self.known:
                return ticket
            self.tell(ticket, self.known.pop(ticket.key()))

    def tell(self, ticket: Ticket, result: object) -> None:
        try:
            answer = read_answer(result, *self.outputs)
        except Unusable as fault:
            cause = str(fault)
        else:
            return self.run.tell(ticket.id, *answer)
        self.run.fail(ticket.id, cause)

    def in_batches(self) -> None:
        while tickets := list(iter(self.ask, None)):
            for kind in ("density", "approximation"):
                if batch := [ticket for ticket in tickets if ticket.kind == kind]:
                    self.answer_batch(kind, batch)

    def answer_batch(self, kind: str, batch: list[Ticket]) -> None:
        calls = [Call(ticket.seed, ticket.chain, row) for row, ticket in enumerate(batch)]
        result = self.model(kind, np.array([ticket.theta for ticket in batch]), calls)
        try:
            results = split_batch(result, len(batch))
        except Unusable as fault:
            cause = str(fault)
        else:
            for ticket, row in zip(batch, results, strict=True):
                self.tell(ticket, row)
            return
        self.run.fail(batch[0].id, cause)

    def through(self, pool: Executor) -> None:
        wait_for_strays(pool, self.model)
        running: dict[Future[Any], tuple[Ticket, int]] = {}
        idle: list[int] = []
        try:
            while True:
                while ticket := self.ask():
                    worker = idle.pop() if idle else len(running)
                    # The seed also keeps Dask from merging two calls at one point.
                    call = Call(ticket.seed, ticket.chain, worker)
                    future = pool.submit(self.model, ticket.kind, ticket.theta, call)
                    running[future] = ticket, worker
                if not running:
                    return
                done, _ = wait(running, POLL_SECONDS, FIRST_COMPLETED)
                # Results are kept before an exception ends the run.
                for future in sorted(done, key=lambda future: future.exception() is not None):
                    result = future.result()
                    ticket, worker = running.pop(future)
                    idle.append(worker)
                    self.tell(ticket, result)
        except BrokenExecutor as error:
            if not running:
                raise
            points = ", ".join(str(ticket.theta.tolist()) for ticket, _ in running.values())
            raise ModelError(
                f"a worker died while the model was called at one of these points: {points}. "
                "The draws so far are in kdmc.last_fit()"
            ) from error
        finally:
            strays[pool] = [future for future in running if not future.cancel()]
