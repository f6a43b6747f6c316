"""`solve --branch`. PROXBUNDLE_SEEDS=FIRST,END compares other random models with HiGHS."""

import dataclasses
import json
import os
import random
import signal
import subprocess
import time
from math import inf

import pytest

import proxbundle
from harness import (
    BINARY,
    PATIENCE,
    ROOT,
    cli,
    data_file,
    environment,
    eventually,
    solve,
    within_tolerance,
)
from random_milps import SMALL_M, optimum_by_highs, random_milp

# In 4075, Cbc drops a feasible node unless it is spared a far side.
SEEDS = [*range(150), 4075]
if "PROXBUNDLE_SEEDS" in os.environ:
    SEEDS = range(*map(int, os.environ["PROXBUNDLE_SEEDS"].split(",")))


def check(model, summary, optimum):
    if abs(optimum) == inf:
        assert summary["status"] == ("infeasible" if optimum > 0 else "unbounded"), summary
        return
    assert summary["status"] == "optimal", (optimum, summary)
    assert summary["nodes"] >= 1
    for key in "bound", "incumbent":
        assert model.sign * summary[key] == pytest.approx(optimum, rel=2e-6, abs=2e-6), summary


@pytest.mark.parametrize("seed", SEEDS)
def test_random_models_reach_the_optimum_or_status_of_highs(tmp_path, seed):
    model = random_milp(seed)
    command = [BINARY, "solve", model.write(tmp_path), "--branch", "--gap", "0", "--json"]
    command += ["--quiet", "--workers", "1"]
    done = subprocess.run(command, env=environment(), capture_output=True, timeout=PATIENCE)
    assert done.stdout, done.stderr
    summary = json.loads(done.stdout)
    check(model, summary, optimum_by_highs(random_milp(seed, big_m=SMALL_M)))
    assert done.returncode == (0 if summary["status"] == "optimal" else 1)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("shape", ["lots", "sites"])
def test_models_with_setups_are_solved_and_come_close_without_branching(tmp_path, shape, seed):
    model = random_milp(seed, shape)
    path, optimum = model.write(tmp_path), optimum_by_highs(model)
    check(model, solve(path, "--branch", "--gap", 0, "--workers", 1), optimum)
    assert model.sign * solve(path, "--workers", 1)["incumbent"] == pytest.approx(optimum, rel=0.01)


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    """An assignment file that takes some dozens of nodes, and its optimum by HiGHS."""
    draw, agents, jobs = random.Random(3), 4, 40
    weights = [[draw.randint(1, 100) for _ in range(jobs)] for _ in range(agents)]
    costs = [[111 - weight + draw.randint(-10, 10) for weight in own] for own in weights]
    rooms = [int(0.8 * sum(own) / agents) for own in weights]
    path = tmp_path_factory.mktemp("hard") / "jobs.txt"
    path.write_text(
        "\n".join(" ".join(map(str, x)) for x in [[agents, jobs], *costs, *weights, rooms])
    )
    return path, 2588


def record(server, session="s"):
    return server.show(session).get("coordinator", {})


def coordinate(processes, server, model, *flags):
    flags = ["--server", server.address, "--session", "s", "--workers", 0, "--json", *flags]
    return processes.start(BINARY, "solve", model, "--branch", *flags)


def summary_of(process, code=0):
    output = process.communicate(timeout=PATIENCE)[0]
    assert process.returncode == code, process.log.read_text()
    return json.loads(output)


def hold_in_the_tree(server, coordinator, worker):
    """Lets the worker run in short turns, and leaves it stopped once some nodes are stored."""
    while True:
        worker.send_signal(signal.SIGSTOP)
        assert worker.poll() is None
        assert coordinator.poll() is None
        stored = record(server)
        assert stored["status"] in ("", "branching")
        if stored["progress"] and int(stored["progress"][-1]["nodes"]) > 1:
            return int(stored["progress"][-1]["nodes"])
        worker.send_signal(signal.SIGCONT)
        time.sleep(0.02)


