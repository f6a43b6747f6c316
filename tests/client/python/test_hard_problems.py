"""`auto` on badly conditioned fits, barriers and noise, against minima found without it."""

import importlib.util
import math

import numpy as np
import pytest
from scipy.optimize import linprog

import proxbundle
from support import ROOT, near

spec = importlib.util.spec_from_file_location("hard", ROOT / "tests/benchmarks/hard_problems.py")
hard = importlib.util.module_from_spec(spec)
spec.loader.exec_module(hard)


def minimize(client, case, **options):
    options = {"max_rounds": 5000, **case["options"], **options}
    return proxbundle.minimize(case["oracle"], case["x0"], server=client, **options)


@pytest.mark.parametrize("problem", hard.ROUNDS, ids=lambda problem: problem.__name__)
def test_meets_its_rounds_and_stops_by_itself(client, problem):
    case = problem()
    result = minimize(client, case)
    assert result.status == "converged", result.message
    assert result.value == near(case["minimum"])
    close = (each.round for each in result.history if each.best_value == near(case["minimum"]))
    assert next(close) <= hard.ROUNDS[problem]


@pytest.mark.parametrize(
    ("size", "difference", "smoothness"),
    [(60, 1e-6, True), (60, 1e-6, None), (150, 1e-5, True), (150, 1e-8, True)],
)
def test_least_squares_with_two_nearly_equal_features(client, size, difference, smoothness):
    random = np.random.default_rng(1)
    matrix, target = random.normal(size=(4 * size, size)), random.normal(size=4 * size)
    matrix[:, 1] = matrix[:, 0] + difference * random.normal(size=4 * size)

    def oracle(x):
        residual = matrix @ x - target
        return residual @ residual / 2, residual @ matrix

    result = proxbundle.minimize(oracle, np.zeros(size), smoothness=smoothness, server=client)
    assert result.status == "converged", result.message
    assert result.value == near(oracle(np.linalg.lstsq(matrix, target, rcond=None)[0])[0])


def test_a_cone_with_one_faint_direction_among_a_hundred(client):
    random = np.random.default_rng(44)
    rotation = np.linalg.qr(random.normal(size=(100, 100)))[0]
    weights, target = np.geomspace(1, 3, 100), random.normal(size=100)
    weights[0], target[0] = 1e-6, 3e4

    def oracle(x):
        residual = weights * (rotation @ x - target)
        length = np.linalg.norm(residual[1:])
        slope = np.r_[np.sign(residual[0]), residual[1:] / length]
        return 1 + length + abs(residual[0]), (weights * slope) @ rotation

    result = proxbundle.minimize(oracle, np.zeros(100), server=client)
    assert result.status == "converged", result.message
    assert result.value == near(1)


def test_single_precision_is_noise_that_a_looser_tolerance_allows(client):
    case = hard.float32_l1_fit()
    strict = minimize(client, case)
    assert strict.status == "numerical_error"
    assert "noisy" in strict.message
    loose = minimize(client, case, tolerance=1e-3)
    assert loose.status == "converged", loose.message
    assert strict.value == near(case["minimum"], 1e-4)


@pytest.mark.parametrize("problem", [hard.poisson_declared_smooth, hard.poisson_overflow])
def test_accelerated_smooth_takes_a_function_that_is_smooth_only_locally(client, problem):
    case = problem()
    result = minimize(client, case, method="accelerated_smooth")
    assert result.status == "converged", result.message
    assert result.value == near(case["minimum"])


@pytest.mark.parametrize(
    ("method", "start"), [("accelerated_smooth", 0.1), ("accelerated_smooth", 0.2), ("auto", 1.0)]
)
def test_poisson_regression_from_far_up_its_exponential(client, method, start):
    random = np.random.default_rng(0)
    matrix = np.c_[np.ones(60), random.uniform(0, 100, (60, 3))]
    counts = random.poisson(5, 60)

    def oracle(x):
        means = np.array([math.exp(each) for each in matrix @ x])
        return means.sum() - counts @ matrix @ x, (means - counts) @ matrix

    newton = np.r_[1.6, 0, 0, 0]
    for _ in range(30):
        newton -= np.linalg.solve(matrix.T * np.exp(matrix @ newton) @ matrix, oracle(newton)[1])
    result = proxbundle.minimize(oracle, np.full(4, start), method=method, server=client)
    assert result.status == "converged", result.message
    assert result.value == near(oracle(newton)[0])


