"""A request to evaluate components at one point."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, repeat
from typing import Any

import numpy as np

from proxbundle._arrays import Floats, unpack_floats, unpack_indices
from proxbundle._status import Step, unpack_step


class Query:
    """A request to evaluate `components` at one point.

    Attributes:
        token: Names the point. It is never reused.
        round: The round, counted from 1.
        components: The components that are wanted.
        x: The whole point. It is empty when each of them declares its coordinates.
        accuracy: The absolute gap wanted of an inexact answer. A looser one is still valid.
        last_step: The decision of the round before.
    """

    def __init__(self, message: Any) -> None:
        self.token: str = message.token
        self.round: int = message.round
        self.components: list[int] = unpack_indices(message.components).tolist()
        self.x: Floats = unpack_floats(message.point)
        self.accuracy: float = message.accuracy
        self.last_step: Step = unpack_step(message.last_step)
        self._message = message

    def point(self, component: int) -> Floats:
        """The coordinates that one of `components` sees."""
        return self._local_points.get(component, self.x)

    def _points(self, components: list[int]) -> list[Floats]:
        if not self._local_points:
            return [self.x] * len(components)
        return list(map(self._local_points.get, components, repeat(self.x)))

    def _offsets(self, components: list[int]) -> Sequence[int]:
        """The bytes at which their subgradients start if laid end to end, and the last ends."""
        if not self._local_points and (size := self.x.nbytes):
            return range(0, size * len(components) + 1, size)
        return list(accumulate((x.nbytes for x in self._points(components)), initial=0))

    @cached_property
    def _local_points(self) -> dict[int, Floats]:
        if not self._message.local_sizes:
            return {}
        sizes = unpack_indices(self._message.local_sizes)
        values = unpack_floats(self._message.local_points)
        components = unpack_indices(self._message.components).tolist()
        spans = zip(components, sizes.tolist(), np.cumsum(sizes).tolist(), strict=False)
        return {component: values[end - size : end] for component, size, end in spans if size}

    def __repr__(self) -> str:
        return f"<Query of round {self.round} for {len(self.components)} components>"
