import os
import signal

from harness import ASSIGNMENT, BINARY, SET_COVER, eventually, execute, within_tolerance


def wait_for_only(server, session, components):
    eventually(lambda: server.has(session))
    eventually(lambda: server.show(session)["waiting_components"] == components)


def test_two_shares_give_the_iterates_of_one_worker(server, processes, example_bound):
    server.cli("worker", ASSIGNMENT, "--session", "one")
    job = {"PROXBUNDLE_WORLD_SIZE": 2}
    first = processes.worker(server, ASSIGNMENT, "two", JOB_COMPLETION_INDEX=0, **job)
    wait_for_only(server, "two", [1, 3])
    server.cli("worker", ASSIGNMENT, "--session", "two", JOB_COMPLETION_INDEX=1, **job)
    assert first.wait() == 0
    assert server.history("one") == server.history("two")
    assert server.show("two")["best_value"] == within_tolerance(example_bound)


def test_ranks_of_mpirun_share_the_components(server, example_bound):
    mpirun = ["mpirun", "-n", 2, "--oversubscribe", "--mca", "oob_tcp_if_include", "lo"]
    mpirun += ["--allow-run-as-root"] if os.geteuid() == 0 else []
    done = execute(
        *mpirun, BINARY, "worker", ASSIGNMENT, "--server", server.address, "--session", "s"
    )
    assert "serving 3 of 5" in done.stderr
    assert "serving 2 of 5" in done.stderr
    assert server.show("s")["best_value"] == within_tolerance(example_bound)


def test_a_worker_and_a_watcher_outlive_a_killed_server(processes, tmp_path, example_bound):
    # No other process can take a socket's path between the two servers.
    address = f"unix:{tmp_path}/s"
    server = processes.serve(listen=address)
    worker = processes.worker(server, ASSIGNMENT, "s", "--components", "0,1,2")
    wait_for_only(server, "s", [3, 4])
    flags = ["--server", address, "--session", "s", "--workers", 0]
    watcher = processes.start(BINARY, "solve", ASSIGNMENT, *flags)
    eventually(lambda: "resumed" in watcher.log.read_text())
    server.process.kill()
    server.process.wait()
    server = processes.serve(listen=address)
    server.cli("worker", ASSIGNMENT, "--session", "s", "--components", "3,4")
    assert (worker.wait(), watcher.wait()) == (0, 0)
    assert server.show("s")["best_value"] == within_tolerance(example_bound)


def test_a_worker_gives_up_on_a_server_that_stays_away(server, processes):
    worker = processes.worker(server, ASSIGNMENT, "s", "--components", 0, "--reconnect-seconds", 0)
    wait_for_only(server, "s", [1, 2, 3, 4])
    server.process.terminate()
    assert worker.wait() == 1
    assert "did not come back" in worker.log.read_text()


def test_sigterm_ends_a_worker_and_leaves_the_session_open(server, processes):
    worker = processes.worker(server, ASSIGNMENT, "s", "--components", 0, "--name", "first")
    wait_for_only(server, "s", [1, 2, 3, 4])
    assert "first: 1 answers" in server.cli("sessions", "show", "s").stdout
    worker.send_signal(signal.SIGTERM)
    assert worker.wait() == 1
    assert server.show("s")["status"] == "STATUS_RUNNING"


def test_a_worker_refuses_the_session_of_another_model(server, tmp_path):
    server.solve(ASSIGNMENT, "--session", "s", "--max-rounds", 2, code=1)
    (tmp_path / "edited").write_text(ASSIGNMENT.read_text().rstrip() + "0")
    for model in [SET_COVER], [tmp_path / "edited"], [ASSIGNMENT, "--maximize"]:
        assert "another model" in server.cli("worker", *model, "--session", "s", code=2).stderr
    other = server.cli("worker", ASSIGNMENT, "--session", "s", "--method", "classic", code=2)
    assert "other settings" in other.stderr
    outside = server.cli("worker", ASSIGNMENT, "--session", "t", "--components", 5, code=2)
    assert "components" in outside.stderr
