"""What a server meets when it is left alone: restarts, a full disk, and old sessions."""

import os
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import proxbundle
from harness import (
    ASSIGNMENT,
    BINARY,
    PATIENCE,
    ROOT,
    Server,
    cli,
    eventually,
    fetch,
    scrape,
    within_tolerance,
)

HTTP = ("--http", "127.0.0.1:0")
RESTARTS = int(os.environ.get("PROXBUNDLE_RESTARTS", "6"))
DISK_MEGABYTES = int(os.environ.get("PROXBUNDLE_DISK_MEGABYTES", "64"))
# Another release's, to try its workers.
WORKER = os.environ.get("PROXBUNDLE_WORKER_BINARY", BINARY)
# Steps so short that the session never ends.
CRAWL = {"method": "classic", "rho": 1e9}


def slope(x):
    return x.sum(), np.ones_like(x)


def crawling(client, name, dimension=10, components=1):
    problem = proxbundle.Problem(np.zeros(dimension), components=components)
    options, limits = proxbundle.Options(**CRAWL), proxbundle.Limits(tolerance=1e-15)
    return client.create_session(problem, options=options, limits=limits, session_id=name)


class Threads:
    """Python workers, which end with their clients."""

    def __init__(self):
        self.pool, self.clients = ThreadPoolExecutor(16), []

    def connect(self, server):
        self.clients.append(proxbundle.Client(server.address, reconnect_timeout=PATIENCE))
        return self.clients[-1]


@pytest.fixture
def threads(processes):
    group = Threads()
    yield group
    for client in group.clients:
        client.close()
    group.pool.shutdown()


def rounds(server, name):
    return int(server.show(name)["rounds"]) if server.has(name) else 0


def test_no_worker_dies_of_a_graceful_restart(processes, threads):
    server = processes.serve()
    flags = ["--method", "classic", "--rho", 1e7, "--tolerance", 1e-14, "--server", server.address]
    # A session that lacks components keeps its workers idle.
    native = [
        processes.start(WORKER, "worker", ASSIGNMENT, "-q", *flags, "--session", *session)
        for session in [["busy"], ["idle", "--components", 0]] * 4
    ]

    def slow(x):
        time.sleep(0.5)
        return slope(x)

    jobs = [
        threads.pool.submit(crawling(threads.connect(server), name, 10, components).serve, oracles)
        for name, components, oracles in [
            ("quick", 1, slope),
            ("slow", 1, slow),
            ("waiting", 2, {0: slope}),
        ]
    ]
    names, served = ["busy", "idle", "quick", "slow", "waiting"], threads.connect(server)

    def everyone_is_back():
        return [len(served.session(name, wait=PATIENCE).info().workers) for name in names] == [
            4,
            4,
            1,
            1,
            1,
        ]

    for _ in range(RESTARTS):
        eventually(lambda: everyone_is_back() or any(w.poll() is not None for w in native))
        assert [w.log.read_text() for w in native if w.poll() is not None] == []
        assert [job.exception() for job in jobs if job.done()] == []
        server.process.terminate()
        assert server.process.wait() == 0
        server = processes.serve(listen=server.address)
    eventually(everyone_is_back)
    before = rounds(server, "busy")
    eventually(lambda: rounds(server, "busy") > before and rounds(server, "slow") > 0)


@pytest.fixture
def small_disk(processes, tmp_path):
    """Starts a server on a tmpfs of its own, and returns it with a path to that disk."""
    if subprocess.run(["unshare", "-rm", "mount", "-t", "tmpfs", "none", tmp_path]).returncode:
        pytest.skip("this user may not mount a tmpfs")
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = f'mount -t tmpfs -o size={DISK_MEGABYTES}m none "$0" && echo && exec cat'
    keeper = processes.start("unshare", "-rm", "sh", "-c", mount, disk)
    keeper.stdout.readline()
    enter = ["nsenter", "--user", "--mount", "--preserve-credentials", "--target", keeper.pid]

    def start(listen="127.0.0.1:0"):
        command = ["serve", "--listen", listen, "--data-dir", disk, *HTTP]
        return Server(processes.start(*enter, BINARY, *command), True)

    return start, Path(f"/proc/{keeper.pid}/root{disk}")


