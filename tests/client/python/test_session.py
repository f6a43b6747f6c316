from datetime import datetime, timezone

import numpy as np
import pytest

import proxbundle
from proxbundle import Answer, Cut, Limits, Options, Problem, Scheduling
from support import PATIENCE, Polyhedral, distance_to, in_background, near

PROBLEM = Polyhedral()


def create(client, **options):
    return client.create_session(Problem(PROBLEM.x0, components=3), **options)


def test_ask_and_tell(client):
    session = create(client)
    while query := session.ask():
        assert session.tell(query, PROBLEM(query.x)) == 3
    assert session.result().value == near(PROBLEM.minimum)


def test_components_can_be_answered_apart_and_twice(client):
    session = create(client)
    query = session.ask([2, 0])
    assert (query.round, sorted(query.components), query.last_step) == (1, [0, 2], "none")
    answers = {2: PROBLEM.oracles[2](query.point(2))}
    assert (session.tell(query, answers), session.tell(query, answers)) == (1, 0)
    assert session.info().waiting_components == [0, 1]
    rest = session.ask()
    assert (rest.token, session.tell(rest, PROBLEM(rest.x))) == (query.token, 2)
    assert session.ask().last_step == "initial"
    assert session.result().value == near(PROBLEM(PROBLEM.x0)[0].sum(), 1e-12)


def test_a_session_describes_itself(client):
    settings = {
        "options": Options(method="classic", rho=2, beta=0.3, max_cuts=9),
        "limits": Limits(tolerance=1e-3, max_rounds=5, time_limit=1e3, cutoff=-4),
        "scheduling": Scheduling(lease_seconds=7),
        "labels": {"model": "naïve"},
    }
    session = create(client, session_id="described", **settings)
    info = create(client, session_id="described", **settings).info()
    assert {name: getattr(info, name) for name in settings} == settings
    assert (info.id, info.status, info.dimension, info.components) == ("described", "running", 6, 3)
    assert abs((datetime.now(timezone.utc) - info.create_time).total_seconds()) < PATIENCE
    result = session.result()
    assert (result.x.size, np.isnan(result.value), result.certificate) == (0, True, None)


def test_a_problem_comes_back_as_it_went(client):
    sent = Problem(
        [1, 2],
        sense="maximize",
        components=3,
        coordinates=[[1], None, None],
        smoothness=[None, True, 2.5],
        lower=[0, -np.inf],
        linear=3,
        quadratic=[[-2, 1], [1, -2]],
        constraints=([[1, 1]], None, 9),
    )
    back = client.create_session(sent, session_id="there").problem()
    assert (back.sense, back.smoothness) == ("maximize", [None, True, 2.5])
    assert (list(back.coordinates[0]), back.coordinates[1]) == ([1], None)
    assert (list(back.lower), list(back.linear)) == ([0, -np.inf], [3, 3])
    assert back.quadratic.toarray().tolist() == sent.quadratic
    assert client.create_session(back, session_id="there").id == "there"


def test_update_cancel_and_delete(client):
    session = create(client, limits=Limits(max_rounds=2, cutoff=-1e3))
    assert session.serve(PROBLEM) == "round_limit"
    info = session.update(max_rounds=None, tolerance=1e-8)
    assert (info.status, info.limits) == ("running", Limits(tolerance=1e-8, cutoff=-1e3))
    assert session.cancel().status == "cancelled"
    assert session.ask() is None
    session.delete()
    with pytest.raises(proxbundle.NotFoundError, match=session.id):
        session.info()


def test_listing_goes_past_one_page():
    with proxbundle.LocalServer() as client:
        ids = [client.create_session(Problem([0])).id for _ in range(105)]
        assert [info.id for info in client.list_sessions()] == sorted(ids)


def test_waiting_for_a_session_that_does_not_exist_yet(client):
    with pytest.raises(LookupError):
        client.session("later")
    waiter = in_background(client.session, "later", wait=PATIENCE)
    create(client, session_id="later")
    assert waiter.result(PATIENCE).id == "later"


def test_watching_and_waiting_while_another_works(client):
    session = create(client)
    watcher, waiter = (
        in_background(list, session.watch(2, points=True)),
        in_background(session.wait),
    )
    session.serve(PROBLEM)
    reports = watcher.result(PATIENCE)
    assert waiter.result(PATIENCE) == "converged"
    assert [report.round for report in reports] == list(range(2, session.info().rounds + 1))
    assert reports[-1].value == near(PROBLEM(reports[-1].iterate)[0].sum(), 1e-12)
    assert reports[-1].center.size == 6


def test_primal_solutions_are_combined(client):
    def oracle(
        x,
    ):  # The maximum of u * x over u in {-1, 3}. The mix of those with slope 0 is u = 0.
        u = 3.0 if x[0] > 0 else -1.0
        return Answer([Cut(u * x[0], [u], primal=[u, u * u])])

    session = client.create_session(Problem([1]))
    session.serve(oracle)
    result = session.result(columns=True)
    assert result.primal[0] == pytest.approx([0, 3], abs=1e-5)
    assert sum(c.weight * c.primal for c in result.columns[0]) == pytest.approx(result.primal[0])


def test_adding_variables_without_primal_solutions(client):
    session = client.create_session(Problem([0]))
    session.serve(lambda x: (abs(x[0] - 1) + 2, np.sign(x - 1)))
    info = session.add_variables(1, upper=1.5, from_primal={0: None})
    assert (info.status, info.dimension) == ("running", 2)
    session.serve(distance_to([1, 2]))
    assert session.result().value == near(0.5)


def test_export_and_import_go_on_where_the_session_was(client, tmp_path):
    whole, part = create(client), create(client, limits=Limits(max_rounds=4))
    whole.serve(PROBLEM)
    part.serve(PROBLEM)
    part.export(tmp_path / "session")
    assert [path.name for path in tmp_path.iterdir()] == ["session"]
    with proxbundle.LocalServer() as other:
        assert other.import_session(tmp_path / "session").id == part.id
        copy = other.import_session(tmp_path / "session", session_id="copy")
        assert copy.update(max_rounds=None).rounds == 4
        copy.serve(PROBLEM)
        assert copy.result().value == near(PROBLEM.minimum)
        assert [r.value for r in copy.result().history][:5] == [r.value for r in whole.watch()][:5]


def test_a_failed_transfer_loses_nothing(client, tmp_path):
    session, path = create(client), tmp_path / "session"
    session.export(path)
    saved = path.read_bytes()
    session.delete()
    with pytest.raises(proxbundle.NotFoundError):
        session.export(path)
    assert path.read_bytes() == saved
    for damaged in (saved[:-20], b""):
        path.write_bytes(damaged)
        with pytest.raises(proxbundle.RefusedError):
            client.import_session(path)
    with pytest.raises(FileNotFoundError):
        client.import_session(tmp_path / "absent")


def test_a_backup_is_a_data_folder(client, tmp_path):
    session = create(client, limits=Limits(max_rounds=4))
    session.serve(PROBLEM)
    client.back_up(tmp_path / "backup")
    with pytest.raises(FileExistsError):
        client.back_up(tmp_path / "backup")
    with proxbundle.LocalServer(tmp_path / "backup") as restored:
        assert restored.session(session.id).result().value == session.result().value
