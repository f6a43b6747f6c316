"""The coordinator against the Dantzig-Wolfe LP, over enumerated block solutions, in HiGHS."""

import itertools

import numpy as np
import pytest
from scipy import optimize, sparse

import proxbundle
from proxbundle import lagrangian
from proxbundle.lagrangian import Block, BlockAnswer, Model, Row
from support import LONG, PATIENCE, in_background, near


class RandomModel:
    """Integer knapsack blocks under rows of every type, which one known solution meets."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.sign = (-1) ** seed
        self.points, self.costs, self.matrices = [], [], []
        for size in random.integers(2, 5, size=3 + seed % 3):
            grid = np.array(list(itertools.product(range(3), repeat=size)), float)
            weights = random.integers(1, 9, size)
            self.points.append(grid[grid @ weights <= 1.2 * weights.sum()])
            self.costs.append(random.integers(-9, 10, size))
            touched = random.random((7, 1)) < random.choice([0.3, 1.0])
            self.matrices.append(random.integers(-3, 6, (7, size)) * touched)
        known = self.activity([random.choice(points) for points in self.points])
        self.lower = known - [0, 1, np.inf, 1, 0.5, np.inf, 0]
        self.upper = known + np.array([0, np.inf, 1, 1, 2, np.inf, np.inf])
        self.rows = [Row(f"r{i}", self.lower[i], self.upper[i]) for i in range(7)]

    def activity(self, primal):
        return sum(matrix @ x for matrix, x in zip(self.matrices, primal, strict=True))

    def model(self, choose=lambda ranked, cost, accuracy: ranked[0], rows=slice(None)):
        """`choose` answers from a block's solutions, the best first."""

        def solver(points, sign=self.sign):
            return lambda cost, accuracy: choose(
                points[np.argsort(sign * points @ cost)], cost, accuracy
            )

        parts = zip(self.costs, self.matrices, self.points, strict=True)
        blocks = [Block(cost, matrix[rows], solver(points)) for cost, matrix, points in parts]
        sense = "minimize" if self.sign > 0 else "maximize"
        return Model(self.rows[rows], blocks, sense=sense, constant=5)

    def dantzig_wolfe(self):
        cost = np.concatenate([p @ c for p, c in zip(self.points, self.costs, strict=True)])
        linking = np.hstack([m @ p.T for p, m in zip(self.points, self.matrices, strict=True)])
        convexity = sparse.block_diag([np.ones((1, len(points))) for points in self.points])
        rows = [(linking, self.lower, self.upper), (convexity, 1, 1)]
        return 5 + self.sign * optimize.milp(self.sign * cost, constraints=rows).fun

    def dual_value(self, multipliers):
        """The textbook Lagrangian, for multipliers in the usual sign."""
        y = np.array([multipliers[row.name] for row in self.rows])
        sides = np.where(self.sign * y > 0, self.lower, self.upper)
        parts = zip(self.points, self.costs, self.matrices, strict=True)
        blocks = sum(self.sign * (self.sign * p @ (c - y @ m)).min() for p, c, m in parts)
        return 5 + blocks + y[y != 0] @ sides[y != 0]

    def assert_valid(self, solution):
        exact = self.dantzig_wolfe()
        assert self.sign * (solution.bound - exact) <= 1e-9 * (1 + abs(exact))
        assert self.sign * (solution.bound - self.dual_value(solution.multipliers)) <= 1e-9

    def assert_solved(self, solution):
        assert solution.status == "converged", solution.message
        assert solution.bound == near(self.dantzig_wolfe())
        self.assert_valid(solution)


@pytest.fixture(params=range(100 if LONG else 10))
def case(request):
    return RandomModel(request.param)


def test_the_bound_is_dantzig_wolfes_and_the_primal_attains_it(client, case):
    solution = lagrangian.solve(case.model(), server=client)
    case.assert_solved(solution)
    activity = case.activity(solution.primal)
    violation = activity - np.clip(activity, case.lower, case.upper)
    assert list(solution.residual.values()) == pytest.approx(violation, abs=1e-12)
    assert (abs(violation) <= 1e-5 * (1 + abs(activity))).all()
    cost = 5 + sum(c @ x for c, x in zip(case.costs, solution.primal, strict=True))
    assert cost == near(solution.bound, 1e-5)
    for points, columns in zip(case.points, solution.columns, strict=True):
        assert all((points == x).all(1).any() for _, x in columns)


def test_primal_recovery_survives_aggregation(client):
    case = RandomModel(2)
    solution = lagrangian.solve(case.model(), options=proxbundle.Options(max_cuts=4), server=client)
    case.assert_solved(solution)
    assert max(map(abs, solution.residual.values())) <= 1e-4


