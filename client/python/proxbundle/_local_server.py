"""A private server on this machine."""

import os
import subprocess
import tempfile
import weakref
from contextlib import ExitStack
from typing import Any

from proxbundle._channel import Channel, FilePath
from proxbundle._client import Client
from proxbundle._errors import UnavailableError
from proxbundle._executable import end, environment_without_settings, find_executable


class LocalServer(Client):
    """Starts a server on loopback, and is a client of it.

    The server ends with `close`, or with this process however that ends. Its sessions outlive it
    only in a `data_dir`.
    """

    def __init__(self, data_dir: FilePath | None = None) -> None:
        executable = find_executable("Or pass server='HOST:PORT' to use a running server.")
        command = [executable, "serve", "--listen", "127.0.0.1:0", "--exit-with-stdin"]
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
                env=environment_without_settings(),
                # Ctrl-C must reach only this process, which may have answers to store first.
                start_new_session=True,
            )
            self._process = process
            cleanup.callback(end, process)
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
        try:
            super().close()
        finally:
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
