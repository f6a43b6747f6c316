"""Workers through restarts of the server, and through long oracles."""

import itertools
import socket
import time
from collections import Counter

import pytest

import proxbundle
from proxbundle import Client, Problem, Scheduling, Threads
from support import PATIENCE, Polyhedral, in_background, wait_until

PROBLEM = Polyhedral()


@pytest.mark.parametrize("pool", [None, Threads(3)], ids=type)
@pytest.mark.parametrize("gently", [False, True], ids=["killed", "terminated"])
def test_a_restart_costs_no_evaluation(start_server, client, pool, gently):
    server, calls, reported, counter = start_server(), Counter(), [], itertools.count(1)

    def oracle(x, component):
        calls[component] += 1
        if component == 1 and next(counter) in (2, 5):
            server.restart(gently)
        return PROBLEM.oracles[component](x)

    oracles = [lambda x, k=k: oracle(x, k) for k in range(3)]
    result = proxbundle.minimize(
        oracles, PROBLEM.x0, server=server.address, pool=pool, callback=reported.append
    )
    undisturbed = proxbundle.minimize(PROBLEM.oracles, PROBLEM.x0, server=client)
    assert result.status == "converged"
    assert result.value == pytest.approx(undisturbed.value, rel=1e-6)
    assert [report.round for report in reported] == list(range(1, result.rounds + 1))
    assert calls == dict.fromkeys(range(3), result.rounds)


def test_ask_tell_and_watch_outlast_a_restart(start_server):
    server = start_server()
    with Client(server.address) as client:
        session = client.create_session(Problem(PROBLEM.x0, components=3))
        watcher, query = in_background(list, session.watch()), session.ask()
        server.kill()
        teller = in_background(session.tell, query, PROBLEM(query.x))
        server.start()
        assert teller.result(PATIENCE) == 3
        session.serve(PROBLEM)
        rounds = [report.round for report in watcher.result(PATIENCE)]
        assert rounds == list(range(1, session.info().rounds + 1))


def test_a_server_that_stays_away_is_given_up(start_server):
    server = start_server()
    with Client(server.address, reconnect_timeout=0.2) as client:
        session = client.create_session(Problem(PROBLEM.x0, components=3))
        with pytest.raises(ConnectionError, match=server.address):
            session.serve(lambda x: server.kill() or PROBLEM(x))


def test_an_address_with_no_server():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}"
        refusal = pytest.raises(proxbundle.UnavailableError, match=f"cannot reach .*{address}")
        with Client(address, connect_timeout=0.1) as client, refusal:
            client.session("any")


def test_heartbeats_keep_a_lease_while_the_oracle_computes(client):
    session = client.create_session(
        Problem(PROBLEM.x0, components=3),
        limits=proxbundle.Limits(max_rounds=1),
        scheduling=Scheduling(lease_seconds=1.5),
    )
    rival_calls, rivals = [], []

    def slow(x):
        rivals.append(in_background(session.serve, lambda x: rival_calls.append(x) or PROBLEM(x)))
        wait_until(lambda: len(session.info().workers) == 2)
        time.sleep(3.2)  # The passing of two leases is what is tested.
        return PROBLEM(x)

    assert session.serve(slow) == rivals[0].result(PATIENCE) == "round_limit"
    assert not rival_calls


def test_a_worker_ends_when_its_session_is_deleted(client):
    session = client.create_session(Problem(PROBLEM.x0, components=3))
    worker = in_background(session.serve, {0: PROBLEM.oracles[0]})
    wait_until(lambda: session.info().waiting_components == [1, 2])
    session.delete()
    assert isinstance(worker.exception(PATIENCE), proxbundle.NotFoundError)


@pytest.mark.parametrize("oracles", [{0: PROBLEM.oracles[0]}, {}], ids=["working", "waiting"])
def test_a_call_does_not_go_on_with_a_later_session_of_its_id(start_server, oracles):
    server = start_server()
    with Client(server.address) as client:
        options = {"components": 2, "server": client, "session_id": "s"}
        call = in_background(lambda: proxbundle.minimize(oracles, PROBLEM.x0, **options))
        first = client.session("s", wait=PATIENCE)
        wait_until(lambda: first.info().workers or not oracles)
        # The store changes while no server answers at the call's address.
        server.kill()
        with proxbundle.LocalServer(server.folder) as other:
            other.session("s").delete()
            later = other.create_session(Problem(PROBLEM.x0, lower=-9, upper=-5), session_id="s")
            if not oracles:
                later.cancel()
        server.start()
        with pytest.raises(proxbundle.NotFoundError, match="deleted, and another has its id"):
            call.result(PATIENCE)
        assert client.session("s").info().rounds == 0