def test_several_solutions_per_answer(client, case):
    model = case.model(lambda ranked, cost, accuracy: BlockAnswer(ranked[:4][::-1]))
    case.assert_solved(lagrangian.solve(model, server=client))


def within(gap, ranked, cost):
    """The worst solution and the weakest bound that a solver stopped at this gap may give."""
    values = ranked @ cost
    worst = np.flatnonzero(abs(values - values[0]) <= gap / 2)[-1]
    return BlockAnswer([ranked[worst]], bound=values[0] + gap / 2 * np.sign(values[0] - values[-1]))


def test_blocks_solved_to_the_accuracy_asked_for(client, case):
    model = case.model(lambda ranked, cost, accuracy: within(accuracy, ranked, cost))
    case.assert_solved(lagrangian.solve(model, server=client))


def test_the_bound_stays_valid_when_blocks_stop_at_5_percent(client, case):
    model = case.model(lambda ranked, cost, _: within(0.05 * abs(ranked[0] @ cost), ranked, cost))
    solution = lagrangian.solve(model, max_rounds=300, server=client)
    case.assert_valid(solution)
    assert solution.status in ("converged", "numerical_error"), solution.message
    assert np.isfinite(solution.bound)


@pytest.mark.parametrize("missing", ["solution", "bound"])
def test_blocks_that_time_out_now_and_then(client, case, missing):
    calls = itertools.count()

    def choose(ranked, cost, accuracy):
        if next(calls) % 11 != 1:
            return ranked[0]
        if missing == "bound":
            return BlockAnswer([ranked[-1]], bound=-case.sign * np.inf)
        return BlockAnswer(bound=ranked[0] @ cost - case.sign)

    case.assert_solved(lagrangian.solve(case.model(choose), server=client))


@pytest.mark.parametrize("first", [0, 2])
def test_relax_and_cut_reaches_the_bound_with_all_rows(client, case, first):
    model = case.model(rows=slice(first))

    def most_violated(primal):
        activity = case.activity(primal)
        violation = abs(activity - np.clip(activity, case.lower, case.upper))
        violation[[row in model.rows for row in case.rows]] = 0
        row = violation.argmax()
        if violation[row] > 1e-7:
            return [case.rows[row]], [matrix[[row]] for matrix in case.matrices]
        return None

    solution = lagrangian.solve(model, separate=most_violated, server=client)
    assert (solution.status, solution.bound) == ("converged", near(case.dantzig_wolfe()))


def test_added_rows_go_on_in_the_same_session_or_a_new_one(client):
    case = RandomModel(0)
    model = case.model(rows=slice(3))
    before = lagrangian.solve(model, server=client, session_id="grown")
    model.add_rows(case.rows[3:], [matrix[3:] for matrix in case.matrices])
    after = lagrangian.solve(model, server=client, session_id="grown")
    case.assert_solved(after)
    assert after.dual.history[before.rounds - 1].best_value == before.bound
    case.assert_solved(lagrangian.solve(model, server=client))
    with pytest.raises(ValueError, match="added in the same steps"):
        lagrangian.solve(case.model(rows=slice(3)), server=client, session_id="grown")


def test_another_models_session_is_refused(client):
    def model(cost):
        return Model([Row("r", 1)], [Block([cost, 3], [[1, 1]], binary)])

    lagrangian.solve(model(1), server=client, session_id="first-model")
    with pytest.raises(ValueError, match="differs in its blocks"):
        lagrangian.solve(model(2), server=client, session_id="first-model")
    with pytest.raises(ValueError, match="other blocks"):
        lagrangian.serve(model(2), client.session("first-model"))


def orthant(sign):
    """A block x >= 0, which is unbounded wherever a priced cost improves."""

    def solve(cost):
        rays = np.eye(cost.size)[sign * cost < -1e-9]
        return BlockAnswer(rays=rays) if len(rays) else np.zeros(cost.size)

    return solve


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("late_rows", [0, 2])
def test_unbounded_blocks_give_the_lp_optimum(client, seed, late_rows):
    random, sign = np.random.default_rng(seed), (-1) ** seed
    matrix, cost = random.uniform(0.5, 2, (4, 6)), -sign * random.uniform(1, 2, 6)
    rows, early = [Row(f"r{i}", upper=10 - 2 * i) for i in range(4)], 4 - late_rows
    blocks = [Block(cost[j : j + 3], matrix[:early, j : j + 3], orthant(sign)) for j in (0, 3)]
    model = Model(rows[:early], blocks, sense="minimize" if sign > 0 else "maximize")
    later = iter([(rows[early:], [matrix[early:, :3], matrix[early:, 3:]]), None])
    solution = lagrangian.solve(model, separate=lambda _: next(later), server=client)
    lp = optimize.linprog(sign * cost, matrix, [row.upper for row in rows])
    assert (solution.status, solution.bound) == ("converged", near(sign * lp.fun))
    assert list(solution.multipliers.values()) == pytest.approx(
        sign * lp.ineqlin.marginals, abs=1e-4
    )
    assert np.concatenate(solution.primal) == pytest.approx(lp.x, abs=1e-4)


