import inspect
import traceback

import numpy as np
import pandas
import pytest
from scipy import optimize, sparse

import proxbundle
from proxbundle import Answer, Cut, SparseVector
from support import Polyhedral, distance_to, near

PROBLEM = Polyhedral()


def solve(server, oracle=PROBLEM, **options):
    return proxbundle.minimize(oracle, PROBLEM.x0, components=3, server=server, **options)


def test_the_fixed_arguments_come_first_and_the_rest_are_keywords():
    fixed = (
        "oracle x0 components=1 lower=None upper=None linear=None quadratic=None smoothness=None "
        "method='auto' rho=None beta=None error_budget=None tolerance=1e-06 max_rounds=None "
        "time_limit=None server=None session_id=None"
    )
    for function in (proxbundle.minimize, proxbundle.maximize):
        parameters = inspect.signature(function).parameters.values()
        positional = [p.replace(annotation=p.empty) for p in parameters if p.kind != p.KEYWORD_ONLY]
        assert " ".join(map(str, positional)) == fixed


def test_the_oracle_is_called_once_a_round(client):
    points = []
    result = solve(client.address, lambda x: points.append(x) or PROBLEM(x))
    assert result.status == "converged"
    assert f"{result.status}" == "converged"
    assert result.value == near(PROBLEM.minimum)
    assert len(points) == result.rounds == len(result.history)
    assert (points[0] == PROBLEM.x0).all()


def reusing_its_arrays(x, out=np.empty(6)):  # noqa: B008
    out[:] = x
    x[:] = np.nan
    return out


