import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy import optimize, sparse

import capacity_planning as plants
import proxbundle
from proxbundle import Answer, Cut, first_stage
from support import figure, near, run_example

PRICE, COST = 5.0, 2.0


def sales(demand, x):
    """A newsvendor's second stage, as a cost."""
    return -PRICE * min(x[0], demand), [-PRICE * (x[0] < demand)]


def newsvendor(demands, probabilities=None, **options):
    return first_stage.Model([COST], [partial(sales, d) for d in demands], probabilities, **options)


def best_order(demands, probabilities=None):
    """The optimum lies at one of the demands."""
    return min(
        COST * x - PRICE * np.average(np.minimum(x, demands), weights=probabilities)
        for x in demands
    )


class RandomProgram:
    """Second stages min q'y with W y >= h - T x and 0 <= y <= 4, which some x leave infeasible."""

    def __init__(self, seed, count=6, size=4, rows=3):
        random = np.random.default_rng(seed)
        self.cost, self.q = random.uniform(0.5, 2, size), random.uniform(1, 4, (count, 5))
        self.w = random.uniform(0, 1, (rows, 5))
        self.t = random.uniform(-0.2, 1, (count, rows, size))
        self.h = random.uniform(5, 16, (count, rows))
        self.p = random.dirichlet(np.full(count, 0.3))
        self.budget = (np.ones((1, size)), None, 60)

    def scenario(self, s, x):
        sides = {"A_ub": -self.w, "b_ub": self.t[s] @ x - self.h[s]}
        solved = optimize.linprog(self.q[s], **sides, bounds=(0, 4))
        if solved.success:
            return solved.fun, solved.ineqlin.marginals @ self.t[s]
        short = self.h[s] - self.t[s] @ x - 4 * self.w.sum(1)
        return Answer(feasibility_cuts=[Cut(short.max(), -self.t[s][short.argmax()])])

    def model(self):
        scenarios = [partial(self.scenario, s) for s in range(self.p.size)]
        return first_stage.Model(self.cost, scenarios, self.p, lower=0, constraints=self.budget)

    def optimum(self):
        rows = sparse.hstack([np.vstack(self.t), sparse.block_diag([self.w] * self.p.size)])
        first = np.r_[np.ones(self.cost.size), np.zeros(self.q.size)]
        return optimize.linprog(
            np.r_[self.cost, (self.p[:, None] * self.q).ravel()],
            sparse.vstack([-rows, [first]]),
            np.r_[-self.h.ravel(), 60],
            bounds=[(0, None)] * self.cost.size + [(0, 4)] * self.q.size,
        ).fun


def assert_closed_at(solution, optimum, sign=1):
    assert solution.status == "converged"
    assert (solution.bound, solution.incumbent) == (near(optimum), near(optimum))
    for each in solution.history:
        assert sign * (each.bound - optimum) <= 1e-8 * (1 + abs(optimum))
        assert sign * (each.incumbent - optimum) >= -1e-7 * (1 + abs(optimum))


@pytest.mark.parametrize("seed", range(6))
def test_random_programs_with_feasibility_cuts(client, seed):
    program = RandomProgram(seed)
    assert_closed_at(first_stage.solve(program.model(), server=client), program.optimum())


@pytest.mark.parametrize("pool", [proxbundle.Threads(2), proxbundle.Processes(2)])
def test_any_pool(client, pool):
    demands = np.arange(1.0, 20)
    solution = first_stage.solve(newsvendor(demands), pool=pool, server=client)
    assert_closed_at(solution, best_order(demands))


def test_many_scenarios_are_grouped(client):
    demands = np.random.default_rng(0).uniform(0, 100, 2500)
    model = newsvendor(demands, lower=0)
    assert model.components == 1000
    assert_closed_at(first_stage.solve(model, server=client), best_order(demands))


def test_very_uneven_probabilities(client):
    demands, probabilities = np.array([3.0, 8, 1e6, 50]), [0.5, 0.5 - 1e-13, 1e-13, 0]
    solution = first_stage.solve(newsvendor(demands, probabilities), server=client)
    assert_closed_at(solution, best_order(demands, probabilities))


def test_maximising(client):
    def revenue(demand, x):
        value, slope = sales(demand, x)
        return -value, -np.array(slope)

    demands = np.arange(1.0, 9)
    scenarios = [partial(revenue, d) for d in demands]
    model = first_stage.Model([-COST], scenarios, constant=7, sense="maximize")
    assert_closed_at(first_stage.solve(model, server=client), 7 - best_order(demands), sign=-1)