def start_held(processes, server, model):
    coordinator = coordinate(processes, server, model)
    eventually(lambda: server.has("s") and record(server).get("posts_tasks"))
    worker = processes.worker(server, model, "s")
    return coordinator, worker, hold_in_the_tree(server, coordinator, worker)


def test_the_log_and_the_summary(hard):
    model, optimum = hard
    done = cli("solve", model, "--branch")
    assert "nodes     open            bound        incumbent       gap" in done.stderr
    assert done.stderr.split()[-5:-1] == ["0", str(optimum), str(optimum), "0%"]
    assert done.stdout.split()[:2] == ["status", "optimal"]
    plain = solve(model)
    assert plain["bound"] < optimum - 1
    assert "--branch" in plain["message"]
    assert "nodes" not in plain


def test_workers_that_share_the_blocks_solve_the_nodes(hard, processes, server):
    model, optimum = hard
    shares = ["0,2", "1,3"]
    workers = [processes.worker(server, model, "s", "--branch", "--components", s) for s in shares]
    assert summary_of(coordinate(processes, server, model))["incumbent"] == optimum
    for worker in workers:
        assert worker.wait(PATIENCE) == 0
        assert "optimal" in worker.log.read_text()
    assert " optimal " in server.cli("sessions", "list").stdout
    assert record(server)["progress"][-1]["bound"] == optimum
    # Without the flag the bound is the dual's, and the session keeps the proof.
    assert server.solve(model, "--session", "s")["bound"] < optimum
    assert record(server)["status"] == "optimal"
    assert summary_of(coordinate(processes, server, model))["bound"] == optimum


@pytest.mark.parametrize("victim", ["server", "coordinator", "worker", "all"])
def test_the_tree_goes_on_after_a_kill(hard, processes, server, victim):
    model, optimum = hard
    coordinator, worker, before = start_held(processes, server, model)
    history = record(server)["progress"]
    if victim in ("coordinator", "all"):
        coordinator.kill()
    if victim in ("worker", "all"):
        worker.kill()
    if victim in ("server", "all"):
        server.process.kill()
        server.process.wait()
        server = processes.serve(listen=server.address)
    if victim in ("coordinator", "all"):
        coordinator = coordinate(processes, server, model)
    if victim in ("worker", "all"):
        worker = processes.worker(server, model, "s")
    worker.send_signal(signal.SIGCONT)
    summary = summary_of(coordinator)
    assert (summary["status"], summary["bound"]) == ("optimal", optimum)
    progress = record(server)["progress"]
    assert progress[: len(history)] == history
    assert min(int(moment["nodes"]) for moment in progress[len(history) :]) >= before
    bounds = [moment["bound"] for moment in progress]
    assert bounds == sorted(bounds)
    assert worker.wait(PATIENCE) == 0


@pytest.mark.parametrize("seed", range(1000, 1010))
def test_random_models_survive_kills(processes, server, tmp_path, seed):
    model, draw = random_milp(seed), random.Random(seed)
    path = model.write(tmp_path)
    flags = ["--server", server.address, "--session", "s", "--branch", "--gap", "0", "--json"]
    for _ in range(3):
        coordinator = processes.start(BINARY, "solve", path, *flags)
        time.sleep(draw.uniform(0.02, 0.15))
        coordinator.kill()
        server.process.kill()
        server.process.wait()
        server = processes.serve(listen=server.address)
    output = processes.start(BINARY, "solve", path, *flags).communicate(timeout=PATIENCE)[0]
    check(model, json.loads(output), optimum_by_highs(random_milp(seed, big_m=SMALL_M)))


