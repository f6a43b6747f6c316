"""Follows docs/tutorial.md as it stands, and checks its numbers against HiGHS."""

import contextlib
import itertools
import os
import re
import shlex
import signal
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg, optimize

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs" / "tutorial.md").read_text()
BLOCKS = re.findall(r"^```(\w*)\n(.*?)^```$", PAGE, re.M | re.S)
COMMANDS = [i for i, (language, _) in enumerate(BLOCKS) if language == "sh"]


def table_rows(label):
    rows = re.findall(rf"^\| {label}[^|]*\|(.*)$", PAGE, re.M)
    return np.array([re.findall(r"\d+", row) for row in rows], dtype=float)


# The model comes from the page's table, so that its code and its LP file are both checked.
COSTS, CAPACITIES = table_rows("Cost at")[:, :-1], table_rows("Cost at")[:, -1]
(HOURS,) = table_rows("Hours needed")


def whole_model(integrality):
    return optimize.linprog(
        COSTS.ravel(),
        A_ub=linalg.block_diag(*[HOURS] * len(COSTS)),
        b_ub=CAPACITIES,
        A_eq=np.tile(np.eye(HOURS.size), len(COSTS)),
        b_eq=np.ones(HOURS.size),
        bounds=(0, 1),
        integrality=integrality,
    ).fun


def dantzig_wolfe_bound():
    sets = np.array(list(itertools.product([0, 1], repeat=HOURS.size)))
    plans = [sets[sets @ HOURS <= capacity] for capacity in CAPACITIES]
    convexity = linalg.block_diag(*[np.ones(len(own)) for own in plans])
    rows = np.vstack([np.vstack(plans).T, convexity])
    costs = np.concatenate([own @ cost for own, cost in zip(plans, COSTS, strict=True)])
    return optimize.linprog(costs, A_eq=rows, b_eq=np.ones(len(rows))).fun


def with_free_ports(script):
    with contextlib.ExitStack() as held:
        for address in set(re.findall(r"127\.0\.0\.1:\d+", script)):
            free = held.enter_context(socket.create_server(("127.0.0.1", 0)))
            script = script.replace(address, f"127.0.0.1:{free.getsockname()[1]}")
    return script


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The reader's folder at the end. N.out and N.err hold what block N printed."""
    folder = tmp_path_factory.mktemp("tutorial")
    for _, text in BLOCKS:
        if name := re.match(r"[#\\] (\w+\.\w+)\n", text):
            (folder / name[1]).write_text(text)
    binary = Path(os.environ.get("PROXBUNDLE_BINARY", ROOT / "build" / "proxbundle")).resolve()
    (folder / "bin").mkdir()
    for name, program in (("proxbundle", str(binary)), ("python", sys.executable)):
        (folder / "bin" / name).write_text(f'#!/bin/sh\nexec {shlex.quote(program)} "$@"\n')
        (folder / "bin" / name).chmod(0o755)
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PROXBUNDLE_")} | {
        "PATH": f"{folder / 'bin'}:{os.environ['PATH']}",
        "PYTHONPATH": str(ROOT / "client" / "python"),
        # Unbuffered, print() writes a line in two parts, and two workers' lines can mix.
        "PYTHONUNBUFFERED": "",
    }
    script = "".join(f"{{\n{BLOCKS[i][1]}}} >{i}.out 2>{i}.err\n" for i in COMMANDS)
    shell = subprocess.Popen(
        ["bash", "-euc", with_free_ports(script)],
        cwd=folder,
        env=environment,
        start_new_session=True,
    )
    try:
        assert shell.wait(300) == 0, {log.name: log.read_text() for log in folder.glob("*.err")}
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
    return folder


def printed(folder, command, stream="out"):
    (index,) = [i for i in COMMANDS if command in BLOCKS[i][1]]
    return (folder / f"{index}.{stream}").read_text()


def rounds(log):
    """The number, step and value of each round in a log."""
    found = re.findall(r"^ *(\d+) +(initial|serious|null) +(\S+)", log, re.M)
    return [(int(number), step, round(float(value), 4)) for number, step, value in found]


def test_commands_print_what_the_page_shows(folder):
    shown = [(i - 1, text) for i, (language, text) in enumerate(BLOCKS) if language == "text"]
    assert len(shown) == 4
    for index, text in shown:
        assert set(text.splitlines()) <= set((folder / f"{index}.out").read_text().splitlines())


def test_the_log_is_the_one_shown(folder):
    (shown,) = [text for language, text in BLOCKS if language == "console"]
    log = printed(folder, "bound.py", "err")
    assert rounds(log) == rounds(shown)
    assert "the proven relative gap" in log


def test_the_bounds_are_right(folder):
    last_line = f"converged: the bound is {dantzig_wolfe_bound():.4f}\n"
    assert printed(folder, "bound.py") == last_line
    assert printed(folder, "sessions update").endswith(2 * last_line)
    assert f"The LP relaxation gives only {whole_model(integrality=0):.2f}." in " ".join(
        PAGE.split()
    )


def test_the_resumed_run_keeps_its_rounds(folder):
    assert re.search(r"^rounds +5$", printed(folder, "sessions show"), re.M)
    resumed = rounds(printed(folder, "sessions watch"))
    assert resumed[:5] == rounds(printed(folder, "bound.py", "err"))[:5]
    assert [number for number, _, _ in resumed] == list(range(1, len(resumed) + 1))


def test_the_plan_is_optimal(folder):
    plan = np.zeros_like(COSTS)
    for shop, order, value in re.findall(
        r"^([abc])(\d) (\S+)$", (folder / "orders.sol").read_text(), re.M
    ):
        plan["abc".index(shop), int(order) - 1] = float(value)
    assert set(plan.ravel()) == {0, 1}
    assert (plan.sum(0) == 1).all()
    assert (plan @ HOURS <= CAPACITIES).all()
    assert (plan * COSTS).sum() == pytest.approx(whole_model(integrality=1))