@pytest.mark.parametrize("components", [1, 2])
def test_an_infinite_value_needs_no_subgradient(client, components):
    def oracle(x):
        if x[0] <= 0:
            return (np.inf if components == 1 else [0, np.inf]), None
        values, slopes = [50 * x[0], -np.log(x[0])], [[50], [-1 / x[0]]]
        return (sum(values), np.sum(slopes, axis=0)) if components == 1 else (values, slopes)

    result = proxbundle.minimize(oracle, [0.5], components=components, server=client)
    assert result.status == "converged", result.message
    assert result.value == near(1 + np.log(50))


def test_a_refused_answer_names_the_round_and_a_remedy(client):
    def oracle(x):
        return (np.nan if x[0] < 1 else x[0]), [1.0]

    with pytest.raises(ValueError, match=r"round 2: .*nan.*answer with the value inf"):
        proxbundle.minimize(oracle, [1.5], server=client)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("wrap", [lambda oracle: oracle, lambda oracle: [oracle]])
def test_an_overflow_error_is_a_step_that_was_too_long(client, sign, wrap):
    tried = []

    def oracle(x):
        tried.append(x[0])
        return sign * (math.exp(x[0]) - 2 * x[0]), [sign * (math.exp(x[0]) - 2)]

    solve = proxbundle.minimize if sign > 0 else proxbundle.maximize
    result = solve(wrap(oracle), [-1], rho=1e-4, server=client)
    assert max(tried) > 710
    assert result.status == "converged", result.message
    assert result.value == near(sign * (2 - 2 * math.log(2)))
    with pytest.raises(OverflowError):
        solve(wrap(oracle), [1000], server=client)


@pytest.mark.parametrize("span", [1000.0, 3600.0])
def test_a_polynomial_fit_in_seconds_above_a_floor(client, span):
    times, powers = np.linspace(0, 1, 41), np.arange(7)
    target, unit = np.round(10 * np.sin(6 * times) + 20 * times), times[:, None] ** powers
    raw, slack = unit * span**powers, np.eye(41)
    optimum = linprog(
        np.r_[np.zeros(7), np.ones(82)],
        A_eq=np.c_[unit, slack, -slack],
        b_eq=target,
        A_ub=np.c_[-unit[::4], np.zeros((11, 82))],
        b_ub=np.full(11, -8),
        bounds=[(None, None)] * 7 + [(0, None)] * 82,
    ).fun

    def oracle(x):
        return abs(raw @ x - target).sum(), np.sign(raw @ x - target) @ raw

    floor = (raw[::4], 8, np.inf)
    result = proxbundle.minimize(oracle, np.zeros(7), constraints=floor, server=client)
    assert (result.status, result.value) == ("converged", near(optimum))


def minimize_between_rows(client, matrix):
    rows = (np.array(matrix), [-np.inf, 2], [1, np.inf])
    return proxbundle.minimize(
        lambda x: (abs(x).sum(), np.sign(x)), [0, 0], constraints=rows, server=client
    )


@pytest.mark.parametrize("tilt", [0.1, 0.001])
def test_rows_that_only_their_units_make_parallel(client, tilt):
    for unit in np.logspace(0, 12, 49):
        result = minimize_between_rows(client, [[1, unit], [1, unit * (1 + tilt)]])
        # The rows meet at x = 1 - 1 / tilt.
        minimum = 1 / tilt - 1 + 1 / (unit * tilt)
        assert (result.status, result.value) == ("converged", near(minimum)), unit
        assert minimize_between_rows(client, [[1, unit], [1, unit]]).status == "infeasible", unit


