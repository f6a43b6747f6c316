"""Keeps grpcio off the main thread, where a signal's handler may raise between any two lines.

grpcio takes its locks in Python code. A KeyboardInterrupt there can leave one held, and closing the
call or its channel then waits for ever. So the main thread only waits on a SimpleQueue, which is
written in C.
"""

import sys
import threading
from _thread import start_new_thread
from collections.abc import Callable, Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import grpc

T = TypeVar("T")

# A signal that comes just before a wait, or to another thread, does not end the wait.
_SECONDS_BETWEEN_SIGNAL_CHECKS = 0.1


class CallError(Exception):
    """A call's status, without the locks that grpcio's own error takes."""

    def __init__(self, code: str, details: str) -> None:
        super().__init__(code, details)
        self.code, self.details = code, details


def _plain(error: BaseException) -> BaseException:
    if not isinstance(error, grpc.RpcError):
        return error
    failure: Any = error.with_traceback(None)  # It is the call, which its traceback keeps alive.
    return CallError(failure.code().name, failure.details() or "")


def _take(outcomes: "SimpleQueue[Any]") -> Any:
    while True:
        try:
            outcome = outcomes.get(timeout=_SECONDS_BETWEEN_SIGNAL_CHECKS)
        except Empty:
            continue
        if isinstance(outcome, BaseException):
            raise outcome
        return outcome


def _can_be_interrupted() -> bool:
    # Once Python is finalizing, it handles no signals, and a new thread would never run.
    return threading.get_ident() == threading.main_thread().ident and not sys.is_finalizing()


def _start_thread(action: Callable[[], None]) -> None:
    """`Thread.start` takes such a lock too, so a bare thread calls it.

    That one would stay in `threading.enumerate()` for good if it ran grpcio itself.
    """

    def start() -> None:
        try:
            threading.Thread(target=action, daemon=True).start()
        except RuntimeError:  # The system allows no more threads, and the caller is waiting.
            action()

    start_new_thread(start, ())


def _start_aside(action: Callable[[], None]) -> None:
    if _can_be_interrupted():
        with suppress(RuntimeError):  # Python 3.12 before 3.12.3 starts no thread in `atexit`.
            _start_thread(action)
            return
    action()


def shielded(action: Callable[[], T]) -> T:
    """Returns what `action` does. Ctrl-C ends the wait, and the action goes on to its end."""
    outcomes: SimpleQueue[T | BaseException] = SimpleQueue()

    def run() -> None:
        try:
            outcomes.put(action())
        except BaseException as error:
            outcomes.put(_plain(error))

    _start_aside(run)
    result: T = _take(outcomes)
    return result


class Responses:
    """A call's responses, read on a thread of their own from the first `read` on.

    One thread may `read`, also again after Ctrl-C, and any thread may `cancel`.
    """

    def __init__(self, start: Callable[[], Iterator[Any]]) -> None:
        self._start: Callable[[], Iterator[Any]] | None = start
        self._call: Any = None
        self._outcomes: SimpleQueue[Any] = SimpleQueue()
        # Each lets the thread read one response. It stays one ahead, so that a slow reader holds
        # the server back.
        self._permits: SimpleQueue[None] = SimpleQueue()
        self._permits.put(None)
        self._cancelled = False
        self.ended = False

    def read(self) -> Any:
        """The next response, or None after the last."""
        self._permits.put(None)
        if (start := self._start) is not None:
            self._start = None
            _start_thread(lambda: self._receive(start))
        return _take(self._outcomes)

    def cancel(self) -> None:
        self._cancelled = True
        self._permits.put(None)
        self._outcomes.put(CallError("CANCELLED", "the client cancelled the call"))
        if self._call is not None:
            _start_aside(self._cancel_call)

    def _cancel_call(self) -> None:
        if (call := self._call) is not None:
            call.cancel()

    def _receive(self, start: Callable[[], Iterator[Any]]) -> None:
        failure = None
        try:
            self._call = start()
            while not self._cancelled:
                self._permits.get()
                if (response := next(self._call, None)) is None:
                    break
                self._outcomes.put(response)
            self._cancel_call()
        except BaseException as error:
            failure = _plain(error)
        self._call, self.ended = None, True  # grpcio's destructor takes a lock too.
        self._outcomes.put(failure)
