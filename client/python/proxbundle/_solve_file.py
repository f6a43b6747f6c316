"""The command line's `solve`, as a function."""

import json
import math
import os
import re
import signal
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from proxbundle import _executable as executable
from proxbundle._channel import FilePath, logger
from proxbundle._client import Client
from proxbundle._errors import RefusedError, ServiceError, UnavailableError, add_note
from proxbundle._executable import Ended
from proxbundle._state_folder import StateFolder
from proxbundle._status import Status

_BAD_INPUT = 2
_ERROR_PREFIX = "proxbundle: "
_USAGE_HINT = "Run with --help"
# No exit code tells these from other failures.
_UNREACHABLE = re.compile("no server answers at |the server at .* did not come back")


class FileResult(dict[str, Any]):
    """What `proxbundle solve --json` prints, and two more keys. Each key is an attribute too.

    Attributes:
        solution (dict[str, float] | None): The incumbent, by column name.
        multipliers (dict[str, float] | None): The multipliers of the root's bound, by row name.
    """

    def __getattr__(self, key: str) -> Any:
        try:
            return self[key]
        except KeyError:
            raise AttributeError(f"the result has no {key!r}, only {', '.join(self)}") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    def __repr__(self) -> str:
        def shown(value: Any) -> str:
            return f"<{len(value)} values>" if isinstance(value, dict) else repr(value)

        return f"FileResult({', '.join(f'{key}={shown(value)}' for key, value in self.items())})"


def solve_file(
    path: FilePath,
    *,
    blocks: FilePath | None = None,
    branch: bool = False,
    gap: float | None = None,
    tolerance: float | None = None,
    max_rounds: int | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    data_dir: FilePath | None = None,
    server: str | Client | None = None,
    session_id: str | None = None,
    solution: bool | FilePath = True,
    multipliers: bool | FilePath = True,
    progress: bool = False,
    **flags: Any,
) -> FileResult:
    """Decomposes an MPS, LP, SMPS or OR-Library file, as `proxbundle solve` does.

    A run that stops at a limit, or finds the model infeasible, returns with that `status`.
    Ctrl-C stops the run, which first stores what it has, and raises `KeyboardInterrupt` with the
    summary so far as a note.

    Args:
        path: The model file.
        blocks: Its block file. The default is the one beside it, or else blocks are found.
        branch: Go on from the Lagrangian bound to a proven optimum.
        gap: With `branch`, the relative gap to stop at.
        tolerance: The accuracy of the bound, relative to 1 + |bound|.
        max_rounds: The most rounds.
        time_limit: The most seconds.
        workers: How many subproblems are solved at once. The default is one per core.
        data_dir: Keeps the run in this folder, so that the same call resumes it.
        server: HOST:PORT, or a `Client`. None starts a private server for this call.
        session_id: Names the session. One that exists is resumed. Without `server` and
            `data_dir` it is kept until it is finished, where `minimize` keeps its own.
        solution: False saves the work of getting it. A path also keeps it in that file.
        multipliers: The same for the multipliers.
        progress: Shows the log on standard error.
        **flags: Any other flag of `solve`, such as `sample=200` or `block_time_limit=5`.

    Returns:
        The summary, with `solution` and `multipliers`. Each is None if the run has none.

    Raises:
        FileNotFoundError: The model, its block file or the executable is not there.
        RefusedError: A file or an argument is at fault. This is a `ValueError`.
        UnavailableError: The server could not be reached.
        ServiceError: The run failed. A note on the exception gives any bound so far.
    """
    private = not server and not data_dir
    with ExitStack() as cleanup:
        scratch = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="proxbundle-"))
        state = cleanup.enter_context(StateFolder(session_id)) if session_id and private else None
        solution_file = _output_file(solution, Path(scratch, "solution"))
        multipliers_file = _output_file(multipliers, Path(scratch, "multipliers"))
        older_multipliers = _identity(multipliers_file)
        named = {
            "blocks": blocks,
            "branch": branch,
            "gap": gap,
            "tolerance": tolerance,
            "max_rounds": max_rounds,
            "time_limit": time_limit,
            "workers": workers,
            "data_dir": data_dir if state is None else state.path,
            "session": session_id,
            "solution": solution_file,
            "multipliers": multipliers_file,
            "quiet": not progress,
        }

        def on_log(line: str) -> None:
            if scratch in line or line.startswith((_ERROR_PREFIX, _USAGE_HINT)):
                return  # The result or the exception says it.
            if progress:
                print(line, file=sys.stderr, flush=True)
            elif line:
                logger.warning("%s", line)

        # A name that starts with a dash would be taken for a flag.
        model = re.sub("^-", "./-", os.fsdecode(path))
        arguments = ["solve", model, "--json", *_flags(named), *_flags(flags)]
        environment = _environment(server)
        ended = _keeping(state, branch, lambda: executable.run(arguments, environment, on_log))
        result = _result_of(ended, path, blocks)

        # A file may be left from another run, or from before the last incumbent.
        value, values = _read_values(solution_file)
        incumbent = result.get("incumbent")
        current = incumbent is not None and abs(value - incumbent) <= 1e-6 * (1 + abs(incumbent))
        result["solution"] = values if current else None
        current = _identity(multipliers_file) != older_multipliers
        result["multipliers"] = _read_values(multipliers_file)[1] if current else None
        return result