def health(server):
    return fetch(f"{server.url}/healthz")[0]


def stays_full(server, session):
    before = session.info().rounds
    for _ in range(4):
        if health(server) != 503:
            return False
        time.sleep(0.4)
    return session.info().rounds == before


@pytest.mark.parametrize(
    ("dimension", "released"), [(2000, False), (200_000, False), (20_000, True)]
)
def test_deleting_a_session_mends_a_disk_that_the_store_filled(
    small_disk, processes, threads, example_bound, dimension, released
):
    start, disk = small_disk
    if released:
        shutil.copy(ROOT / "tests/server/store/fixtures/0.1.0/proxbundle.db", disk)
    server = start()
    worker = processes.worker(server, ASSIGNMENT, "small", "--components", "0,1")
    eventually(lambda: server.has("small"))
    session = crawling(threads.connect(server), "large", dimension)
    job = threads.pool.submit(session.serve, slope)

    eventually(lambda: stays_full(server, session))
    other = processes.worker(server, ASSIGNMENT, "small")
    assert "disk is full" in server.cli("sessions", "show", "small").stdout
    assert scrape(server)["proxbundle_store_bytes"] >= (disk / "proxbundle.db").stat().st_size > 1e7
    assert session.result(history=False).rounds > 0
    assert not job.done()

    server.process.kill()
    server.process.wait()
    server = start(server.address)
    server.cli("sessions", "delete", "large")
    assert (worker.wait(PATIENCE), other.wait(PATIENCE)) == (0, 0)
    assert server.show("small")["best_value"] == within_tolerance(example_bound)
    assert health(server) == 200
    assert (disk / "proxbundle.db").stat().st_size < 4e6


def test_a_released_store_that_cannot_shrink_reuses_what_is_deleted(small_disk, threads):
    start, disk = small_disk
    shutil.copy(ROOT / "tests/server/store/fixtures/0.1.0/proxbundle.db", disk)
    server = start()
    client = threads.connect(server)
    for name, share in ("kept", 0.35), ("deleted", 0.12):
        session = crawling(client, name, 5000)
        while session.info().stored_bytes < share * DISK_MEGABYTES * 2**20:
            query = session.ask()
            session.tell(query, slope(query.x))
    session = crawling(client, "s", 5000)
    threads.pool.submit(session.serve, slope)
    eventually(lambda: stays_full(server, session))
    before = session.info().stored_bytes
    client.session("deleted").delete()
    eventually(lambda: session.info().stored_bytes > before + 0.08 * DISK_MEGABYTES * 2**20)


def fill(path):
    with path.open("ab") as filler:
        done = subprocess.run(["cat", "/dev/zero"], stdout=filler, stderr=subprocess.PIPE)
    assert b"No space" in done.stderr


def test_workers_wait_while_something_else_fills_the_disk(small_disk, threads, caplog):
    start, disk = small_disk
    server = start()
    client = threads.connect(server)
    session = crawling(client, "s", 2000)
    crawling(client, "spare")
    job = threads.pool.submit(session.serve, slope)
    eventually(lambda: session.info().rounds > 5)
    fill(disk / "filler")
    eventually(lambda: "disk is full" in caplog.text)
    server.cli("sessions", "delete", "spare")
    before = session.info().rounds
    (disk / "filler").unlink()
    eventually(lambda: session.info().rounds > before + 5)
    session.cancel()
    assert job.result(PATIENCE) == "cancelled"

    fill(disk / "filler")
    with pytest.raises(proxbundle.RefusedError, match="disk is full"):
        crawling(client, "refused", 500_000)
    fill(disk / "filler")
    (disk / "filler").unlink()
    eventually(lambda: health(server) == 200)


def test_sessions_share_too_little_memory_and_all_go_on(processes, threads):
    server = processes.serve(*HTTP, "--max-memory-bytes", "8MB")

    def solve(seed):
        anchors = np.random.default_rng(seed).uniform(-10, 10, (5, 2000))
        result = proxbundle.minimize(
            lambda x: (np.abs(x - anchors).sum(1), np.sign(x - anchors)),
            np.zeros(2000),
            components=5,
            max_rounds=60,
            server=threads.connect(server),
        )
        return result.value / np.abs(np.median(anchors, 0) - anchors).sum()

    assert list(threads.pool.map(solve, range(3))) == pytest.approx([1, 1, 1], abs=1e-2)
    assert scrape(server)["proxbundle_bundle_shrinks_total"] > 0
    assert "its bundle shrinks" in server.process.log.read_text()


