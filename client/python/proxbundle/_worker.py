"""Serves a session's queries from oracles."""

import math
import os
import socket
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import repeat
from numbers import Integral
from queue import SimpleQueue
from typing import Any, TypeAlias

from proxbundle._answers import Answer, Cut, batches, joint_batches
from proxbundle._arrays import Floats, pack_indices
from proxbundle._channel import Channel
from proxbundle._errors import add_note, from_code
from proxbundle._lanes import Lane, LocalLane
from proxbundle._oracles import Oracle, Oracles, with_accuracy
from proxbundle._pools import Pool
from proxbundle._query import Query
from proxbundle._stream import WorkStream
from proxbundle._wire import enum_names, pb

_Jobs: TypeAlias = "SimpleQueue[tuple[Query, list[int]] | None]"


@dataclass
class _Run:
    """What the threads of one run share. A straggler may hold on to it after the run."""

    stream: WorkStream
    # The answer that says "outside the domain" in the session's sense.
    outside: Callable[[], Answer]
    stopping: threading.Event = field(default_factory=threading.Event)
    failures: list[BaseException] = field(default_factory=list)


class Worker:
    """Holds oracles, and the processes that they live in, over one or more runs."""

    def __init__(
        self,
        oracles: Oracles,
        components: int,
        pool: Pool | None = None,
        name: str | None = None,
        capacity: int | None = None,
        oracle_fingerprint: str | None = None,
    ) -> None:
        if pool is not None and not isinstance(pool, Pool):
            raise TypeError(
                f"pool must be one such as Threads(4) or Processes(4), not {pool!r:.80}"
            )
        self._fingerprint = oracle_fingerprint
        self._components, self._pooled = components, pool is not None
        self._name, self._capacity = name or f"{socket.gethostname()}:{os.getpid()}", capacity
        self._joint = None
        self._joint_result: tuple[str, Any] | None = None
        self._lanes: list[Lane] = []
        self._cleanup = ExitStack()
        self._served: list[int] = []
        if not callable(oracles):
            self._start_lanes(_by_component(oracles, components), pool)
        elif pool is None:
            self._joint = with_accuracy(oracles)
        else:
            raise ValueError("a pool needs a list of oracles, one for each component")

    def _start_lanes(self, oracles: dict[int, Oracle], pool: Pool | None) -> None:
        self._served = list(oracles)
        # In an asynchronous session, a thread may get a component that another is still on.
        self._busy = {component: threading.Lock() for component in oracles} if pool else {}
        with ExitStack() as cleanup:
            for lane in pool._lanes(oracles) if pool and oracles else [LocalLane(oracles)]:
                self._lanes.append(cleanup.enter_context(closing(lane)))
            self._cleanup = cleanup.pop_all()

    @property
    def idle(self) -> bool:
        return self._joint is None and not self._served

    def close(self) -> None:
        with self._cleanup:
            for lane in self._lanes:
                lane.release()

    def arguments(self, components: list[int], points: list[Floats]) -> list[Floats]:
        """What the components' oracles are called with."""
        return points

    def answers(
        self, components: list[int], arguments: list[Floats], results: Iterator[Any]
    ) -> Iterator[Any]:
        """What the session is told of the oracles' results."""
        return results

    def _went_too_far(self, query: Query, error: Exception) -> bool:
        """In the first round there is no step to shorten, and the traceback is of more use."""
        overflows = isinstance(error, OverflowError) or (
            isinstance(error, FloatingPointError) and "overflow" in str(error)
        )
        return overflows and query.round > 1

    def run(self, channel: Channel, session_id: str, admit: Callable[[Query], bool]) -> None:
        """Serves until the session stops, or until `admit` refuses a query."""
        hello = pb.Hello(
            session_id=session_id,
            worker_name=self._name,
            components=pack_indices(self._served, "the oracles' keys"),
            capacity=self._capacity,
            oracle_fingerprint=self._fingerprint,
        )
        with closing(WorkStream(channel, hello)) as stream:
            run = _Run(stream, cache(partial(_outside_domain, channel, session_id)))
            if self._pooled:
                self._run_on_threads(run, admit)
                return
            for query in stream.queries():
                if not admit(query):
                    return
                if self._joint is not None:
                    self._evaluate_jointly(run, query)
                else:
                    self._evaluate(run, self._lanes[0], query, query.components)

    def _evaluate_jointly(self, run: _Run, query: Query) -> None:
        assert self._joint is not None
        try:
            # A round's components can come in several queries, when other workers come and go.
            if self._joint_result is None or self._joint_result[0] != query.token:
                self._joint_result = None
                point = query.point(0) if self._components == 1 else query.x
                if point.size == 0:
                    raise ValueError("components that declare coordinates need an oracle each")
                self._joint_result = (
                    query.token,
                    self._joint(point.copy(), accuracy=query.accuracy),
                )
            for batch in joint_batches(query, self._joint_result[1], self._components):
                run.stream.send(batch)
        except Exception as error:
            if not self._went_too_far(query, error):
                add_note(error, f"At round {query.round}.")
                _report(run.stream, query, query.components[0], error)
                raise
            _send(run.stream, query, query.components, run.outside())

    def _evaluate(self, run: _Run, lane: Lane, query: Query, wanted: list[int]) -> None:
        arguments = self.arguments(wanted, query._points(wanted))
        while wanted and not run.stopping.is_set():
            results = lane.results(wanted, arguments, query.accuracy)
            answers, done = self.answers(wanted, arguments, results), 0
            try:
                for batch in batches(query, wanted, answers):
                    run.stream.send(batch)
                    done += len(batch.components)
            except Exception as error:
                if run.stopping.is_set():
                    raise
                if not self._went_too_far(query, error):
                    add_note(error, f"In component {wanted[done]}, at round {query.round}.")
                    _report(run.stream, query, wanted[done], error)
                    raise
                _send(run.stream, query, [wanted[done]], run.outside())
                done += 1
            wanted, arguments = wanted[done:], arguments[done:]

    def _run_on_threads(self, run: _Run, admit: Callable[[Query], bool]) -> None:
        queues: dict[Lane, _Jobs] = {lane: SimpleQueue() for lane in self._lanes}
        threads = [
            (lane, threading.Thread(target=self._drive, args=(run, lane, jobs), daemon=True))
            for lane, jobs in queues.items()
            for _ in range(lane.threads)
        ]
        try:
            for _, thread in threads:
                thread.start()
            for query in run.stream.queries():
                if not admit(query):
                    break
                for lane, jobs in queues.items():
                    wanted = [each for each in query.components if each in lane.components]
                    for job in [[each] for each in wanted] if lane.threads > 1 else [wanted]:
                        if job:
                            jobs.put((query, job))
        except Exception as error:
            run.failures.append(error)
        finally:
            run.stopping.set()
            for lane, _ in threads:
                queues[lane].put(None)
        # The caller may use its oracles again, so none may still be running in this process.
        # Only Ctrl-C skips the wait.
        for lane, thread in threads:
            if isinstance(lane, LocalLane):
                thread.join()
        if run.failures:
            raise run.failures[0]

    def _drive(self, run: _Run, lane: Lane, jobs: _Jobs) -> None:
        try:
            while (job := jobs.get()) is not None:
                query, wanted = job
                with self._busy[wanted[0]]:
                    self._evaluate(run, lane, query, wanted)
        except BaseException as error:
            if not run.stopping.is_set():
                run.failures.append(error)
                run.stopping.set()
                run.stream.leave()


