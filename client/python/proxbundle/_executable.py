"""Finds the `proxbundle` executable, and runs it to its end."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

from proxbundle._errors import add_note

_BUNDLED = Path(__file__).parent / "bin" / "proxbundle"
_HOW_TO_GET_IT = (
    "Run pip install . at the root of proxbundle's source tree, which brings it along. Or run "
    "./run.sh build there and set PROXBUNDLE_BINARY to its build/proxbundle, or put that file on "
    "the PATH."
)
_SECONDS_TO_STOP = 10.0
# Asks Linux for a SIGTERM at the parent's death (PR_SET_PDEATHSIG is 1), and becomes the command.
# Popen's preexec_fn could do that too, but may deadlock where there are threads.
_LAUNCHER = """
import ctypes, os, signal, sys
ctypes.CDLL(None).prctl(1, ctypes.c_ulong(signal.SIGTERM))
if os.getppid() == int(sys.argv[1]):
    os.execv(sys.argv[2], sys.argv[2:])
"""


def find_executable(other_remedy: str = "") -> str:
    """$PROXBUNDLE_BINARY, or else the one that came with the package, or else the PATH's."""
    named = os.environ.get("PROXBUNDLE_BINARY")
    if not named and _BUNDLED.exists():
        return str(_BUNDLED)
    found = shutil.which(os.path.expanduser(named or "proxbundle"))
    if found is None:
        where = f"{named}, which PROXBUNDLE_BINARY names" if named else "'proxbundle' on the PATH"
        remedies = "Unset it to use the package's own." if _BUNDLED.exists() else _HOW_TO_GET_IT
        raise FileNotFoundError(
            f"There is no executable {where}. {remedies} {other_remedy}".strip()
        )
    return found


def environment_without_settings() -> dict[str, str]:
    """The executable would take PROXBUNDLE_* as flags, but those are meant for another server."""
    return {k: v for k, v in os.environ.items() if not k.startswith("PROXBUNDLE_")}


def end(process: "subprocess.Popen[bytes]") -> None:
    """Lets it store what it has. It is killed if that takes long, or at another Ctrl-C."""
    with process:
        process.terminate()
        try:
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=_SECONDS_TO_STOP)
        finally:
            process.kill()
            process.wait()


class Ended(NamedTuple):
    code: int
    output: str
    last_log_lines: list[str]


def run(
    arguments: Sequence[str], environment: Mapping[str, str], on_log: Callable[[str], object]
) -> Ended:
    """The child ends with this call, and with this process however that ends."""
    launcher = [sys.executable, "-I", "-S", "-c", _LAUNCHER, str(os.getpid())]
    lines: deque[str] = deque(maxlen=20)
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(
            [*launcher, find_executable(), *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.PIPE,
            env=environment,
            # A terminal's Ctrl-C and our own signal would be two, which ends it at once.
            start_new_session=True,
        )
        try:
            for line in process.stderr or ():
                lines.append(line.decode(errors="replace").rstrip("\n"))
                on_log(lines[-1])
            process.wait()
        except BaseException as interruption:
            end(process)
            if text := _text_of(output):
                add_note(interruption, f"At its end proxbundle printed {text}")
            raise
        end(process)
        return Ended(process.returncode, _text_of(output), list(lines))


def _text_of(file: IO[bytes]) -> str:
    file.seek(0)
    return file.read().decode(errors="replace").strip()
