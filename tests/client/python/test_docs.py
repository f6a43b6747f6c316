"""Runs the code blocks of the README and the Python pages, page by page, in a scratch folder.

Blocks marked `text` or `console` are not run.
"""

import contextlib
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from support import PATIENCE, ROOT, run

PAGES = ["README.md", "client/python/README.md", "docs/python.md", "docs/python-decomposition.md"]
PAGES += ["docs/stochastic.md"]
# These would install things, or run the tests from inside themselves.
NOT_RUN = re.compile(r"run\.sh test|\.ci/run|pip install|-m venv|/activate|\bapt(-get)? |git clone")


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```$", (ROOT / page).read_text(), re.M | re.S)
    return [code for language, code in found if language in languages]


def pages_with(*languages):
    return [page for page in PAGES if (ROOT / page).exists() and blocks(page, *languages)]


@pytest.fixture
def checkout(tmp_path):
    """A stand-in for a checkout that has been built."""

    def script(path, text):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / path).chmod(0o755)

    (tmp_path / "examples").symlink_to(ROOT / "examples")
    script("build/proxbundle", f'exec {shlex.quote(os.environ["PROXBUNDLE_BINARY"])} "$@"')
    script("run.sh", '[ "$1" = build ] || exec build/proxbundle "$@"')
    for name in ("python", "python3"):
        script(Path(".venv", "bin", name), f'exec {shlex.quote(sys.executable)} "$@"')
    return tmp_path


@pytest.mark.parametrize("page", pages_with("python"))
def test_python_blocks(page, checkout):
    (checkout / "page.py").write_text("\n".join(blocks(page, "python")))
    assert run(sys.executable, "page.py", cwd=checkout)


@pytest.mark.parametrize("page", pages_with("sh", "bash", "shell"))
def test_shell_blocks(page, checkout):
    lines = "".join(blocks(page, "sh", "bash", "shell")).replace("\\\n", "").splitlines()
    script = "\n".join(line for line in lines if not NOT_RUN.search(line))
    path = f"{checkout}/.venv/bin:{checkout}/build:{os.environ['PATH']}"
    with (checkout / "log").open("w") as log:
        shell = subprocess.Popen(
            ["bash", "-euxc", script],
            cwd=checkout,
            env=os.environ | {"PATH": path},
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    try:
        assert shell.wait(5 * PATIENCE) == 0, (checkout / "log").read_text()[-4000:]
    finally:
        with contextlib.suppress(ProcessLookupError):  # What the page left in the background.
            os.killpg(shell.pid, signal.SIGTERM)
