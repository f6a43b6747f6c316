"""Places where oracles run: this process, or another that keeps them alive between rounds."""

import io
import marshal
import pickle
import threading
import time
import traceback
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, repeat
from operator import is_
from types import CodeType
from typing import Any, TypeAlias

import cloudpickle

from proxbundle._arrays import Floats
from proxbundle._channel import logger
from proxbundle._oracles import Oracle, takes_accuracy

# A component and its oracle's argument.
Task: TypeAlias = tuple[int, Floats]
# Pickled results, and the failure that ended them if any.
Reply: TypeAlias = tuple[list[bytes], tuple[bytes, str] | None]

# Quick answers travel together, and a slow one leaves as soon as it is known.
_SLICE_SECONDS = 0.05
_MAX_RESTARTS = 3
# An oracle that keeps its point keeps that point's whole block alive.
_BLOCK_BYTES = 32 << 10


class Lane(ABC):
    def __init__(self, components: Sequence[int], threads: int = 1) -> None:
        self.components, self.threads = frozenset(components), threads

    @abstractmethod
    def results(
        self, components: Sequence[int], points: Sequence[Floats], accuracy: float
    ) -> Iterator[Any]:
        """Evaluates the first of the components, and more while they are quick."""

    def release(self) -> None:  # noqa: B027
        """Begins to close, without waiting, so that many lanes can do so at once."""

    def close(self) -> None:  # noqa: B027
        """Frees the lane. Another thread may still be in `results`."""


class LocalLane(Lane):
    def __init__(self, oracles: Mapping[int, Oracle], threads: int = 1) -> None:
        super().__init__(list(oracles), threads)
        self._oracles = dict(oracles)
        # Most rounds ask for all of them, in this order.
        self._all = list(oracles), list(oracles.values())
        self._inexact = {key for key, each in oracles.items() if takes_accuracy(each)}

    def results(
        self, components: Sequence[int], points: Sequence[Floats], accuracy: float
    ) -> Iterator[Any]:
        oracles: Iterable[Oracle]
        if self._inexact:
            oracles = map(self._at_accuracy, components, repeat(accuracy))
        elif components == self._all[0]:
            oracles = self._all[1]
        else:
            oracles = map(self._oracles.__getitem__, components)
        clock = time.monotonic
        deadline = clock() + _SLICE_SECONDS
        for oracle, x in zip(oracles, _copies(points), strict=False):
            yield oracle(x)
            if clock() > deadline:
                return

    def _at_accuracy(self, component: int, accuracy: float) -> Oracle:
        oracle = self._oracles[component]
        return partial(oracle, accuracy=accuracy) if component in self._inexact else oracle


def _copies(points: Sequence[Floats]) -> Iterator[Floats]:
    """Each oracle may change or keep its point. Copies of one short point are made in blocks."""
    first = points[0]
    rows = min(len(points), _BLOCK_BYTES // max(1, first.nbytes))
    if rows > 1 and all(map(is_, points, repeat(first))):
        return chain.from_iterable(map(first[None].repeat, repeat(rows), repeat(0)))
    return (point.copy() for point in points)


class Host:
    """The far side of a RemoteLane."""

    def __init__(self, pickled_oracles: bytes) -> None:
        self._pickled_oracles = pickled_oracles
        self._lane: LocalLane | None = None

    def run(self, tasks: Sequence[Task], accuracy: float) -> Reply:
        results: list[bytes] = []
        try:
            # Unpickled here, so that a missing module is reported like any other failure.
            if self._lane is None:
                self._lane, self._pickled_oracles = (
                    LocalLane(pickle.loads(self._pickled_oracles)),
                    b"",
                )
            components, points = zip(*tasks, strict=True)
            for result in self._lane.results(components, points, accuracy):
                results.append(cloudpickle.dumps(result))
        except Exception as error:
            return results, (_pickle_exception(error), traceback.format_exc())
        return results, None


def _pickle_exception(error: Exception) -> bytes:
    try:
        data: bytes = cloudpickle.dumps(error)
        pickle.loads(data)
    except Exception:
        return pickle.dumps(RuntimeError(f"{type(error).__name__}: {error}"))
    return data


class RemoteTraceback(Exception):
    """The cause of an exception that an oracle raised in another process."""


class HostDied(Exception):
    pass


class _Pickler(cloudpickle.CloudPickler):  # type: ignore[misc]
    """Keeps the file names of code, which cloudpickle may drop and tracebacks need."""

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, CodeType):
            return marshal.loads, (marshal.dumps(obj),)
        return super().reducer_override(obj)


class RemoteLane(Lane):
    """Runs tasks on a Host elsewhere, and replaces one that dies."""

    def __init__(self, oracles: Mapping[int, Oracle]) -> None:
        super().__init__(list(oracles))
        try:
            _Pickler(buffer := io.BytesIO()).dump(dict(oracles))
        except Exception as error:
            raise TypeError(
                f"an oracle cannot be sent to another process ({error}); "
                "let proxbundle.lazy build it there"
            ) from error
        self._pickled_oracles = buffer.getvalue()
        self._lock, self._in_use = threading.Lock(), threading.Lock()
        self._closed = False
        self._start()

    @abstractmethod
    def _start(self) -> None: ...

    @abstractmethod
    def _exchange(self, tasks: Sequence[Task], accuracy: float) -> Reply:
        """Calls Host.run, or raises HostDied."""

    @abstractmethod
    def _stop(self) -> None: ...

    def results(
        self, components: Sequence[int], points: Sequence[Floats], accuracy: float
    ) -> Iterator[Any]:
        tasks = list(zip(components, points, strict=True))
        with self._in_use:  # A straggler of the run before may not have returned.
            results, failure = self._exchange_or_restart(tasks, accuracy)
        yield from map(pickle.loads, results)
        if failure is not None:
            raise pickle.loads(failure[0]) from RemoteTraceback("\n" + failure[1])

    def release(self) -> None:
        with self._lock:
            self._closed = True

    def close(self) -> None:
        self.release()
        with self._lock:
            self._stop()

    def _exchange_or_restart(self, tasks: Sequence[Task], accuracy: float) -> Reply:
        deaths = 0
        while True:
            try:
                # After a death one task goes alone, so that a crash is put down to the right one.
                return self._exchange(tasks[:1] if deaths else tasks, accuracy)
            except HostDied as death:
                deaths += 1
                with self._lock:
                    if self._closed or deaths > _MAX_RESTARTS:
                        raise RuntimeError(f"{death}, {deaths} times in a row") from None
                    logger.warning("%s; starting another", death)
                    self._stop()
                    self._start()