@pytest.mark.parametrize("status", ["cancelled", "time_limit", "running"])
def test_a_search_that_is_stopped_has_a_valid_bound_and_goes_on_later(
    hard, processes, server, status
):
    model, optimum = hard
    coordinator, worker, before = start_held(processes, server, model)
    if status == "running":
        coordinator.send_signal(signal.SIGINT)
    else:
        change = ["cancel", "s"] if status == "cancelled" else ["update", "s", "--time-limit", 0.01]
        server.cli("sessions", *change)
    summary = summary_of(coordinator, code=1)
    assert summary["status"] == status
    assert summary["bound"] <= optimum <= summary["incumbent"]
    assert summary["nodes"] >= before
    worker.send_signal(signal.SIGCONT)
    if status != "running":
        assert worker.wait(PATIENCE) == 1
    again = server.solve(model, "--session", "s", "--branch", "--time-limit", 1000)
    assert (again["status"], again["bound"]) == ("optimal", optimum)


def test_a_search_keeps_its_session_from_expiring(hard, processes):
    server = processes.serve("--retain-seconds", 1)
    coordinator, _, _ = start_held(processes, server, hard[0])
    coordinator.kill()
    server.solve(ROOT / "examples" / "plants.lp", "--session", "later")
    eventually(lambda: not server.has("later"))
    assert server.cli("sessions", "delete", "--older-than", "0s").stdout == ""
    assert record(server)["status"] == "branching"


def test_a_root_that_was_left_to_the_tree_is_finished_without_the_flag(hard, server):
    model, optimum = hard
    server.solve(model, "--session", "s", "--max-rounds", 12, "--heuristic-time", 0, code=1)
    server.cli("sessions", "update", "s", "--max-rounds", 1000)
    # As a coordinator leaves a root whose bound tails off.
    with proxbundle.Client(server.address) as client:
        session = client.session("s")
        session.update_coordinator_record(lambda old: dataclasses.replace(old, status="branching"))
        session.cancel()
    searched = server.solve(model, "--session", "s", "--branch")
    assert (searched["bound"], searched["rounds"]) == (optimum, 12)
    plain = server.solve(model, "--session", "s")
    assert plain["bound"] == within_tolerance(solve(model)["bound"])
    assert record(server)["status"] == "optimal"


def test_a_smaller_gap_takes_up_the_search_again(hard, tmp_path):
    model, optimum = hard
    rough = solve(model, "--branch", "--gap", 0.05, "--data-dir", tmp_path)
    assert rough["status"] == "optimal"
    assert rough["bound"] < optimum <= rough["incumbent"]
    assert solve(model, "--branch", "--data-dir", tmp_path)["bound"] == optimum


def test_the_cutoff_ends_a_search(hard):
    model, optimum = hard
    summary = solve(model, "--branch", "--cutoff", optimum - 1, code=1)
    assert (summary["status"], summary["bound"]) == ("cutoff", optimum - 1)


@pytest.mark.parametrize("flags", [["--gap", "0.1"], ["--branch", "--gap", "-1"]])
def test_a_gap_needs_the_search_and_a_sign(flags):
    assert "--gap" in cli("solve", ROOT / "examples" / "plants.lp", *flags, code=2).stderr


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("blockmip/block_milp.lp", -88),
        ("blockmip/gap4_2.txt.lp", 644),
        ("blockmip/gap8_4.txt.lp", 1117),
        ("blockmip/N1C1W4_M.BPP.lp", 41),
        ("blockmip/noswot.mps", -41),
        ("blockmip/p1250-2.lp", 412),
        ("blockmip/retail3.mps", 508.29976),
        ("blockmip/strong_d_45_15_12.lp", -8703),
        ("blockmip/strong_s_75_15_14.lp", -7158),
        ("blockmip/TEST0055.lp", 11),
        ("gap/c05100", 1931),
        ("setcover/scp41.txt", 429),
        ("siplib/farmer.cor", -108389.9994043),
        ("siplib/sslp_5_25_50.cor", -121.6),
    ],
)
def test_public_models_are_proven_optimal_and_come_close_without_it(name, optimum):
    summary = solve(data_file(name), "--branch", "--workers", 1)
    assert summary["status"] == "optimal"
    assert summary["incumbent"] == pytest.approx(optimum, rel=1e-4)
    assert solve(data_file(name), "--workers", 1)["incumbent"] == pytest.approx(optimum, rel=0.01)
