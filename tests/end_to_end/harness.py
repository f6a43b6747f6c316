"""Runs the executable, and servers and workers of the tests' own, on loopback."""

import json
import os
import subprocess
import time
import urllib.error
import urllib.request
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("PROXBUNDLE_BINARY", ROOT / "build" / "proxbundle")).resolve()
ASSIGNMENT = ROOT / "examples" / "assignment.txt"
SET_COVER = ROOT / "examples" / "set_cover.txt"
MODELS = ROOT / "tests" / "end_to_end" / "models"
PATIENCE = 300
ALICE, BOB, ADMIN = "alice-" + "a" * 20, "bob-" + "b" * 20, "admin-" + "c" * 20
TOKENS = f"{ALICE} alice\n{BOB} bob\n{ADMIN} root admin\n"


def data_file(name):
    path = Path(os.environ.get("PROXBUNDLE_DATA_DIR", ROOT.parent / "shared" / "data"), name)
    return path if path.exists() else pytest.skip(f"PROXBUNDLE_DATA_DIR has no {name}")


def unpacked_tool(name):
    """run.sh unpacks these, unless the machine has them."""
    path = ROOT / "build" / "tools" / "usr" / "bin" / name
    return path if path.exists() else name


def within_tolerance(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-6)


def environment(**variables):
    kept = {k: v for k, v in os.environ.items() if not k.startswith("PROXBUNDLE_")}
    return kept | {"OPENBLAS_NUM_THREADS": "1"} | {k: str(v) for k, v in variables.items()}


# Steps so short that no machine finishes within a test's time limit.
CRAWL = ("--method", "classic", "--rho", 1e6)


def execute(*command, code=0, timeout=PATIENCE, cwd=None, **variables):
    """Runs any program to its end, and checks its exit code."""
    done = subprocess.run(
        [str(word) for word in command],
        env=environment(**variables),
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=timeout,
    )
    assert done.returncode == code, done.stdout[-3000:] + done.stderr[-3000:]
    return done


def cli(*arguments, **options):
    return execute(BINARY, *arguments, **options)


def solve(*arguments, **options):
    return json.loads(cli("solve", *arguments, "--json", **options).stdout)


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        if outcome := condition():
            return outcome
        time.sleep(0.05)
    pytest.fail("the condition never held")


def fetch(url, token=None, context=None, method="GET", **headers):
    """The status and the body."""
    if token:
        headers["Authorization"] = f"Bearer {token}"
    opener = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=context)
    )
    try:
        response = opener.open(urllib.request.Request(url, None, headers, method=method))
    except urllib.error.HTTPError as refusal:
        response = refusal
    with response:
        return response.status, response.read().decode()


def scrape(server, token=None):
    lines = fetch(f"{server.url}/metrics", token)[1].splitlines()
    return {line.split()[0]: float(line.split()[1]) for line in lines if line[0] != "#"}


class Processes:
    """Starts programs in the background, and ends those that it started."""

    def __init__(self, folder):
        self.folder = folder
        self.started = []

    def start(self, *command, **variables):
        log = self.folder / f"process{len(self.started)}.log"
        with log.open("w") as stderr:
            process = subprocess.Popen(
                [str(word) for word in command],
                env=environment(**variables),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=stderr,
                text=True,
            )
        process.log = log
        self.started.append(process)
        return process

    def serve(self, *flags, listen="127.0.0.1:0", store="store", **variables):
        command = ["serve", "--listen", listen, "--data-dir", self.folder / store, *flags]
        return Server(self.start(BINARY, *command, **variables), "--http" in flags)

    def worker(self, server, model, session, *flags, **variables):
        command = ["worker", model, "--server", server.address, "--session", session, *flags]
        return self.start(BINARY, *command, **variables)

    def close(self):
        for process in self.started:
            process.kill()
            process.communicate()


class Server:
    def __init__(self, process, has_http):
        self.process = process
        self.address = self._read("listening on ")
        self.url = self._read("live page on ") if has_http else None

    def _read(self, prefix):
        line = self.process.stdout.readline()
        assert line.startswith(prefix), self.process.log.read_text()
        return line.split()[-1]

    def cli(self, *arguments, **options):
        return cli(*arguments, "--server", self.address, **options)

    def solve(self, *arguments, **options):
        return solve(*arguments, "--server", self.address, **options)

    def show(self, session, **options):
        return json.loads(self.cli("sessions", "show", session, "--json", **options).stdout)

    def has(self, session, **options):
        return f"\n{session} " in self.cli("sessions", "list", **options).stdout

    def history(self, session):
        """The rounds, without their times."""
        lines = self.cli("sessions", "watch", session, "--json", "--past-only").stdout
        rounds = [json.loads(line) for line in lines.splitlines()]
        return [{k: v for k, v in r.items() if not k.endswith("seconds")} for r in rounds]
