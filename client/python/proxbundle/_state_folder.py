"""Where a named session is kept when there is no server to keep it."""

import os
import shutil
from pathlib import Path
from urllib.parse import quote

from proxbundle._status import Status

_RESUMABLE = (Status.RUNNING, Status.ROUND_LIMIT, Status.TIME_LIMIT, Status.CANCELLED)


class StateFolder:
    """A folder for each session, since two private servers cannot share one.

    It is removed on exit, unless it may hold a run that can go on.
    """

    def __init__(self, session_id: str) -> None:
        state = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state"
        self.path = Path(state, "proxbundle", f"session-{quote(session_id, safe='')[:200]}")
        self._keep = self.path.exists()

    def __enter__(self) -> "StateFolder":
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        return self

    def __exit__(self, *_: object) -> None:
        if not self._keep:
            shutil.rmtree(self.path, ignore_errors=True)

    def note_status(self, status: str) -> None:
        self._keep = status in _RESUMABLE
