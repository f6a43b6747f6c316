"""Ways to run several components' oracles at once."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from proxbundle._lanes import Host, HostDied, Lane, LocalLane, RemoteLane, Reply, Task
from proxbundle._oracles import Oracle


class Pool(ABC):
    """Says where oracles run. It holds nothing itself, so one pool can serve many calls."""

    def __init__(self, count: int | None = None) -> None:
        if count is not None and count < 1:
            raise ValueError(f"count is {count}, but must be at least 1")
        self._count = count

    @abstractmethod
    def _lanes(self, oracles: Mapping[int, Oracle]) -> Iterator[Lane]: ...

    def _size(self) -> int:
        if hasattr(os, "sched_getaffinity"):
            return self._count or len(os.sched_getaffinity(0))
        return self._count or os.cpu_count() or 1

    def _shares(self, oracles: Mapping[int, Oracle]) -> list[dict[int, Oracle]]:
        items, count = list(oracles.items()), min(self._size(), len(oracles))
        return [dict(items[first::count]) for first in range(count)]


class Threads(Pool):
    """`count` threads, by default one per core, for oracles that release the GIL.

    No oracle is called on two threads at once.
    """

    def _lanes(self, oracles: Mapping[int, Oracle]) -> Iterator[Lane]:
        yield LocalLane(oracles, min(self._size(), len(oracles)))


class Processes(Pool):
    """`count` processes, by default one per core, each of which keeps its share of the oracles.

    One that dies is replaced. What an oracle prints there goes to standard error.
    """

    def _lanes(self, oracles: Mapping[int, Oracle]) -> Iterator[Lane]:
        return map(_ProcessLane, self._shares(oracles))


class _ProcessLane(RemoteLane):
    """A fresh interpreter, since gRPC does not survive a fork, and multiprocessing's spawn would
    run the user's script again."""

    def _start(self) -> None:
        path = [os.fspath(folder) for folder in sys.path]
        program = f"import sys; sys.path[:] = {path!r}; import {__name__}; {__name__}.host_main()"
        self._process: Any = subprocess.Popen(
            [sys.executable, "-c", program],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is the parent's to handle.
        )
        self._unsent = [self._pickled_oracles]

    def _exchange(self, tasks: Sequence[Task], accuracy: float) -> Reply:
        try:
            for message in (*self._unsent, (tasks, accuracy)):
                pickle.dump(message, self._process.stdin, pickle.HIGHEST_PROTOCOL)
            self._process.stdin.flush()
            self._unsent = []
            reply: Reply = pickle.load(self._process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise HostDied(f"a worker process exited with {self._process.wait()}") from None
        return reply

    def release(self) -> None:
        super().release()
        self._end_input()

    def _end_input(self) -> None:
        with suppress(OSError):
            self._process.stdin.close()

    def _stop(self) -> None:
        self._end_input()
        try:
            self._process.wait(5)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._process.stdout.close()


def host_main() -> None:
    """The program of a worker process. It ends with its input, and so with its parent."""
    inputs, outputs = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: SimpleQueue[Any] = SimpleQueue()

    def read() -> None:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                requests.put(pickle.load(inputs))
        requests.put(None)
        # An idle process is gone by now, in good order. A busy one ends with any solver it started.
        time.sleep(1)
        if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)

    threading.Thread(target=read, daemon=True).start()
    host = Host(requests.get())
    with suppress(BrokenPipeError), outputs:
        for tasks, accuracy in iter(requests.get, None):
            pickle.dump(host.run(tasks, accuracy), outputs, pickle.HIGHEST_PROTOCOL)
            outputs.flush()
