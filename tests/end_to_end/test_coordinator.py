"""What a run keeps with its session, and how it ends."""

import json

import pytest

from harness import BINARY, CRAWL, MODELS, ROOT, cli, eventually, solve, within_tolerance

RESUME, RESUME_OPTIMUM = MODELS / "resume.lp", 2029
RING, RING_OPTIMUM = MODELS / "ring300.cor", 385502.2


def value_in(path):
    return float(path.read_text().split("\n")[0].split()[-1])


def test_a_resumed_run_keeps_its_incumbent(tmp_path):
    solution = tmp_path / "best.sol"
    flags = [RESUME, "--data-dir", tmp_path / "run", "--solution", solution, "--heuristic-time", 2]
    values = [solve(*flags, "--max-rounds", 12, code=1)["incumbent"]]
    # The session alone has it now.
    solution.unlink()
    values += [solve(*flags[:-2], "--max-rounds", 13, "--heuristic-time", 0, code=1)["incumbent"]]
    assert value_in(solution) == values[1] == values[0]
    last = solve(*flags, "--max-rounds", 1000)
    assert last["bound"] <= RESUME_OPTIMUM <= last["incumbent"] == value_in(solution) <= values[0]


def test_a_new_run_leaves_a_better_solution_in_its_file(tmp_path):
    solution = tmp_path / "best.sol"
    best = solve(RESUME, "--solution", solution, "--heuristic-time", 2)["incumbent"]
    flags = ["--solution", solution, "--max-rounds", 2, "--heuristic-time", 1]
    assert solve(RESUME, *flags, code=1)["incumbent"] <= best
    assert value_in(solution) <= best


def test_the_incumbent_outlives_a_killed_server_and_coordinator(processes, tmp_path):
    address = f"unix:{tmp_path}/s"
    server = processes.serve(listen=address)
    first = server.solve(RESUME, "--session", "s", "--max-rounds", 12, code=1)["incumbent"]
    flags = ["--session", "s", "--workers", 0, "--max-rounds", 1000, "--heuristic-time", 0]
    waiting = processes.start(BINARY, "solve", RESUME, "--server", address, *flags)
    eventually(lambda: server.show("s")["status"] == "STATUS_RUNNING")
    for process in waiting, server.process:
        process.kill()
        process.wait()
    server = processes.serve(listen=address)
    assert f"{first:g}" in server.cli("worker", RESUME, "--session", "s").stderr.split()
    summary = server.solve(RESUME, *flags)
    assert summary["incumbent"] == first
    record = server.show("s")["coordinator"]
    assert (record["incumbent_value"], record["gap"]) == (first, within_tolerance(summary["gap"]))
    warm = server.solve(RESUME, "--warm-start", "s", "--heuristic-time", 0)
    assert warm["incumbent"] == first


@pytest.mark.parametrize("command", ["solve", "worker"])
@pytest.mark.parametrize("name", ["infeasible_link.lp", "infeasible_block.lp"])
def test_every_process_learns_that_the_model_is_infeasible(server, name, command):
    flags = [MODELS / name, "--session", "s"]
    server.cli(command, *flags, code=1)
    assert server.cli("sessions", "list").stdout.splitlines()[1].split()[1] == "infeasible"
    assert "infeasible:" in server.cli("worker", *flags, code=1).stderr
    summary = server.solve(*flags, "--workers", 0, "--max-rounds", 1000, code=1)
    assert (summary["status"], summary["bound"]) == ("infeasible", None)


def test_a_time_limit_leaves_a_valid_bound():
    summary = solve(RING, *CRAWL, "--time-limit", 1, code=1)
    assert summary["status"] == "time_limit"
    assert summary["bound"] is None or summary["bound"] <= RING_OPTIMUM


def test_a_time_limit_ends_a_read_that_would_never_end(tmp_path, processes):
    flags = ["--format", "lp", "--time-limit", 0.1, "--json"]
    reading = processes.start(BINARY, "solve", "/dev/stdin", *flags)
    assert reading.wait() == 1
    summary = json.loads(reading.stdout.read())
    assert (summary["status"], summary["bound"]) == ("time_limit", None)
    assert "while reading" in summary["message"]


def test_a_block_that_cannot_be_proven_is_an_error_that_names_its_row(tmp_path):
    rows = "gap: 3e7 x - 3e7 y + t = 1.5e7\nbounds\n x free\n y free\n t <= 1"
    (tmp_path / "m.lp").write_text(f"min t\nst\n {rows}\ngeneral\n x y\nend")
    (tmp_path / "m.dec").write_text("NBLOCKS 1 BLOCK 1 gap")
    summary = solve(tmp_path / "m.lp", code=1)
    assert (summary["status"], summary["bound"]) == ("error", None)
    assert "block 1: " in summary["message"]
    assert "'gap', with 1 for 't', -3e+07 for 'y'" in summary["message"]


def test_a_bad_file_still_gives_an_object(tmp_path):
    assert solve(tmp_path / "missing.lp", code=2)["status"] == "error"


@pytest.mark.parametrize(
    ("release", "name"),
    [
        *(("0.1.0", name) for name in ["plants.lp", "rolls.mps", "fleet.cor", "assignment.txt"]),
        ("0.2.0", "plants.lp"),
    ],
)
def test_a_session_of_each_release_resumes(server, release, name):
    stored = MODELS / f"sessions-{release}" / f"{name}.session"
    server.cli("sessions", "import", stored, "--session", "old")
    assert server.show("old")["rounds"] == "2"
    summary = server.solve(ROOT / "examples" / name, "--session", "old", "--max-rounds", 1000)
    assert summary["bound"] == within_tolerance(solve(ROOT / "examples" / name)["bound"])


def test_a_wrong_bound_of_the_first_release_is_corrected(server):
    stored = MODELS / "sessions-0.1.0" / "shortfall.lp.session"
    server.cli("sessions", "import", stored, "--session", "old")
    assert server.show("old")["best_value"] == within_tolerance(10 / 3)
    done = cli(
        "solve", MODELS / "shortfall.lp", "--server", server.address, "--session", "old", "--json"
    )
    assert json.loads(done.stdout)["bound"] == within_tolerance(3)
    assert server.show("old")["coordinator"]["bound"] == within_tolerance(3)


@pytest.mark.parametrize(
    ("model", "flags", "optimum"),
    [
        (RESUME, ["--branch", "--cutoff", 9999], RESUME_OPTIMUM),
        # It orders 6, and expects to sell 5.
        (MODELS / "newsvendor.cor", [], 2 * 6 - 5 * 5),
    ],
)
def test_a_tree_and_a_first_stage_of_the_second_release_go_on(server, model, flags, optimum):
    stored = MODELS / "sessions-0.2.0" / f"{model.name}.session"
    server.cli("sessions", "import", stored, "--session", "old")
    assert "incumbent_value" in server.show("old")["coordinator"]
    summary = server.solve(model, "--session", "old", "--max-rounds", 1000, *flags)
    assert (summary["bound"], summary["incumbent"]) == (within_tolerance(optimum),) * 2
