"""Where a named session is kept when there is no server to keep it."""

import os
import shutil
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.parse import quote

from proxbundle._errors import UnavailableError, add_note
from proxbundle._status import Status

_RESUMABLE = (Status.RUNNING, Status.ROUND_LIMIT, Status.TIME_LIMIT, Status.CANCELLED)
_LOCK = "call.lock"


class StateFolder:
    """A folder for each session, since two private servers cannot share one.

    One call at a time holds it. It is removed on exit, unless it may hold a run that can go on.
    """

    def __init__(self, session_id: str) -> None:
        state = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state"
        self.path = Path(state, "proxbundle", f"session-{quote(session_id, safe='')[:200]}")
        self._session_id = session_id

    def __enter__(self) -> "StateFolder":
        while not self._lock():
            pass
        self._keep = self._has_store()
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        import fcntl

        keep = self._keep and self._has_store()
        try:
            if not keep:
                self._empty()
            elif error is not None:
                add_note(error, f"The session is kept in {self.path}.")
        finally:
            # Closing alone would leave the lock with any child that was forked meanwhile.
            fcntl.flock(self._descriptor, fcntl.LOCK_UN)
            os.close(self._descriptor)
        if not keep:
            with suppress(OSError):
                self.path.rmdir()

    def note_status(self, status: str) -> None:
        self._keep = status in _RESUMABLE

    def _has_store(self) -> bool:
        return (self.path / "proxbundle.db").exists()

    def _empty(self) -> None:
        """The lock goes last, since the next call may begin as soon as it has gone."""
        with suppress(OSError):
            for entry in self.path.iterdir():
                if entry.is_dir():
                    shutil.rmtree(entry)
                elif entry.name != _LOCK:
                    entry.unlink()
            (self.path / _LOCK).unlink()

    def _lock(self) -> bool:
        """Returns False if the folder's last holder removed it meanwhile."""
        import fcntl  # A machine that only runs workers may lack it.

        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = self.path / _LOCK
        with ExitStack() as cleanup, suppress(FileNotFoundError):
            self._descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o600)
            cleanup.callback(os.close, self._descriptor)
            try:
                fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise UnavailableError(
                    f"another call is running session {self._session_id!r} in {self.path}"
                ) from None
            if os.path.samestat(os.fstat(self._descriptor), lock.stat()):
                cleanup.pop_all()
                return True
        return False
