"""gRPC does not survive a fork. Import this before grpc.

Its fork handlers are turned off, unless the user has chosen. They restart gRPC in every forked
child, and abort a few in a hundred, such as those that Ray starts through `preexec_fn`. Without
them a child that inherits a running gRPC would hang in its first call, so that is refused.
"""

import os
import time
from contextlib import suppress
from pathlib import Path
from weakref import WeakSet

_HAS_HANDLERS = os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0").lower() in ("1", "true")

_GRPC_THREADS = ("event_engine", "lifeguard", "grpc")
# Threads that last longer belong to another user of gRPC, such as Ray.
_SHUTDOWN_SECONDS = 2.0

open_channels: WeakSet[object] = WeakSet()
_shutdown_deadline = 0.0
_inherited_grpc = False


def note_closed(channel: object) -> None:
    global _shutdown_deadline
    open_channels.discard(channel)
    _shutdown_deadline = time.monotonic() + _SHUTDOWN_SECONDS


def _has_grpc_threads() -> bool:
    with suppress(OSError):
        for thread in os.listdir("/proc/self/task"):
            with suppress(OSError):
                if Path("/proc/self/task", thread, "comm").read_text().startswith(_GRPC_THREADS):
                    return True
    return False


def _await_shutdown() -> None:
    """gRPC may stop in the background after its last channel closes. A child forked then hangs."""
    while not open_channels and time.monotonic() < _shutdown_deadline and _has_grpc_threads():
        time.sleep(0.001)


def _after_fork() -> None:
    global _inherited_grpc
    _inherited_grpc |= bool(open_channels) and not _HAS_HANDLERS


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_await_shutdown, after_in_child=_after_fork)


def check_not_forked() -> None:
    if _inherited_grpc:
        raise RuntimeError(
            "this process was forked while its parent had a proxbundle Client or LocalServer open, "
            "and gRPC cannot run in such a process; start it with "
            "multiprocessing.get_context('spawn'), or fork before opening the client"
        )