def _by_component(oracles: Any, components: int) -> dict[int, Oracle]:
    if isinstance(oracles, Mapping):
        for key in oracles:
            if isinstance(key, Integral) and int(key) >= components:
                raise from_code(
                    "INVALID_ARGUMENT",
                    f"there is an oracle for component {key}, but components is {components}, "
                    "and they are counted from 0",
                )
        return dict(oracles)
    if not hasattr(oracles, "__len__"):
        raise TypeError(f"an oracle must be callable, not {oracles!r:.80}")
    if len(oracles) != components:
        raise ValueError(f"there are {len(oracles)} oracles for {components} components")
    return dict(enumerate(oracles))


def _outside_domain(channel: Channel, session_id: str) -> Answer:
    request = pb.GetSessionRequest(session_id=session_id, include_problem=True)
    problem = channel.call("GetSession", request).problem
    maximizes = enum_names("Sense").get(problem.sense) == "maximize"
    return Answer([Cut(-math.inf if maximizes else math.inf, None)])


def _send(stream: WorkStream, query: Query, components: list[int], answer: Answer) -> None:
    for batch in batches(query, components, repeat(answer)):
        stream.send(batch)


def _report(stream: WorkStream, query: Query, component: int, error: Exception) -> None:
    _send(stream, query, [component], Answer(error=f"{type(error).__name__}: {error}"))