FORMS = {
    "lists": lambda x: [part.tolist() for part in PROBLEM(x)],
    "fortran": lambda x: (PROBLEM(x)[0], np.asfortranarray(PROBLEM(x)[1])),
    "answers": lambda x: [Answer([Cut(*oracle(x))]) for oracle in PROBLEM.oracles],
    "a function each": PROBLEM.oracles,
    "overwriting x": [lambda x, f=f: f(reusing_its_arrays(x)) for f in PROBLEM.oracles],
    "one output array": [
        lambda x, f=f: (f(x)[0], reusing_its_arrays(+f(x)[1])) for f in PROBLEM.oracles
    ],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_oracle_gives_the_same_iterates(client, form):
    expected, found = solve(client), solve(client, FORMS[form])
    assert [each.value for each in found.history] == [each.value for each in expected.history]


@pytest.mark.parametrize("kind", [sparse.csr_matrix, sparse.coo_matrix, sparse.csc_array])
def test_sparse_subgradients(client, kind):
    result = solve(client, lambda x: (PROBLEM(x)[0], kind(PROBLEM(x)[1])))
    assert result.value == near(PROBLEM.minimum)


@pytest.mark.parametrize("dtype", [np.int32, np.float32])
def test_other_number_types(client, dtype):
    def oracle(x):
        return abs(x - 2).sum(), np.sign(x - 2).astype(dtype)

    strided = np.zeros(8, dtype)[::2]
    result = proxbundle.minimize(oracle, strided, upper=np.ones(4, dtype), server=client)
    assert result.value == near(4)


@pytest.mark.parametrize("layout", [np.asarray, sparse.csr_matrix])
def test_a_large_answer_is_split_into_batches(client, monkeypatch, layout):
    monkeypatch.setattr("proxbundle._answers.BATCH_BYTES", 100)
    assert solve(client, lambda x: (PROBLEM(x)[0], layout(PROBLEM(x)[1]))).value == near(
        PROBLEM.minimum
    )


def test_a_vector_beyond_grpcs_default_message_size(client):
    result = proxbundle.minimize(distance_to(1), np.zeros(600_000), max_rounds=1, server=client)
    assert (result.value, result.x.size) == (600_000, 600_000)


def test_components_see_only_their_coordinates(client):
    def sparse_distance(x):
        return abs(x[1] - 5), SparseVector([1], [np.sign(x[1] - 5)])

    oracles = [distance_to([1, 2]), distance_to([3]), sparse_distance]
    result = proxbundle.minimize(oracles, [0] * 4, coordinates=[[3, 0], [2], None], server=client)
    assert result.x == pytest.approx([2, 5, 3, 1], abs=1e-5)


def test_maximize_keeps_the_sign(client):
    def oracle(x):
        return 7 - abs(x - 3).sum(), -np.sign(x - 3)

    result = proxbundle.maximize(oracle, [0, 0], quadratic=-np.eye(2), constant=1, server=client)
    assert result.value == near(8 - 4 - 1)


@pytest.mark.parametrize(
    "method", ["auto", "classic", "accelerated_smooth", "accelerated_polyhedral"]
)
def test_each_method(client, method):
    def oracle(x):
        return (x - 1) ** 2 @ [1, 2], 2 * (x - 1) * [1, 2]

    result = proxbundle.minimize(oracle, [5, -5], smoothness=4, method=method, server=client)
    assert (result.status, result.value) == ("converged", near(0))
    assert client.session(result.session_id).info().options.method == method


def test_several_constraints_in_either_form(client):
    constraints = [optimize.LinearConstraint([1, 1], 3, 3), ([[1, -1]], None, -5)]
    result = proxbundle.minimize(distance_to(0), [0, 0], constraints=constraints, server=client)
    assert result.x == pytest.approx([-1, 4], abs=1e-5)


def test_an_inexact_oracle_is_told_the_accuracy_and_only_its_bounds_are_reported(client):
    asked = []

    def oracle(x, accuracy):
        asked.append(accuracy)
        cuts = [Cut(value - accuracy / 2, g) for value, g in zip(*PROBLEM(x), strict=True)]
        return [Answer([cut], value_bound=cut.value + accuracy) for cut in cuts]

    result = solve(client, oracle)
    assert (result.status, result.value) == ("converged", near(PROBLEM.minimum))
    assert result.value >= PROBLEM(result.x)[0].sum() - 1e-12
    assert asked[-1] < max(asked)


def test_feasibility_cuts(client):
    def oracle(x):
        if x.sum() > 1 + 1e-9:
            return Answer(feasibility_cuts=[Cut(x.sum() - 1, [1, 1])])
        return distance_to(2)(x)

    result = proxbundle.minimize(oracle, [4, 4], server=client)
    assert (result.status, result.value) == ("converged", near(3))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "newton"}, "method is 'newton'.*accelerated_smooth"),
        ({"rho": -1}, "rho"),
        ({"tolerance": np.nan}, "tolerance"),
        ({"max_rounds": 2.5}, "max_rounds is 2.5"),
        ({"lower": [0, 0]}, "lower has 2 entries"),
        ({"linear": np.inf}, "linear"),
        ({"quadratic": np.eye(2)}, "quadratic has shape"),
        ({"quadratic": -np.eye(6)}, "quadratic"),
        ({"smoothness": [1, 1]}, "smoothness has 2 entries"),
        ({"constraints": {"type": "eq", "fun": sum}}, "constraints must be"),
        ({"method": "accelerated_smooth", "smoothness": 1, "lower": 0}, "auto"),
        ({"session_id": "no spaces"}, "session_id"),
        ({"pool": proxbundle.Threads(2)}, "list of oracles"),
    ],
)
def test_bad_input_raises_value_error(client, options, message):
    with pytest.raises(ValueError, match=f"(?i){message}"):
        solve(client, **options)


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (1.0, r"must return \(value, subgradient\)"),
        ((None, [0, 0]), "value must hold real numbers"),
        ((np.nan, [0, 0]), "(?i)^round 1: component 0: .*nan"),
        ((np.ones(2), 1.0), "value has 2 entries"),
        ((np.ones(3), np.ones((3, 2))), "pass components=3"),
        ([(1.0, [0, 0])] * 3, "a list of 3 pairs.*components=3"),
        ((1, [0, np.inf]), "inf"),
        ((1, [0, 0, 0]), "has 3 entries, but must have 2"),
        ((1, SparseVector([2], [1])), "2"),
    ],
)
def test_a_bad_answer_raises_value_error_and_the_session_goes_on(client, returned, message):
    same = {"x0": [0, 0], "server": client, "session_id": f"bad-{id(returned)}"}
    with pytest.raises(ValueError, match=message):
        proxbundle.minimize(lambda x: returned, **same)
    assert proxbundle.minimize(distance_to(1), **same).value == near(0)


def test_a_dict_of_oracles_needs_the_number_of_components(client):
    with pytest.raises(ValueError, match="component 1, but components is 1"):
        proxbundle.minimize({0: distance_to(1), 1: distance_to(2)}, [0, 0], server=client)


@pytest.mark.parametrize("pool", [2, proxbundle.Threads])
def test_a_pool_of_another_type_is_named(client, pool):
    with pytest.raises(TypeError, match=r"such as Threads\(4\)"):
        proxbundle.minimize([distance_to(1)], [0, 0], server=client, pool=pool)


