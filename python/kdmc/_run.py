"""Ask and tell, for a caller who makes the model's calls."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

from . import _core
from ._convert import (
    Doubles,
    Path,
    as_array,
    as_count,
    as_flag,
    as_names,
    as_number,
    as_path,
    refusal,
)
from ._errors import ModelError
from ._fit import Fit
from ._model import Evaluation, Unusable, read_answer
from ._settings import Bound, SessionSettings, Settings, Setup, given, set_files, set_limits
from ._starts import Init

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False)
class Request:
    """One thing that a `Run` needs.

    Attributes:
        ticket: Identifies it to `tell`.
        kind: "density", unless the run was set to ask for approximations or proposals.
        theta: The point.
        seed: For the model's own random numbers.
        chain: The chain that asks, from 0.
    """

    ticket: int
    kind: Literal["density", "approximation", "plain_proposal", "delayed_proposal"]
    theta: Doubles
    seed: int
    chain: int


def ticket_of(request: Request | int) -> int:
    return request.ticket if isinstance(request, Request) else as_count(request, "request")


class Run:
    """A run that asks for the model's values and is told them, in any order.

    The arguments are those of `sample`, and so are the draws. A run that is pickled, or resumed
    from its checkpoint, asks its unanswered requests again. A pickle holds no file names.

    Args:
        residuals: How many residuals an `Evaluation` has.
        derived: The names of its derived quantities.
        approximation: Also ask for values of a cheap, deterministic approximation.
        own_proposals: Ask for the proposals of "plain" steps, "delayed" steps or both.
    """

    def __init__(
        self,
        init: Init,
        *,
        lower: Bound = None,
        upper: Bound = None,
        chains: int | None = None,
        workers: int = 1,
        seed: int | None = None,
        residuals: int = 0,
        derived: Sequence[str] = (),
        approximation: bool = False,
        own_proposals: Collection[Literal["plain", "delayed"]] = (),
        **settings: Unpack[Settings],
    ) -> None:
        setup = Setup(init, lower, upper, chains, seed, given(settings, Settings, "Run"))
        own = as_names(own_proposals, "own_proposals")
        if not set(own) <= {"plain", "delayed"}:
            raise refusal("own_proposals", own, "a list of 'plain', 'delayed' or both")
        approximation = as_flag(approximation, "approximation")
        setup.config.set_events(approximation, "plain" in own, "delayed" in own)
        setup.config.set_outputs(as_count(residuals, "residuals", 0), as_names(derived, "derived"))
        self._run = setup.run(workers)
        self._finished = False

    def ask(self) -> Request | None:
        """A new request, or None if the run needs an answer first or has `finished`.

        At most `workers` requests are unanswered at once.
        """
        # The library would begin a new session, with all of `max_seconds` again.
        if self._finished:
            return None
        if request := self._run.ask():
            return Request(*request)
        self._finished = self._run.stop() is not None
        return None

    def tell(self, request: Request | int, value: ArrayLike | Evaluation) -> None:
        """Answers a request, or its ticket. After an error the request is still unanswered."""
        ticket = ticket_of(request)
        try:
            answer = read_answer(value, *self._run.outputs())
        except Unusable as fault:
            raise ModelError(f"the answer to ticket {ticket} was refused: {fault}") from None
        self._run.tell(ticket, *answer)

    def tell_proposal(self, request: Request | int, theta: ArrayLike, log_ratio: float = 0) -> None:
        """Answers with a proposal and log q(current | proposal) - log q(proposal | current)."""
        point = as_array(theta, "theta").ravel().tolist()
        self._run.tell_proposal(ticket_of(request), point, as_number(log_ratio, "log_ratio"))

    def withdraw(self, request: Request | int) -> None:
        """Gives a request back unanswered. It will be asked again."""
        self._run.withdraw(ticket_of(request))

    @property
    def finished(self) -> bool:
        """Whether `ask` found a limit reached and nothing unanswered."""
        return self._finished

    def configure(self, **settings: Unpack[SessionSettings]) -> None:
        """Sets the files, or replaces all the limits. The next `ask` goes on from here."""
        chosen = given(settings, SessionSettings, "configure")
        set_limits(self._run, chosen)
        set_files(self._run, chosen)
        self._finished = False

    def fit(self) -> Fit:
        """A copy of the results so far. Read its `warnings`, as none is raised here."""
        return Fit(_core.Run.from_bytes(self._run.to_bytes()), self._run.stop(), None)

    def save(self, path: Path) -> None:
        """Writes a checkpoint now."""
        self._run.save(as_path(path, "path"))

    def __getstate__(self) -> dict[str, Any]:
        return {"run": self._run.to_bytes(), "finished": self._finished}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._run = _core.Run.from_bytes(state["run"])
        self._finished = state["finished"]

    def __repr__(self) -> str:
        return f"<kdmc.Run after {self._run.calls()} model calls>"
