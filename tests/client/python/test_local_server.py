import os
import signal
import subprocess
import sys

import pytest

import proxbundle
from proxbundle._executable import find_executable
from proxbundle._state_folder import StateFolder
from support import (
    Polyhedral,
    children,
    distance_to,
    is_running,
    near,
    wait_until,
)

HANGS_IN_ITS_ORACLE = """
import os, signal, time, proxbundle
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits "ignore".
def oracle(x):
    print("evaluating", file=__import__("sys").stderr, flush=True)
    time.sleep(1000)
proxbundle.minimize([oracle], [0], pool={pool})
"""


def test_a_private_server_leaves_nothing_behind(monkeypatch):
    monkeypatch.setenv("PROXBUNDLE_TOKEN_FILE", "/meant/for/another/server")
    monkeypatch.setenv("PROXBUNDLE_TLS_CA", "/meant/for/another/server")
    before = children(os.getpid())
    assert proxbundle.minimize(distance_to(1), [0, 0]).value == near(0)
    with pytest.raises(ZeroDivisionError):
        proxbundle.minimize(lambda x: 1 / 0, [0, 0])
    assert children(os.getpid()) <= before


@pytest.mark.parametrize("pool", ["None", "proxbundle.Threads(2)", "proxbundle.Processes(1)"])
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_its_processes_end_with_the_caller(tmp_path, pool, how):
    with subprocess.Popen(
        [sys.executable, "-c", HANGS_IN_ITS_ORACLE.format(pool=pool)],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        env=os.environ | {"TMPDIR": str(tmp_path)},
    ) as caller:
        assert caller.stderr.readline() == "evaluating\n"
        started = children(caller.pid)
        os.killpg(caller.pid, how)  # As a terminal does.
        wait_until(lambda: caller.poll() is not None)
        assert started
        wait_until(lambda: not any(map(is_running, started)))
        assert how == signal.SIGKILL or "KeyboardInterrupt" in caller.stderr.read()
    assert not list(tmp_path.iterdir())


def test_a_missing_executable_says_how_to_get_one(monkeypatch, tmp_path):
    monkeypatch.setenv("PROXBUNDLE_BINARY", str(tmp_path / "absent"))
    with pytest.raises(FileNotFoundError, match=r"absent.*\./run\.sh build"):
        proxbundle.minimize(distance_to(1), [0])
    monkeypatch.delenv("PROXBUNDLE_BINARY")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(FileNotFoundError, match=r"on the PATH.*\./run\.sh build"):
        proxbundle.minimize(distance_to(1), [0])


def test_the_packages_own_executable_comes_after_the_variable_and_before_the_path(
    monkeypatch, tmp_path
):
    named = os.environ["PROXBUNDLE_BINARY"]
    (tmp_path / "own").symlink_to(named)
    (tmp_path / "proxbundle").symlink_to(named)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr("proxbundle._executable._BUNDLED", tmp_path / "own")
    assert find_executable() == named
    monkeypatch.delenv("PROXBUNDLE_BINARY")
    assert find_executable() == str(tmp_path / "own")
    (tmp_path / "own").unlink()
    assert find_executable() == str(tmp_path / "proxbundle")


def test_a_server_that_cannot_start_says_why(tmp_path):
    with proxbundle.LocalServer(tmp_path), pytest.raises(ConnectionError, match=tmp_path.name):
        proxbundle.LocalServer(tmp_path)


def test_a_private_server_that_dies_is_not_waited_for():
    with proxbundle.LocalServer() as server:

        def oracle(x):
            server._process.kill()
            return distance_to(1)(x)

        with pytest.raises(ConnectionError, match="private server exited with -9"):
            proxbundle.minimize(oracle, [0], server=server)


def test_a_named_session_is_kept_only_while_it_is_unfinished(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    problem, calls = Polyhedral(), []

    def oracle(x):
        calls.append(x)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return problem(x)

    with pytest.raises(KeyboardInterrupt):
        proxbundle.minimize(oracle, problem.x0, 3, session_id="night")
    with pytest.raises(ValueError, match=r"differs in lower.*session-night"):
        proxbundle.minimize(oracle, problem.x0, 3, lower=0, session_id="night")
    result = proxbundle.minimize(oracle, problem.x0, 3, session_id="night")
    assert (result.value, result.rounds) == (near(problem.minimum), len(calls) - 1)
    assert not list((tmp_path / "proxbundle").iterdir())


def test_a_second_call_for_a_running_session_spares_its_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    problem = Polyhedral()
    options = {"components": 3, "session_id": "night", "max_rounds": 3}
    with StateFolder("night") as held:
        with pytest.raises(ConnectionError, match="another call is running session 'night'"):
            proxbundle.minimize(problem, problem.x0, **options)
        assert held.path.exists()
    assert not held.path.exists()
    assert proxbundle.minimize(problem, problem.x0, **options).status == "round_limit"
    assert held.path.exists()


FORKS = """
import multiprocessing, proxbundle
def solve(_):
    try:
        return proxbundle.minimize(lambda x: (abs(x[0] - 1), [1 if x[0] > 1 else -1]), [0]).status
    except RuntimeError as error:
        return error
{before}
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.map_async(solve, [0]).get(60)[0])
"""
INTERRUPTED_ASK = """
import contextlib, signal
signal.signal(signal.SIGALRM, signal.default_int_handler)
with proxbundle.LocalServer() as server, contextlib.suppress(KeyboardInterrupt):
    session = server.create_session(proxbundle.Problem([0], components=2))
    session.tell(session.ask([0]), {0: (0, [0])})
    signal.alarm(1)
    session.ask([0])
"""


@pytest.mark.parametrize(
    ("before", "printed"),
    [
        ("", "converged"),
        ("solve(0)", "converged"),
        ("server = proxbundle.LocalServer()", "spawn"),
        (INTERRUPTED_ASK, "converged"),
    ],
)
def test_a_forked_child_works_or_names_the_remedy(before, printed):
    program = FORKS.format(before=before)
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert printed in done.stdout, done.stderr


FORKS_AT_ONCE = """
import os, signal, proxbundle
from proxbundle._fork_safety import _has_grpc_threads
def solve():
    return proxbundle.minimize(lambda x: (abs(x[0] - 1), [-1 if x[0] < 1 else 1]), [0]).status
with proxbundle.LocalServer() as server:
    server.create_session(proxbundle.Problem([0]))  # Threads name themselves once they run.
    assert _has_grpc_threads()
for _ in range(100):
    solve()
    if not _has_grpc_threads():  # On a busy machine they outlast about one call in ten.
        continue
    if (child := os.fork()) == 0:
        signal.alarm(30)
        os._exit(solve() != "converged")
    assert os.waitpid(child, 0)[1] == 0
"""


def test_a_child_forked_while_grpc_shuts_down_works():
    done = subprocess.run([sys.executable, "-c", FORKS_AT_ONCE], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
