import multiprocessing
import os
import subprocess
import threading
import traceback

import numpy as np
import pytest

import proxbundle
from proxbundle import Problem, Processes, Scheduling, Threads
from support import PATIENCE, Polyhedral, children, in_background, is_running, near, wait_until

PROBLEM = Polyhedral(components=4)


def own_copy(component):
    """An oracle that pickles by value, and so needs no module of the tests."""
    slopes, offsets = PROBLEM.slopes[component], PROBLEM.offsets[component]
    return lambda x: ((slopes @ x + offsets).max(), slopes[(slopes @ x + offsets).argmax()])


ORACLES = [own_copy(component) for component in range(4)]


def values(result):
    return [report.value for report in result.history]


def solve(client, oracles=ORACLES, **options):
    return proxbundle.minimize(oracles, PROBLEM.x0, 4, server=client, **options)


def test_threads_run_at_once_and_change_no_iterate(client):
    together = threading.Barrier(4, timeout=PATIENCE)
    oracles = [lambda x, f=f: (together.wait(), f(x))[1] for f in ORACLES]
    assert values(solve(client, oracles, pool=Threads(4))) == values(solve(client))


def test_processes_build_each_model_once_and_change_no_iterate(client, tmp_path, capfd):
    def build(component, oracle):
        print("a solver's banner", flush=True)
        (tmp_path / f"{component}-{os.getpid()}").touch(exist_ok=False)
        return oracle

    before = children(os.getpid())
    oracles = [proxbundle.lazy(build, *pair) for pair in enumerate(ORACLES)]
    assert values(solve(client, oracles, pool=Processes(2))) == values(solve(client))
    built = [path.name.split("-") for path in tmp_path.iterdir()]
    assert (len(built), len({pid for _, pid in built} - {str(os.getpid())})) == (4, 2)
    assert capfd.readouterr().err.count("banner") == 4
    assert children(os.getpid()) <= before


@pytest.mark.parametrize("pool", [None, Threads(2), Processes(1)], ids=type)
def test_an_exception_keeps_its_type_and_traceback(client, pool):
    def broken_oracle(x):
        raise KeyError("no licence")

    session = client.create_session(Problem(PROBLEM.x0, components=4))
    with pytest.raises(KeyError, match="no licence") as caught:
        session.serve([*ORACLES[:3], broken_oracle], pool=pool)
    assert 'raise KeyError("no licence")' in "".join(traceback.format_exception(caught.value))
    assert "In component 3, at round 1." in caught.value.__notes__
    info = session.info()
    assert [failure.component for failure in info.oracle_errors] == [3]
    assert isinstance(pool, Threads) or info.waiting_components == [3]
    assert session.serve(ORACLES) == "converged"


def test_a_process_that_dies_is_replaced(client, tmp_path):
    def crashes_once(x, oracle=ORACLES[3]):
        if not (tmp_path / "crashed").exists():
            (tmp_path / "crashed").touch()
            os._exit(9)
        return oracle(x)

    result = solve(client, [*ORACLES[:3], crashes_once], pool=Processes(1))
    assert values(result) == values(solve(client))


def test_a_process_that_always_dies_is_given_up(client, monkeypatch):
    monkeypatch.setattr("proxbundle._lanes._MAX_RESTARTS", 1)
    with pytest.raises(RuntimeError, match="exited with 9") as caught:
        solve(client, [ORACLES[0], lambda x: os._exit(9), *ORACLES[2:]], pool=Processes(1))
    assert "In component 1, at round 1." in caught.value.__notes__


def test_a_stop_does_not_wait_for_a_busy_process_or_leave_its_solver(client, tmp_path):
    def shells_out(x):
        with subprocess.Popen(["sleep", "1000"]) as solver:
            (tmp_path / str(solver.pid)).touch()

    session = client.create_session(Problem([0]))
    worker = in_background(session.serve, [shells_out], pool=Processes(1))
    solver = int(wait_until(lambda: next(tmp_path.iterdir(), None)).name)
    session.cancel()
    assert worker.result(PATIENCE) == "cancelled"
    wait_until(lambda: not is_running(solver))


def test_children_forked_after_a_run_are_not_aborted(client):
    for _ in range(150):
        proxbundle.minimize(lambda x: (0, [0]), [0], server=client)
        assert subprocess.run(["true"], preexec_fn=lambda: None).returncode == 0


def test_an_oracle_may_fork_a_pool_of_its_own(client):
    def oracle(x):
        with multiprocessing.get_context("fork").Pool(1) as pool:
            return pool.apply(PROBLEM, (x,))

    assert values(solve(client, oracle, max_rounds=4)) == values(solve(client, max_rounds=4))


def test_an_oracle_that_cannot_travel_says_what_to_do(client):
    lock = threading.Lock()
    with pytest.raises(TypeError, match=r"proxbundle\.lazy"):
        solve(client, [lambda x: lock] * 4, pool=Processes(1))


def test_workers_share_a_session(client):
    session = client.create_session(Problem(PROBLEM.x0, components=4))
    helper = in_background(session.serve, {0: ORACLES[0], 3: ORACLES[3]}, name="helper", capacity=1)
    wait_until(lambda: session.info().waiting_components == [1, 2])
    assert [(each.name, each.answers) for each in session.info().workers] == [("helper", 2)]
    result = solve(client, {1: ORACLES[1], 2: ORACLES[2]}, session_id=session.id)
    assert helper.result(PATIENCE) == "converged"
    assert values(result) == values(solve(client))


def test_an_asynchronous_session_goes_on_without_a_straggler(client):
    scheduling = Scheduling(asynchronous=True)
    session = client.create_session(Problem(PROBLEM.x0, components=4), scheduling=scheduling)
    calls = []

    def straggler(x):
        calls.append(x)
        if len(calls) == 2:
            wait_until(lambda: session.info().rounds >= 2)
        return ORACLES[3](x)

    assert session.serve([*ORACLES[:3], straggler], pool=Threads(4)) == "converged"
    result = session.result()
    assert result.value == near(PROBLEM.minimum)
    assert result.value == near(np.sum(PROBLEM(result.x)[0]), 1e-12)