def test_nearly_parallel_rows_that_meet_are_not_infeasible(client):
    for seed in range(150):
        random, n = np.random.default_rng(seed), 3 + seed % 3
        tilt, row = 2.0 ** -random.integers(27, 34), random.integers(1, 5, n)
        matrix = np.array([row, row + tilt * random.integers(-2, 3, n)])
        target, start = random.integers(-9, 10, n), random.integers(-20, 20, n)
        # The point (1, ..., 1) meets both equalities exactly.
        result = proxbundle.minimize(
            lambda x, target=target: (abs(x - target).sum(), np.sign(x - target)),
            start,
            constraints=(matrix, matrix.sum(1), matrix.sum(1)),
            max_rounds=100,
            server=client,
        )
        assert result.status != "infeasible", seed
        if result.status == "numerical_error" and math.isnan(result.value):
            assert "the points miss the linear constraints" in result.message, seed


def minimize_over_flows(client, nodes, warm, lower, surplus):
    """One row for each node, so that any of them follows from the others, up to rounding."""
    random, arcs = np.random.default_rng(nodes), np.arange(3 * nodes)
    tails = arcs % nodes
    heads = (tails + np.where(arcs < nodes, 1, random.integers(2, 9, arcs.size))) % nodes
    matrix = np.zeros((nodes, arcs.size))
    matrix[tails, arcs], matrix[heads, arcs] = 1, -1
    flow = 10 * random.random(arcs.size)
    supply = (matrix @ flow).round(13)
    supply[0] += surplus
    return proxbundle.minimize(
        lambda x: (abs(x).sum(), np.sign(x)),
        flow if warm else np.zeros(arcs.size),
        constraints=(matrix, supply, supply),
        lower=lower,
        max_rounds=4,
        server=client,
    )


@pytest.mark.parametrize("lower", [None, 0])
@pytest.mark.parametrize("warm", [False, True])
@pytest.mark.parametrize("nodes", [50, 700])
def test_a_network_is_infeasible_only_if_its_supplies_do_not_balance(client, nodes, warm, lower):
    balanced = minimize_over_flows(client, nodes, warm, lower, surplus=0)
    assert balanced.status != "infeasible"
    assert math.isfinite(balanced.value)
    assert minimize_over_flows(client, nodes, warm, lower, surplus=1e-3).status == "infeasible"


@pytest.mark.parametrize("as_inequalities", [False, True])
def test_a_stock_that_halves_in_each_period_is_not_infeasible(client, as_inequalities):
    for periods in range(15, 36):
        # With a demand of 1, the stock x[t] = 2 ** (periods + 1 - t) - 2 lasts exactly.
        matrix = 0.5 * np.eye(periods, periods + 1) - np.eye(periods, periods + 1, 1)
        pairs = (np.vstack([matrix, -matrix]), np.repeat([1, -1], periods), np.inf)
        result = proxbundle.minimize(
            lambda x: (x[0], np.eye(x.size)[0]),
            np.zeros(periods + 1),
            constraints=pairs if as_inequalities else (matrix, 1, 1),
            lower=0,
            max_rounds=100,
            server=client,
        )
        assert result.status != "infeasible", periods
        if result.status == "converged":
            assert result.value == near(2 ** (periods + 1) - 2), periods


def test_rows_that_meet_far_away_are_not_infeasible(client):
    assert minimize_between_rows(client, [[1, 1], [1, 1 + 1e-7]]).status != "infeasible"


@pytest.mark.parametrize("method", ["auto", "classic", "accelerated_polyhedral"])
@pytest.mark.parametrize("solution", [[1.1, 2.3], [110.1, 230.3], [-70.7, 41.9]])
def test_a_quadratic_term_closes_the_level_set(client, method, solution):
    quadratic, normal = 1000 * np.array([[2, 1], [1, 3]]), np.array([0.3, 0.7])
    linear = -quadratic @ solution - normal / 2

    def oracle(x):
        return abs(normal @ (x - solution)), np.sign(normal @ (x - solution)) * normal

    options = {"quadratic": quadratic, "linear": linear, "method": method, "server": client}
    result = proxbundle.minimize(oracle, [0, 0], **options)
    minimum = (quadratic @ solution / 2 + linear) @ solution
    assert (result.status, result.value) == ("converged", near(minimum))


