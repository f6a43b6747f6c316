"""A request to evaluate components at one point."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate, pairwise, repeat, starmap, takewhile
from typing import Any

import numpy as np

from proxbundle._arrays import FIXED32, Floats, unpack_floats, unpack_indices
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
        self._packed_components: bytes = message.components
        self.components: list[int] = _unpack_components(self._packed_components).copy()
        self.x: Floats = unpack_floats(message.point)
        self.accuracy: float = message.accuracy
        self.last_step: Step = unpack_step(message.last_step)
        self._local_points = _local_points(self.components, message) if message.local_sizes else {}

    def point(self, component: int) -> Floats:
        """The coordinates that one of `components` sees."""
        return self._local_points.get(component, self.x)

    def _points(self, components: list[int]) -> list[Floats]:
        if not self._local_points:
            return [self.x] * len(components)
        return list(map(self._local_points.get, components, repeat(self.x)))

    def _pack(self, components: list[int]) -> bytes:
        if components == _unpack_components(self._packed_components):
            return self._packed_components
        return np.array(components, FIXED32).tobytes()

    def _places(self, components: list[int], room: int) -> list[slice]:
        """Where their subgradients lie end to end, for as many as fit in `room` entries."""
        if not self._local_points:
            return _even_places(len(self.x), len(components), room)
        return _places(map(len, self._points(components)), room)

    def __repr__(self) -> str:
        return f"<Query of round {self.round} for {len(self.components)} components>"


@lru_cache(maxsize=4)  # Most rounds ask for the same ones.
def _unpack_components(packed: bytes) -> list[int]:
    components: list[int] = unpack_indices(packed).tolist()
    return components


def _local_points(components: list[int], message: Any) -> dict[int, Floats]:
    sizes, values = unpack_indices(message.local_sizes), unpack_floats(message.local_points)
    spans = zip(components, sizes.tolist(), np.cumsum(sizes).tolist(), strict=False)
    return {component: values[end - size : end] for component, size, end in spans if size}


def _places(sizes: Iterable[int], room: int) -> list[slice]:
    ends = takewhile(room.__ge__, accumulate(sizes, initial=0))
    return list(starmap(slice, pairwise(ends)))


@lru_cache(maxsize=4)
def _even_places(size: int, count: int, room: int) -> list[slice]:
    return _places(repeat(size, count), room)