def test_an_oracle_may_run_a_minimisation_of_its_own(client):
    def outer(x):
        inner = proxbundle.minimize([distance_to(5), distance_to(5)], [0, 0], server=client)
        assert inner.value == near(0)
        return distance_to(1)(x)

    result = proxbundle.minimize([distance_to(1), outer], [0, 0], server=client)
    assert (result.status, result.value) == ("converged", near(0))


def test_an_exception_reaches_the_caller_and_the_session_resumes(client):
    calls = []

    def failing(x):
        calls.append(x)
        if len(calls) == 4:
            raise KeyError("no licence")
        return PROBLEM(x)

    with pytest.raises(KeyError, match="no licence") as caught:
        solve(client, failing, session_id="failing")
    assert traceback.extract_tb(caught.tb)[-1].name == "failing"
    assert "At round 4." in caught.value.__notes__
    assert "session_id='failing'" in caught.value.__notes__[-1]
    info = client.session("failing").info()
    assert (info.status, info.rounds) == ("running", 3)
    assert "no licence" in info.oracle_errors[0].message

    resumed = solve(client, failing, session_id="failing")
    assert (calls[4] == calls[3]).all()
    assert resumed.rounds == solve(client).rounds == len(calls) - 1


def test_resuming_takes_the_new_limits_and_ignores_the_start(client):
    first = solve(client, max_rounds=3, session_id="limits")
    assert (first.status, first.rounds) == ("round_limit", 3)
    again = proxbundle.minimize(PROBLEM, first.x + 1, 3, server=client, session_id="limits")
    assert (again.status, again.rounds) == ("converged", solve(client).rounds)


@pytest.mark.parametrize(
    "change", [{"lower": 0}, {"method": "classic"}, {"constant": 2}, {"asynchronous": True}]
)
def test_another_problem_cannot_resume_a_session(client, change):
    solve(client, max_rounds=2, session_id="taken")
    with pytest.raises(ValueError, match=f"differs in {next(iter(change))};"):
        solve(client, session_id="taken", **change)


def test_time_limit(client):
    assert solve(client, time_limit=1e-6).status == "time_limit"


def test_warm_start_saves_rounds(client):
    linear = np.full(6, 0.01)
    first, cold = solve(client), solve(client, linear=linear)
    warm = solve(client, linear=linear, warm_start=first.session_id)
    assert warm.value == near(PROBLEM.solve(linear=linear)[1])
    assert warm.rounds < cold.rounds


def test_the_callback_sees_each_round_before_the_next(client):
    events = []
    result = solve(client, lambda x: events.append(x) or PROBLEM(x), callback=events.append)
    points, reports = events[::2], events[1::2]
    assert [report.round for report in reports] == list(range(1, result.rounds + 1))
    assert all((report.iterate == x).all() for report, x in zip(reports, points, strict=True))


def test_the_callback_can_stop_the_run_which_can_be_resumed(client):
    stopped = solve(client, callback=lambda report: report.round == 3, session_id="stopped")
    assert (stopped.status, stopped.rounds) == ("cancelled", 3)
    rounds = []
    assert solve(client, session_id="stopped", callback=lambda r: rounds.append(r.round)).success
    assert rounds[0] == 4


def test_progress_goes_to_standard_error(client, capsys):
    result = solve(client, progress=True)
    out, err = capsys.readouterr()
    *_, last_round, summary = err.splitlines()
    assert not out
    assert "serious" in err
    assert int(last_round.split()[0]) == result.rounds
    assert summary.startswith(f"converged after {result.rounds} rounds")


def test_pandas_takes_the_history(client):
    result = solve(client)
    frame = pandas.DataFrame(result.history).set_index("round")
    assert frame.loc[1, "value"] == near(PROBLEM(PROBLEM.x0)[0].sum(), 1e-12)
    assert (frame.best_value == frame.value.cummin()).all()
    assert (frame.step == "serious").sum() == result.serious_steps


def test_plot(client):
    result = solve(client)
    ax = result.plot(optimum=PROBLEM.minimum - 1)
    assert ax.get_yscale() == "log"
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(1, abs=1e-4)
    assert len(ax.collections[0].get_offsets()) == result.serious_steps


@pytest.mark.parametrize("container", [list, tuple, np.array])
def test_none_in_a_bound_is_no_bound(client, container):
    result = proxbundle.minimize(
        lambda x: (abs(x - [-5, -5, 5, 5]).sum(), np.sign(x - [-5, -5, 5, 5])),
        np.zeros(4),
        lower=container([None, -1, None, None]),
        upper=container([None, None, None, 2]),
        constraints=(np.eye(4), container([None] * 4), container([None, None, 4, None])),
        server=client,
    )
    assert result.x == pytest.approx([-5, -1, 4, 2], abs=1e-4)