def test_a_session_that_cannot_fit_in_memory_shows_why(processes, threads):
    server = processes.serve(*HTTP, "--max-memory-bytes", "1MB")
    session = crawling(threads.connect(server), "s", 2000, 100)
    with pytest.raises(proxbundle.RefusedError, match="max_memory_bytes"):
        session.serve(lambda x: (np.zeros(100), np.ones((100, 2000))))
    for text in (
        server.cli("sessions", "show", "s").stdout,
        fetch(f"{server.url}/page/session?id=s")[1],
        server.process.log.read_text(),
    ):
        assert "no memory for the round's answers" in text
    assert scrape(server)["proxbundle_blocked_sessions"] == 1


def test_a_new_store_is_announced_and_an_empty_file_refused(processes, tmp_path):
    first = processes.serve()
    assert "new, empty store was created" in first.process.log.read_text()
    first.process.kill()
    first.process.wait()
    assert "created" not in processes.serve().process.log.read_text()
    (tmp_path / "proxbundle.db").touch()
    done = cli("serve", "--listen", "127.0.0.1:0", "--data-dir", tmp_path, code=2)
    assert "the file is empty" in done.stderr


def test_a_kill_keeps_the_open_rounds_time(processes, threads):
    server = processes.serve()
    session = crawling(threads.connect(server), "s")
    eventually(lambda: session.info().elapsed_seconds > 3)
    server.process.kill()
    server.process.wait()
    assert processes.serve().show("s")["elapsed_seconds"] > 1


def test_a_killed_process_leaves_no_temporary_store(processes, tmp_path_factory):
    scratch = tmp_path_factory.mktemp("t")
    process = processes.start(BINARY, "serve", "--listen", "127.0.0.1:0", TMPDIR=scratch)
    Server(process, False).solve(ASSIGNMENT)
    process.kill()
    process.wait()
    assert list(scratch.iterdir()) == []

    process = processes.start(
        BINARY, "solve", ASSIGNMENT, "--method", "classic", "--rho", 1e7, TMPDIR=scratch
    )
    eventually(lambda: list(scratch.glob("*/socket")))
    cli("solve", ASSIGNMENT, TMPDIR=scratch)
    assert list(scratch.glob("*/socket"))
    process.kill()
    process.wait()
    cli("solve", ASSIGNMENT, TMPDIR=scratch)
    assert list(scratch.iterdir()) == []


def test_stopped_sessions_are_deleted_after_the_retention_time(processes, threads):
    server = processes.serve("--retain-seconds", 0.3)
    client = threads.connect(server)
    crawling(client, "running")
    crawling(client, "stopped").cancel()
    eventually(lambda: "stopped was deleted by retain_seconds" in server.process.log.read_text())
    assert [session.id for session in client.list_sessions()] == ["running"]


def test_deleting_by_status_and_age(server, threads):
    crawling(threads.connect(server), "running")
    server.solve(ASSIGNMENT, "--session", "done")
    server.solve(ASSIGNMENT, "--session", "paused", "--max-rounds", 1, code=1)

    def deleted(*flags):
        return server.cli("sessions", "delete", *flags).stdout.split()

    assert "--status" in server.cli("sessions", "delete", code=2).stderr
    assert "among" in server.cli("sessions", "delete", "--status", "convergd", code=2).stderr
    assert (
        deleted("--older-than", "2h")
        == deleted("--status", "converged", "--older-than", "1d")
        == []
    )
    assert "unit" in server.cli("sessions", "delete", "--older-than", 30, code=2).stderr
    assert deleted("--older-than", "0s", "--dry-run") == ["done", "paused"]
    assert deleted("--status", "converged,cancelled") == ["done"]
    assert deleted("--older-than", "0s") == ["paused"]
    assert deleted("--status", "running") == ["running"]
    assert not server.has("running")