def test_inexact_scenarios_give_their_solutions_value(client):
    def rough(demand, x, accuracy):
        value, slope = sales(demand, x)
        return Answer([Cut(value - accuracy / 2, slope)], value_bound=value + accuracy / 2)

    demands = np.arange(1.0, 9)
    model = first_stage.Model([COST], [partial(rough, d) for d in demands])
    assert_closed_at(first_stage.solve(model, server=client), best_order(demands))


def test_infeasible_and_unbounded_models(client):
    def needs_ten(x):
        return Answer(feasibility_cuts=[Cut(10 - x[0], [-1])]) if x[0] < 10 else (0, [0])

    infeasible = first_stage.solve(first_stage.Model([1], [needs_ten], upper=5), server=client)
    assert (infeasible.status, infeasible.incumbent) == ("infeasible", math.inf)
    unbounded = first_stage.solve(first_stage.Model([-1], [needs_ten]), server=client)
    assert (unbounded.status, unbounded.bound) == ("unbounded", -math.inf)


def test_a_stopped_run_has_valid_bounds_and_resumes(client):
    program = RandomProgram(1)
    optimum, where = program.optimum(), {"server": client, "session_id": "two_stages"}
    early = first_stage.solve(program.model(), start=[15] * 4, max_rounds=2, **where)
    assert early.status == "round_limit"
    assert early.bound < optimum < early.incumbent
    record = client.session("two_stages").info().coordinator
    assert (record.bound, record.incumbent_value) == (early.bound, early.incumbent)
    done = first_stage.solve(program.model(), **where)
    assert_closed_at(done, optimum)
    assert client.session("two_stages").info().coordinator.status == "converged"
    again = first_stage.solve(program.model(), **where)
    assert (again.status, again.rounds, again.bound) == ("converged", done.rounds, done.bound)


def test_a_private_session_that_has_converged_leaves_no_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    assert first_stage.solve(RandomProgram(2).model(), session_id="s").status == "converged"
    assert list((tmp_path / "proxbundle").iterdir()) == []


def test_other_workers_share_the_scenarios(client):
    demands = np.arange(1.0, 5)
    model, where = newsvendor(demands), {"server": client, "session_id": "shared_stages"}
    first_stage.solve(model, max_rounds=1, **where)
    session = client.session("shared_stages")
    with pytest.raises(ValueError, match="other scenarios"):
        first_stage.serve(newsvendor(demands, fingerprint="new"), session)
    session.update(max_rounds=None)
    with ThreadPoolExecutor() as threads:
        served = threads.submit(first_stage.serve, model, session, components=[2, 3])
        solution = first_stage.solve(model, components=[0, 1], **where)
        assert served.result() == "converged"
    assert_closed_at(solution, best_order(demands))


def test_a_callback_can_stop_the_run(client):
    model = RandomProgram(1).model()
    solution = first_stage.solve(model, callback=lambda report: True, server=client)
    assert (solution.status, solution.rounds) == ("cancelled", 1)


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (3.0, "must return"),
        ((1.0, [1, 2]), "subgradient"),
        ((math.nan, [1]), "not a finite number"),
        ((-math.inf, [1]), "unbounded"),
    ],
)
def test_a_bad_answer_names_its_scenario(client, returned, message):
    model = first_stage.Model([1], [partial(sales, 1), lambda x: returned])
    with pytest.raises(ValueError, match=message) as raised:
        first_stage.solve(model, server=client)
    assert "In scenario 1." in raised.value.__notes__


@pytest.mark.parametrize("probabilities", [[0.5, 0.6], [1.5, -0.5], [1.0], [math.nan, 1]])
def test_bad_probabilities(probabilities):
    with pytest.raises(ValueError, match="probabilit"):
        newsvendor([1, 2], probabilities)


def test_the_example(tmp_path):
    output = run_example("capacity_planning.py", cwd=tmp_path)
    count, made, towns = plants.SCENARIOS, plants.PLANTS, plants.TOWNS
    supply = sparse.hstack([sparse.kron(sparse.eye(made), np.ones(towns)), np.zeros((made, towns))])
    demand = -sparse.kron(np.ones(made + 1), sparse.eye(towns))
    capacity = np.tile(np.r_[-np.eye(made), np.zeros((towns, made))], (count, 1))
    costs = np.r_[plants.SHIPPING_COST.ravel(), np.full(towns, plants.SHORTAGE_COST)]
    whole = optimize.linprog(
        np.r_[plants.BUILDING_COST, np.tile(costs / count, count)],
        sparse.hstack([capacity, sparse.block_diag([sparse.vstack([supply, demand])] * count)]),
        np.c_[np.zeros((count, made)), -plants.DEMANDS].ravel(),
    )
    assert output.startswith("converged")
    assert [figure(output, label) for label in ("bound:", "incumbent:")] == [near(whole.fun)] * 2
    assert (tmp_path / "capacity_planning.png").exists()
