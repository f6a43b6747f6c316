import json
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import proxbundle
from proxbundle import Problem, lagrangian
from proxbundle._run import MODEL_LABEL
from proxbundle._wire import pb
from support import distance_to, run


def test_racing_updates_keep_the_best_solution(client):
    session = client.create_session(Problem([0.0]))

    def offer(value):
        def edit(old):
            better = not old.incumbent_value <= value
            return replace(old, incumbent_value=value, data=b"%d" % value) if better else None

        return session.update_coordinator_record(edit).incumbent_value

    values = list(range(100, 0, -1))
    with ThreadPoolExecutor(8) as pool:
        assert all(
            kept <= value for kept, value in zip(pool.map(offer, values), values, strict=True)
        )
    record = session.coordinator_record()
    assert (record.incumbent_value, record.data) == (1, b"1")


def test_the_commands_show_the_models_status_and_gap(client):
    session = client.create_session(Problem([0.0]))
    session.cancel()
    facts = {"status": "infeasible", "message": "row r", "bound": 29, "incumbent_value": 39}
    session.update_coordinator_record(lambda old: replace(old, **facts))
    assert session.info().coordinator.gap == 0.25

    def command(*words):
        return run(os.environ["PROXBUNDLE_BINARY"], "sessions", *words, "--server", client.address)

    row = next(line for line in command("list").splitlines() if line.startswith(session.id)).split()
    assert (row[1], *row[-3:]) == ("infeasible", "29", "39", "25%")
    shown = dict(line.split(None, 1) for line in command("show", session.id).splitlines())
    assert (shown["status"], shown["message"], shown["gap"]) == ("infeasible", "row r", "25%")
    assert facts.items() <= json.loads(command("show", session.id, "--json"))["coordinator"].items()


def test_another_fingerprint_is_refused(client):
    oracle, arguments = distance_to(np.ones(2)), {"x0": np.zeros(2), "server": client}
    first = proxbundle.minimize(oracle, oracle_fingerprint="a", **arguments).session_id
    for way in "session_id", "warm_start":
        assert proxbundle.minimize(
            oracle, oracle_fingerprint="a", **{way: first}, **arguments
        ).success
        with pytest.raises(proxbundle.RefusedError, match="oracle_fingerprint"):
            proxbundle.minimize(oracle, oracle_fingerprint="b", **{way: first}, **arguments)
    with pytest.raises(proxbundle.RefusedError, match="oracle_fingerprint"):
        client.session(first).serve(oracle, oracle_fingerprint="b")


def test_an_old_handle_does_not_answer_for_another_fingerprint(client):
    old = client.create_session(Problem([0.0]), oracle_fingerprint="a")
    old.delete()
    new = client.create_session(Problem([0.0]), session_id=old.id, oracle_fingerprint="b")
    for work in old.ask, lambda: old.serve(distance_to(1)):
        with pytest.raises(proxbundle.RefusedError, match="another model"):
            work()
    assert new.ask().round == 1


def one_binary(cost, side):
    block = lagrangian.Block([cost], [[1.0]], lambda priced: (priced < 0).astype(float))
    return lagrangian.Model([lagrangian.Row("r", side, side)], [block])


def test_a_warm_start_takes_no_other_models_cuts(client):
    first = lagrangian.solve(one_binary(2.0, 0.5), server=client).dual.session_id
    warm = lagrangian.solve(one_binary(2.0, 0.25), server=client, warm_start=first)
    assert warm.bound == pytest.approx(0.5, abs=1e-5)
    # As release 0.1.0 made them: with a label, and no fingerprint.
    labels = {MODEL_LABEL: client.session(first).info().oracle_fingerprint}
    released = client.create_session(client.session(first).problem(), labels=labels).id
    for source in first, released:
        with pytest.raises(proxbundle.RefusedError, match="another model"):
            lagrangian.solve(one_binary(7.0, 0.5), server=client, warm_start=source)


def test_the_record_survives_a_kill(start_server, tmp_path):
    first = start_server(data_dir=tmp_path / "kept")
    with proxbundle.Client(first.address) as client:
        session = client.create_session(Problem([0.0]))
        session.update_coordinator_record(lambda old: replace(old, incumbent_value=3, data=b"x=1"))
    first.kill()
    with proxbundle.Client(start_server(data_dir=tmp_path / "kept").address) as client:
        record = client.session(session.id).coordinator_record()
    assert (record.incumbent_value, record.data) == (3, b"x=1")


def test_an_edit_leaves_a_search_running(client):
    session = client.create_session(Problem([0.0]))
    searching = pb.CoordinatorRecord(posts_tasks=True, progress=[pb.SearchProgress(nodes=3)])
    session._call("UpdateCoordinatorRecord", record=searching)
    session.update_coordinator_record(lambda old: replace(old, incumbent_value=1))
    stored = session._call("GetCoordinatorRecord")
    assert (stored.posts_tasks, stored.progress[0].nodes, stored.incumbent_value) == (True, 3, 1)