def _keeping(state: StateFolder | None, branch: bool, run: Callable[[], Ended]) -> Ended:
    """Runs, and says whether the folder is still needed."""
    if state is None:
        return run()
    # A run that does not branch finishes the session, but not a search that is stored with it.
    search = state.path / "search"
    had_search = search.exists()
    executable.find_executable()  # Without it nothing runs, and the folder must not change.
    if branch:
        search.touch()
    try:
        ended = run()
    except BaseException:
        state.note_status(Status.RUNNING)
        raise
    summary = _summary(ended)
    if summary["status"] != "error":
        if branch or not had_search:
            state.note_status(summary["status"])
    elif ended.code != _BAD_INPUT or summary.get("bound") is not None:
        state.note_status(Status.RUNNING)
    elif not had_search:
        search.unlink(missing_ok=True)  # Nothing was run.
    return ended


def _output_file(wanted: bool | FilePath, default: Path) -> FilePath | None:
    return (default if wanted else None) if isinstance(wanted, bool) else wanted


def _flags(arguments: Mapping[str, Any]) -> Iterator[str]:
    for name, value in arguments.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, bool | np.bool_):
            if value:
                yield f"{flag}=true"
        elif isinstance(value, int | np.integer):
            yield f"{flag}={value}"
        elif isinstance(value, float | np.floating):
            yield f"{flag}={value:.17g}"  # So 1e3 will do for a count.
        elif isinstance(value, str | os.PathLike):
            if not os.fspath(value):
                raise RefusedError(f"{name} is empty")
            yield f"{flag}={os.fsdecode(value)}"
        elif value is not None:
            raise TypeError(f"{name} must be a number, a string or a path, not {value!r:.80}")


def _environment(server: str | Client | None) -> dict[str, str]:
    """Says how to reach the server. Other users could read a token on the command line."""
    if isinstance(server, str) and server:
        return os.environ | {"PROXBUNDLE_SERVER": server}
    settings: dict[str, Any] = {}
    if isinstance(server, Client):
        channel = server._channel
        settings = {"SERVER": channel.address, "TOKEN": channel.token}
        if tls := channel.tls:
            settings |= {"TLS": "1", "TLS_CA": tls.ca_file}
            settings |= {"CLIENT_CERT": tls.cert_file, "CLIENT_KEY": tls.key_file}
    elif server is not None:
        raise ValueError(f"the server's address is {server!r}, but must be HOST:PORT")
    given = {f"PROXBUNDLE_{name}": os.fspath(value) for name, value in settings.items() if value}
    return executable.environment_without_settings() | given


def _summary(ended: Ended) -> FileResult:
    try:
        return FileResult(json.loads(ended.output))
    except ValueError:
        return FileResult(status="error")


def _result_of(ended: Ended, *inputs: FilePath | None) -> FileResult:
    result = _summary(ended)
    if result["status"] != "error":
        return result
    log = [line for line in ended.last_log_lines if not line.startswith(_USAGE_HINT)]
    # Notes on the model may come before the cause.
    message = result.get("message") or "\n".join(["", *log]).split("\n" + _ERROR_PREFIX)[-1].strip()
    error: Exception
    if ended.code == _BAD_INPUT:
        for path in filter(None, inputs):
            os.stat(path)  # Raises the OSError that callers expect of a missing file.
        error = RefusedError(message)
    elif ended.code < 0:
        error = ServiceError(f"proxbundle died of {signal.Signals(-ended.code).name}\n{message}")
    elif _UNREACHABLE.search(message):
        error = UnavailableError(message)
    else:
        error = ServiceError(message or f"proxbundle exited with {ended.code}")
    if result.get("bound") is not None:
        add_note(error, f"The bound so far is {result['bound']!r}.")
    raise error


def _identity(path: FilePath | None) -> tuple[int, int] | None:
    if path is None or not os.path.isfile(path):
        return None
    status = os.stat(path)
    return status.st_ino, status.st_mtime_ns


def _read_values(path: FilePath | None) -> tuple[float, dict[str, float] | None]:
    """Reads "# title = value", and then a "name value" on each line. A name may hold blanks."""
    if path is None or not os.path.isfile(path):
        return math.nan, None
    data = Path(path).read_bytes()
    try:
        # The run leaves a user's own file alone if that is as good, however it was saved. And names
        # need not be UTF-8.
        text = data.decode(json.detect_encoding(data), "surrogateescape")
        lines = (line.rstrip() for line in re.split("[\r\n]", text))
        title, *pairs = (line.rpartition(" ") for line in lines if line)
        return float(title[2]), {name: float(value) for name, _, value in pairs}
    except ValueError:
        return math.nan, None