def binary(cost):
    return cost < 0


def test_rows_that_cannot_be_met_are_infeasible(client):
    solution = lagrangian.solve(
        Model([Row("r", 3)], [Block([1, 1], [[1, 1]], binary)]), server=client
    )
    assert solution.status == "infeasible"


def test_an_infeasible_block(client):
    blocks = [Block([1], [[1]], binary), Block([1], [[1]], lambda _: BlockAnswer(infeasible=True))]
    solution = lagrangian.solve(Model([Row("r", 1)], blocks), server=client)
    assert (solution.status, solution.bound) == ("infeasible", np.inf)
    assert "block 1" in solution.message


def test_the_session_keeps_the_status_of_the_model(client):
    empty = Block([1], [[1]], lambda _: BlockAnswer(infeasible=True))
    for name, side, block in [("link", 3, Block([1], [[1]], binary)), ("block", 1, empty)]:
        model = Model([Row("r", side)], [block])
        lagrangian.solve(model, server=client, session_id=f"infeasible_{name}")
        session = client.session(f"infeasible_{name}")
        assert session.coordinator_record().status == "infeasible"
        assert lagrangian.serve(model, session) == "infeasible"


def test_a_warm_start_from_another_model_is_refused(client):
    own, other = (Model([Row("r", 1)], [Block([cost], [[1]], binary)]) for cost in (1, 2))
    lagrangian.solve(own, server=client, session_id="own_cuts")
    with pytest.raises(proxbundle.RefusedError, match="another model"):
        lagrangian.solve(other, server=client, warm_start="own_cuts")


def test_an_unbounded_model(client):
    solution = lagrangian.solve(
        Model([Row("r", 1)], [Block([-1], [[1]], orthant(1))]), server=client
    )
    assert (solution.status, solution.bound) == ("unbounded", -np.inf)


def test_start_and_cutoff(client):
    model = Model([Row("r", 1.5, 1e30)], [Block([1, 3], [[1, 1]], binary)])
    solution = lagrangian.solve(model, start={"r": 2}, cutoff=2, server=client)
    assert (solution.status, solution.rounds, solution.bound) == ("cutoff", 1, 2)


def test_blocks_in_processes_and_on_other_workers(client):
    case = RandomModel(1)
    model = case.model()

    def helper():
        return lagrangian.serve(model, client.session("shared", wait=PATIENCE), blocks=[0, 2])

    other, pool = in_background(helper), proxbundle.Processes(1)
    here = lagrangian.solve(model, blocks=[1, 3], pool=pool, server=client, session_id="shared")
    assert other.result(PATIENCE) == "converged"
    assert here.multipliers == lagrangian.solve(model, server=client).multipliers
    watched = lagrangian.solve(model, blocks=[], server=client, session_id="shared")
    assert watched.bound == here.bound


@pytest.mark.parametrize(
    ("rows", "block", "message"),
    [
        ([Row("r"), Row("r")], ([1], [[1], [1]], binary), "2 rows are named 'r'"),
        ([Row("r", 2, 1)], ([1], [[1]], binary), "between 2.0 and 1.0, in row 'r'"),
        ([Row("r", 0)], ([1], [[1, 2]], binary), r"block 0's matrix has shape \(1, 2\)"),
        ([Row("r", 0)], ([np.nan], [[1]], binary), "block 0's cost holds nan"),
        ([Row("r", 0)], ([1], [[1]], lambda _: [0, 0]), "block 0's solution has 2 entries"),
        ([Row("r", 0)], ([1], [[1]], lambda _: None), "block 0's solution must hold real"),
        ([Row("r", 0)], ([1], [[1]], lambda _: BlockAnswer()), "no solution, ray or bound"),
        ([Row("r", 0)], ([1], [[1]], lambda _: BlockAnswer(rays=[[1]])), "does not improve"),
    ],
)
def test_a_mistake_is_named(client, rows, block, message):
    with pytest.raises(ValueError, match=message):
        lagrangian.solve(Model(rows, [Block(*block)]), server=client)
