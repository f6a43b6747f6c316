"""A worker's Evaluate stream: heartbeats, acknowledgements and reconnection."""

import threading
import time
from collections import deque
from collections.abc import Iterator
from queue import Empty, SimpleQueue
from typing import Any

from proxbundle._answers import Batch
from proxbundle._calls import CallError, Responses
from proxbundle._channel import Channel, Outage, logger
from proxbundle._query import Query
from proxbundle._wire import Field, pb

_ANSWERS = Field(pb.EvaluateRequest, "answers")
_HEARTBEAT = pb.EvaluateRequest(heartbeat=pb.Heartbeat()).SerializeToString()
# How long a worker that leaves early waits for its last answers to be stored.
_FAREWELL_SECONDS = 5.0
_SECONDS_BETWEEN_WARNINGS = 600.0


class WorkStream:
    """One thread reads `queries`, and any thread may `send` and `leave`."""

    def __init__(self, channel: Channel, hello: Any) -> None:
        self._channel = channel
        self._hello = pb.EvaluateRequest(hello=hello)
        self._lock = threading.Lock()
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        self._call: Responses | None = None
        self._heartbeat_seconds: float | None = None
        self._next_warning = 0.0
        self._farewell: threading.Timer | None = None
        self._unacknowledged: deque[tuple[str, list[int], bytes]] = deque()
        # By token, the components being evaluated or sent. A server that restarted, or took back
        # a lease, asks for them again. Most lists are answered whole, and never become sets.
        self._taken: dict[str, list[int] | set[int]] = {}

    def queries(self) -> Iterator[Query]:
        """Yields work until the session stops or the worker leaves."""
        outage = Outage(self._channel)
        while (call := self._connect()) is not None:
            try:
                while (response := call.read()) is not None:
                    outage.end()
                    query = self._receive(response)
                    if response.HasField("finished"):
                        return
                    if query is not None and self._farewell is None:
                        yield query
                if self._farewell is None:
                    outage.wait("the server ended the stream")
            except CallError as failure:
                if self._farewell is None:
                    outage.wait_or_raise(failure)

    def send(self, batch: Batch) -> None:
        data = batch.encode(_ANSWERS)
        with self._lock:
            self._unacknowledged.append((batch.query.token, batch.components, data))
            self._outbox.put(data)

    def leave(self) -> None:
        """Half-closes, on which the server acknowledges what was sent and `queries` ends."""
        with self._lock:
            self._outbox.put(None)
            if self._farewell is None:
                self._farewell = threading.Timer(_FAREWELL_SECONDS, self._cancel)
                self._farewell.daemon = True
                self._farewell.start()

    def close(self) -> None:
        try:
            if self._unacknowledged and self._call is not None and not self._call.ended:
                self.leave()
                while not self._call.ended:
                    self._call.read()
        except CallError:
            pass  # Whatever made the worker leave matters more.
        finally:
            self._outbox.put(None)
            self._cancel()
            if self._farewell is not None:
                self._farewell.cancel()

    def _cancel(self) -> None:
        if self._call is not None:
            self._call.cancel()

    def _connect(self) -> Responses | None:
        with self._lock:
            if self._farewell is not None:
                return None
            self._outbox.put(None)
            self._outbox = SimpleQueue()
            self._outbox.put(self._hello.SerializeToString())
            for _, _, data in self._unacknowledged:
                self._outbox.put(data)
            requests = self._drain(self._outbox)
            self._call = self._channel.stream("stream_stream", "Evaluate", requests)
            return self._call

    def _drain(self, outbox: "SimpleQueue[bytes | None]") -> Iterator[bytes]:
        """Runs on gRPC's sending thread, so heartbeats go on while an oracle computes."""
        while True:
            try:
                data = outbox.get(timeout=self._heartbeat_seconds)
            except Empty:
                data = _HEARTBEAT
            if data is None:
                return
            yield data

    def _receive(self, response: Any) -> Query | None:
        if response.HasField("welcome"):
            self._heartbeat_seconds = min(response.welcome.lease_seconds / 3, 3600)
            if response.welcome.HasField("session_create_time"):
                self._hello.hello.session_create_time.CopyFrom(response.welcome.session_create_time)
            self._outbox.put(_HEARTBEAT)  # Ends the wait that began without a timeout.
        if response.obstacle and time.monotonic() >= self._next_warning:
            self._next_warning = time.monotonic() + _SECONDS_BETWEEN_WARNINGS
            logger.warning("waiting for %s: %s", self._channel.address, response.obstacle)
        for _ in response.acknowledgements:
            with self._lock:
                token, components, _ = self._unacknowledged.popleft()
            if len(components) < len(self._taken.get(token, ())):
                self._taken_set(token).difference_update(components)
            else:
                self._taken.pop(token, None)
        if not response.HasField("query"):
            return None
        query = Query(response.query)
        if query.token in self._taken:
            taken = self._taken_set(query.token)
            query.components = [each for each in query.components if each not in taken]
            taken.update(query.components)
        else:
            self._taken[query.token] = query.components
        return query if query.components else None

    def _taken_set(self, token: str) -> set[int]:
        taken = self._taken[token]
        if isinstance(taken, list):
            taken = self._taken[token] = set(taken)
        return taken