def test_single_precision_that_cancels_inside_the_oracle_is_not_invalid(client):
    for seed in range(40):
        random = np.random.default_rng(seed)
        left, right = (np.linalg.qr(random.normal(size=(4, 4)))[0] for _ in range(2))
        matrix = ((left * [500, 500, 1, 1]) @ right).astype(np.float32)
        solution = np.linalg.solve(matrix, random.normal(size=4)).astype(np.float32)

        def oracle(x, matrix=matrix, solution=solution):
            residual = matrix @ (x.astype(np.float32) - solution)
            return abs(residual).sum() + np.float32(1), np.sign(residual) @ matrix

        result = proxbundle.minimize(oracle, np.zeros(4), tolerance=1e-5, server=client)
        assert result.status in ("converged", "numerical_error"), result.message
        assert result.value <= 1 + (2e-5 if result.success else 1e-2)


def test_one_infinite_value_stands_for_all_components(client):
    def oracle(x):
        if x[0] <= 0:
            return np.inf, None
        return [-np.log(x[0]), 100 * x[0]], [[-1 / x[0]], [100]]

    result = proxbundle.minimize(oracle, [1], components=2, server=client)
    assert (result.status, result.value) == ("converged", near(1 + math.log(100)))


def chebyshev_fit(seed, solution_size):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(20, 5))
    offset = solution_size * random.normal(size=5)
    target, ones = 0.1 * random.normal(size=20), np.ones((20, 1))
    rows = np.block([[matrix, -ones], [-matrix, -ones]])
    program = linprog(np.eye(6)[5], rows, np.r_[target, -target], bounds=(None, None))

    def oracle(x):
        errors = matrix @ (x - offset) - target
        worst = abs(errors).argmax()
        return abs(errors[worst]), np.sign(errors[worst]) * matrix[worst]

    return oracle, program.fun


@pytest.mark.parametrize("bound", [None, 1e5])
@pytest.mark.parametrize(("start", "solution_size"), [(1e4, 3), (0, 1e4), (0, 3)])
def test_slopes_alone_in_single_precision_are_not_trusted_far_from_their_points(
    client, start, solution_size, bound
):
    for seed in range(12):
        exact, minimum = chebyshev_fit(seed, solution_size)

        def oracle(x, exact=exact):
            value, slope = exact(x)
            return value, slope.astype(np.float32)

        box = {"lower": -bound, "upper": bound} if bound else {}
        result = proxbundle.minimize(oracle, np.full(5, start), server=client, **box)
        assert (result.status, result.value) == ("converged", near(minimum)), result.message
        assert not bound or result.certificate.optimum_bound <= minimum


@pytest.mark.parametrize("start", [1e4, 1e6])
def test_the_noise_of_a_far_start_is_not_taken_for_that_at_the_optimum(client, start):
    for seed in range(12):
        exact, minimum = chebyshev_fit(seed, 3)

        def oracle(x, exact=exact):
            return tuple(map(np.float32, exact(x)))

        result = proxbundle.minimize(oracle, np.full(5, start), tolerance=1e-4, server=client)
        assert (result.status, result.value) == ("converged", near(minimum, 1e-4)), result.message


def test_a_tolerance_that_rounded_slopes_cannot_reach_ends_the_run(client):
    # The two largest eigenvalues sum to at least 2, so the minimum is 1, at `solution`.
    at_solution = np.diag([1.0, 1, 0, -1, -2, -3])
    for seed in range(8):
        random = np.random.default_rng(seed)
        solution, terms = 3 * random.normal(size=5), random.normal(size=(5, 6, 6))
        terms += terms.transpose(0, 2, 1)
        terms -= (terms[:, 0, 0] + terms[:, 1, 1])[:, None, None] * np.eye(6) / 2

        def largest_eigenvalue(x, terms=terms, solution=solution):
            values, vectors = np.linalg.eigh(at_solution + np.tensordot(x - solution, terms, 1))
            return values[-1], np.float32(terms @ vectors[:, -1] @ vectors[:, -1])

        options = {"tolerance": 1e-11, "max_rounds": 800, "server": client}
        result = proxbundle.minimize(largest_eigenvalue, np.zeros(5), **options)
        assert result.status in ("converged", "numerical_error"), result.message
        assert result.value == near(1, 1e-11 if result.success else 1e-6)
