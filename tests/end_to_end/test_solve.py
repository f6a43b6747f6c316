import json
import math
import signal

import pytest

from harness import (
    ASSIGNMENT,
    BINARY,
    SET_COVER,
    cli,
    data_file,
    eventually,
    solve,
    within_tolerance,
)
from independent_bounds import assignment_bound, cover_bound, read_cover, read_numbers

PUBLIC_BOUNDS = {
    "gap/d10100": 6341.4498762,
    "gap/d20200": 12229.664156,
    "setcover/scp41.txt": 429,
    "setcover/scpa1.txt": 246.83684211,
}


def test_the_log_shows_both_steps_and_the_summary_the_bound(example_bound):
    done = cli("solve", ASSIGNMENT)
    summary = dict(line.split("  ", 1) for line in done.stdout.splitlines())
    assert summary["status"].strip() == "converged"
    assert float(summary["bound"]) == within_tolerance(example_bound)
    assert float(summary["bound"]) <= example_bound + 1e-7
    assert int(summary["rounded bound"]) == math.ceil(example_bound - 1e-7)
    rows = [line.split() for line in done.stderr.splitlines() if line[:6].strip().isdigit()]
    assert [int(row[0]) for row in rows] == list(range(1, int(summary["rounds"]) + 1))
    assert {row[1] for row in rows} == {"initial", "null", "serious"}


def test_maximising_gives_an_upper_bound():
    expected = assignment_bound(read_numbers(ASSIGNMENT), sign=-1)
    summary = solve(ASSIGNMENT, "--maximize")
    assert summary["bound"] == within_tolerance(expected)
    assert summary["rounded_bound"] == math.floor(expected + 1e-7)


@pytest.mark.parametrize("method", ["auto", "classic", "accelerated_polyhedral"])
def test_set_covering_reaches_the_linear_bound(method):
    expected = cover_bound(*read_cover(read_numbers(SET_COVER)))
    assert solve(SET_COVER, "--method", method)["bound"] == within_tolerance(expected)


def test_set_covering_with_negative_and_zero_costs(tmp_path):
    numbers = read_numbers(SET_COVER)
    numbers[2:6] = [-3, 0, -1, 0]
    (tmp_path / "model").write_text(" ".join(map(str, numbers)))
    assert solve(tmp_path / "model")["bound"] == within_tolerance(cover_bound(*read_cover(numbers)))


@pytest.mark.parametrize("name", PUBLIC_BOUNDS)
def test_public_instances_alone_and_with_two_workers(name, server, processes):
    alone = server.solve(data_file(name), "--session", "one", "--workers", 1)
    workers = [processes.worker(server, data_file(name), "two") for _ in range(2)]
    private = solve(data_file(name))
    assert [worker.wait() for worker in workers] == [0, 0]
    assert private["bound"] == within_tolerance(PUBLIC_BOUNDS[name])
    assert private["bound"] == alone["bound"] == server.show("two")["best_value"]
    assert server.history("one") == server.history("two")


@pytest.mark.parametrize(("instance", "optimum"), [(1, 336), (2, 327), (5, 326)])
def test_a_published_multi_instance_file(instance, optimum):
    path = data_file("gap/gap1.txt")
    numbers = read_numbers(path)[1:]
    size = len(numbers) // 5
    expected = assignment_bound(numbers[size * (instance - 1) : size * instance], sign=-1)
    assert optimum <= solve(path, "--maximize", "--instance", instance)["bound"] + 1e-7
    assert solve(path, "--maximize", "--instance", instance)["bound"] == within_tolerance(expected)


def test_limits_stop_with_exit_code_1_and_a_valid_bound(example_bound):
    for flags, status in [
        (["--max-rounds", 3], "round_limit"),
        (["--cutoff", example_bound - 5], "cutoff"),
    ]:
        summary = solve(ASSIGNMENT, *flags, code=1)
        assert summary["status"] == status
        assert summary["bound"] < example_bound
    assert solve(ASSIGNMENT, "--time-limit", 1e-6, code=1)["status"] == "time_limit"


@pytest.mark.parametrize("text", ["1 2\n1 1\n3 3\n5", "2 1\n1 1\n9 9\n5 5"])
def test_jobs_that_cannot_fit_make_the_model_infeasible(tmp_path, text):
    (tmp_path / "model").write_text(text)
    summary = solve(tmp_path / "model", "--format", "gap", code=1)
    assert (summary["status"], summary["bound"]) == ("infeasible", None)


def test_a_data_folder_resumes_the_run(tmp_path):
    flags = [ASSIGNMENT, "--data-dir", tmp_path / "run"]
    assert solve(*flags, "--max-rounds", 4, code=1)["rounds"] == 4
    done = cli("solve", *flags, "--max-rounds", 1000, "--json")
    assert "resumed session" in done.stderr
    assert "initial" not in done.stderr
    assert json.loads(done.stdout)["bound"] == within_tolerance(solve(ASSIGNMENT)["bound"])


def test_a_named_session_without_a_store_is_warned_of(tmp_path):
    flags = ["solve", ASSIGNMENT, "--session", "s", "--quiet"]
    assert "--data-dir" in cli(*flags).stderr
    assert cli(*flags, "--data-dir", tmp_path).stderr == ""


def test_an_interrupt_prints_the_state_and_keeps_the_session(server, processes):
    flags = ["--server", server.address, "--session", "s", "--workers", 0, "--json"]
    waiting = processes.start(BINARY, "solve", ASSIGNMENT, *flags)
    eventually(lambda: "started session" in waiting.log.read_text())
    waiting.send_signal(signal.SIGINT)
    assert waiting.wait() == 1
    assert json.loads(waiting.stdout.read())["status"] == "running"
    assert server.solve(ASSIGNMENT, "--session", "s")["status"] == "converged"


def test_a_private_run_leaves_no_file(tmp_path):
    solve(ASSIGNMENT, TMPDIR=tmp_path, cwd=tmp_path)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--tolerance", "-1"], "tolerance"),
        (["--tolerance", "nan"], "tolerance"),
        (["--method", "newton"], "newton"),
        (["--method", "classic", "--beta", "2"], "beta"),
        (["--workers", "0"], "--workers"),
        (["--format", "setcover", "--maximize"], "--maximize"),
        (["--blocks", "model.dec"], "--blocks"),
        (["--no-such-flag"], "--no-such-flag"),
    ],
)
def test_bad_usage_names_its_cause(flags, cause):
    done = cli("solve", ASSIGNMENT, "--json", *flags, code=2)
    assert cause in done.stderr
    assert done.stdout == ""
