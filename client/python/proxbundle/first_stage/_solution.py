"""What a first-stage decomposition found."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from proxbundle._arrays import Floats
from proxbundle._plot import new_axes
from proxbundle._results import Result
from proxbundle._status import Status


class Bounds(NamedTuple):
    """Where the optimum was known to lie after a round. What is not known is infinite."""

    round: int
    bound: float
    incumbent: float

    @property
    def gap(self) -> float:
        """|incumbent - bound| / (1 + |incumbent|)."""
        distance = abs(self.incumbent - self.bound)
        return distance / (1 + abs(self.incumbent)) if math.isfinite(distance) else math.inf


@dataclass(frozen=True, eq=False)
class Solution:
    """What the decomposition found.

    Attributes:
        status: As for `minimize`, except that `converged` always means a proven gap.
        x: The best first stage. It is empty until every scenario has had a solution for one.
        incumbent: Its expected objective.
        bound: A value that no first stage can beat, however the run stopped.
        history: The bounds after each round of this call.
        session: The session's own result.
    """

    status: Status
    message: str
    x: Floats
    incumbent: float
    bound: float
    gap: float
    rounds: int
    history: Sequence[Bounds] = field(repr=False)
    session: Result = field(repr=False)

    def plot(self, ax: Any = None) -> Any:
        """Draws the incumbent and the bound by round. It needs matplotlib, and returns the axes."""
        ax = new_axes() if ax is None else ax
        for name in "incumbent", "bound":
            known = [each for each in self.history if math.isfinite(getattr(each, name))]
            rounds, values = [each.round for each in known], [getattr(each, name) for each in known]
            ax.plot(rounds, values, drawstyle="steps-post", marker=".", label=name)
        ax.set(xlabel="round", ylabel="expected objective")
        ax.legend()
        return ax
