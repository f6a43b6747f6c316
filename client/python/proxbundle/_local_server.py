"""A private server on this machine."""

import os
import shutil
import subprocess
import tempfile
import weakref
from contextlib import ExitStack
from typing import Any

from proxbundle._channel import Channel, FilePath
from proxbundle._client import Client
from proxbundle._errors import UnavailableError

_HOW_TO_GET_IT = (
    "Run ./run.sh build in proxbundle's source tree and set PROXBUNDLE_BINARY to its "
    "build/proxbundle, or put that file on the PATH. Or pass server='HOST:PORT' to use a "
    "running server."
)


def _find_executable() -> str:
    named = os.environ.get("PROXBUNDLE_BINARY")
    found = shutil.which(os.path.expanduser(named or "proxbundle"))
    if found is None:
        where = f"{named}, which PROXBUNDLE_BINARY names" if named else "'proxbundle' on the PATH"
        raise FileNotFoundError(f"There is no executable {where}. {_HOW_TO_GET_IT}")
    return found


class LocalServer(Client):
    """Starts a server on loopback, and is a client of it.

    The server ends with `close`, or with this process however that ends. Its sessions outlive it
    only in a `data_dir`.
    """

    def __init__(self, data_dir: FilePath | None = None) -> None:
        command = [_find_executable(), "serve", "--listen", "127.0.0.1:0", "--exit-with-stdin"]
        if data_dir is not None:
            command += ["--data-dir", os.fspath(data_dir)]
        cleanup = ExitStack()
        self._stop = weakref.finalize(self, _close_unless_forked, cleanup, os.getpid())
        try:
            self._log = cleanup.enter_context(tempfile.TemporaryFile("a+b"))  # noqa: SIM115
            process: Any = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                # The server would take these as flags, but they are meant for another one.
                env={k: v for k, v in os.environ.items() if not k.startswith("PROXBUNDLE_")},
                # Ctrl-C must reach only this process, which may have answers to store first.
                start_new_session=True,
            )
            self._process = process
            cleanup.callback(_end, process)
            announcement = process.stdout.readline().decode().split()
            if not announcement:
                self._process.wait()
                self._check()
            # Not Client's constructor, which would look for credentials in the environment.
            self._channel = Channel(announcement[-1], None, None, 60.0, 60.0)
            self._channel.check_server = self._check
        except BaseException:
            self._stop()
            raise

    def __enter__(self) -> "LocalServer":
        return self

    def close(self) -> None:
        super().close()
        self._stop()

    def _check(self) -> None:
        if self._process.poll() is not None:
            self._log.seek(0)
            log = self._log.read()[-2000:].decode(errors="replace").strip()
            code = self._process.returncode
            raise UnavailableError(f"the private server exited with {code}: {log}") from None


def _close_unless_forked(cleanup: ExitStack, owner: int) -> None:
    if os.getpid() == owner:
        cleanup.close()


def _end(process: Any) -> None:
    with process:
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            pass
        finally:
            process.kill()
