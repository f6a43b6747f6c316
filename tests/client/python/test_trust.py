"""`converged` is never false: seeded problems at awkward scales, against HiGHS or closed forms.

Each hard case is a well-scaled problem under a change of variables, so the reference is exact.
"""

import re

import numpy as np
import pytest
from scipy import sparse

import proxbundle
from support import LONG, Polyhedral, distance_to, near

PAPER_METHODS = ["classic", "accelerated_polyhedral"]


@pytest.fixture(params=range(40 if LONG else 4))
def seed(request):
    return request.param


@pytest.fixture
def problem(seed):
    return Polyhedral(seed, dimension=3 + 2 * (seed % 4), components=1 + 3 * (seed % 2))


@pytest.fixture
def random(seed):
    return np.random.default_rng([seed, 1])


@pytest.fixture
def minimize(client):
    def call(oracle, x0, **options):
        options = {"components": getattr(oracle, "components", 1), "max_rounds": 3000, **options}
        return proxbundle.minimize(oracle, x0, server=client, **options)

    return call


def transformed(problem, shift=0.0, units=1.0, scale=1.0, offset=0.0):
    """scale * f((x - shift) / units) + offset."""

    def oracle(x):
        values, subgradients = problem((x - shift) / units)
        return scale * values + offset / problem.components, scale * subgradients / units

    oracle.components = problem.components
    return oracle


def assert_optimal(result, minimum, tolerance=1e-6):
    assert result.status == "converged", result.message
    assert result.value == near(minimum, tolerance)


def assert_feasible(x, matrix, lower, upper):
    slack = 1e-7 * (1 + np.abs(matrix) @ np.abs(x))
    assert (matrix @ x >= lower - slack).all()
    assert (matrix @ x <= upper + slack).all()


def random_constraints(random, dimension):
    """An equality, a range and two one-sided rows, which a random point meets."""
    matrix = random.normal(size=(4, dimension))
    activity = matrix @ random.normal(size=dimension)
    return matrix, activity - [0, 0.5, 0.2, np.inf], activity + np.array([0, 0.5, np.inf, 0.2])


def test_value_and_certificate_are_true(minimize, problem, random):
    x, minimum = problem.solve()
    result = minimize(problem, problem.x0)
    assert_optimal(result, minimum)
    assert result.value == near(problem(result.x)[0].sum(), 1e-12)
    proof = result.certificate
    for z in [x, *(x + random.normal(size=(20, x.size)) * np.geomspace(1e-4, 1e3, 20)[:, None])]:
        value = problem(z)[0].sum()
        claimed = result.value + proof.subgradient @ (z - result.x) - proof.error
        assert claimed <= value + 1e-9 * (1 + abs(value))


def test_optimum_bound_over_a_box_is_true_at_every_round(minimize, problem):
    minimum = problem.solve(-1, 2)[1]
    result = minimize(problem, problem.x0, lower=-1, upper=2)
    assert_optimal(result, minimum)
    assert result.certificate.optimum_bound <= minimum + 1e-9
    assert not any(report.optimum_bound > minimum + 1e-9 for report in result.history)


def test_optimum_1e7_away(minimize, problem, random):
    shift = 1e7 * random.normal(size=problem.dimension)
    assert_optimal(minimize(transformed(problem, shift), 0 * shift), problem.minimum)


def test_optimum_1e7_away_down_a_gentle_slope(minimize, problem):
    result = minimize(transformed(problem, units=1e7), np.zeros(problem.dimension))
    assert_optimal(result, problem.minimum)


@pytest.mark.parametrize(("scale", "offset"), [(1e9, 0), (1e4, 1e9), (1e4, -1e9)])
def test_values_near_1e9(minimize, problem, scale, offset):
    result = minimize(transformed(problem, scale=scale, offset=offset), problem.x0)
    assert_optimal(result, scale * problem.minimum + offset)


@pytest.mark.parametrize("tolerance", [1e-6, 1e-14])
def test_values_near_1e_minus_9(minimize, problem, tolerance):
    result = minimize(transformed(problem, scale=1e-9), problem.x0, tolerance=tolerance)
    assert_optimal(result, 1e-9 * problem.minimum, tolerance)


@pytest.mark.parametrize("largest", [1.0, 3e3, 1e7])
def test_units_that_differ_by_1e7(minimize, problem, random, largest):
    units = random.permutation(np.geomspace(largest / 1e7, largest, problem.dimension))
    assert_optimal(minimize(transformed(problem, units=units), problem.x0 * units), problem.minimum)


def test_one_coordinate_in_units_of_1e7(minimize, random):
    target, weights = random.normal(size=4) * [1, 1, 1, 1e7], np.array([1, 1, 1, 1e-7])
    result = minimize(lambda x: (weights @ abs(x - target), weights * np.sign(x - target)), [0] * 4)
    assert_optimal(result, 0)


@pytest.mark.parametrize("lower", [-1e9, 0])
def test_bounds_of_1e9_for_infinity(minimize, problem, lower):
    result = minimize(problem, problem.x0, lower=lower, upper=1e9)
    assert_optimal(result, problem.solve(-np.inf if lower else 0)[1])


def test_start_outside_the_feasible_set(minimize, problem, random):
    constraints, seen = random_constraints(random, problem.dimension), []

    def oracle(x):
        seen.append(x)
        return problem(x)

    box = {"lower": -4, "upper": 4}
    result = minimize(
        oracle, 1e3 * problem.x0, components=problem.components, constraints=constraints, **box
    )
    assert_optimal(result, problem.solve(constraints=constraints, **box)[1])
    assert np.abs(seen).max() <= 4
    for x in seen:
        assert_feasible(x, *constraints)


@pytest.mark.parametrize("fixed", [slice(None, None, 2), slice(None)], ids=["some", "all"])
def test_fixed_variables(minimize, problem, random, fixed):
    lower, upper = np.full(problem.dimension, -np.inf), np.full(problem.dimension, np.inf)
    lower[fixed] = upper[fixed] = random.normal(size=problem.dimension)[fixed]
    result = minimize(problem, problem.x0, lower=lower, upper=upper)
    assert_optimal(result, problem.solve(lower, upper)[1])
    assert (result.x[fixed] == lower[fixed]).all()


@pytest.mark.parametrize("level", [0.0, -3.5, 1e9])
def test_flat_function(minimize, level):
    assert_optimal(minimize(lambda x: (level, 0 * x), [1.0, -2.0, 3.0]), level)


def test_function_that_is_flat_along_some_directions(minimize, problem, random):
    embedding = random.normal(size=(problem.dimension, 2 * problem.dimension))

    def oracle(x):
        values, subgradients = problem(embedding @ x)
        return values, subgradients @ embedding

    result = minimize(oracle, np.ones(2 * problem.dimension), components=problem.components)
    assert_optimal(result, problem.minimum)


def test_start_at_the_optimum(minimize, problem):
    x, minimum = problem.solve()
    assert_optimal(minimize(problem, x), minimum)


def test_start_at_a_smooth_optimum(minimize, random):
    center = random.normal(size=5)
    result = minimize(
        lambda x: ((x - center) @ (x - center), 2 * (x - center)), center, smoothness=2
    )
    assert_optimal(result, 0)


@pytest.mark.parametrize("row_scales", [1.0, np.array([1e4, 1e-3, 1, 1e3])], ids=["even", "uneven"])
def test_linear_constraints(minimize, problem, random, row_scales):
    matrix, lower, upper = constraints = random_constraints(random, problem.dimension)
    scaled = (sparse.csr_matrix((matrix.T * row_scales).T), lower * row_scales, upper * row_scales)
    result = minimize(problem, problem.x0, constraints=scaled)
    assert_optimal(result, problem.solve(constraints=constraints)[1])
    assert_feasible(result.x, *constraints)


def test_repeated_constraints_on_a_simplex(minimize, problem, random):
    constraints = (np.outer([1, 2, -1], np.ones(problem.dimension)), [1, 2, -1], [1, 2, -1])
    terms = {
        "lower": 0,
        "linear": random.normal(size=problem.dimension),
        "constraints": constraints,
    }
    assert_optimal(minimize(problem, problem.x0, **terms), problem.solve(**terms)[1])


@pytest.mark.parametrize("method", ["auto", *PAPER_METHODS])
def test_diagonal_quadratic_term_gives_soft_thresholding(minimize, random, method):
    curvature, linear = random.uniform(0.5, 5, 6), 2 * random.normal(size=6)
    x = -np.sign(linear) * np.maximum(abs(linear) - 1, 0) / curvature
    quadratic = sparse.diags(curvature)
    result = minimize(distance_to(0), np.ones(6), linear=linear, quadratic=quadratic, method=method)
    assert_optimal(result, abs(x).sum() + linear @ x + curvature @ x**2 / 2)


@pytest.mark.parametrize("rank", [2, 20], ids=["singular", "definite"])
@pytest.mark.parametrize("constrained", [False, True])
def test_quadratic_term(minimize, problem, random, rank, constrained):
    constraints = random_constraints(random, problem.dimension) if constrained else None
    x, minimum = problem.solve(constraints=constraints)
    # A convex quadratic that is least at the LP's solution leaves that solution optimal.
    factor = random.normal(size=(rank, problem.dimension))
    q = factor.T @ factor
    terms = {
        "quadratic": q,
        "linear": -q @ x,
        "constant": x @ q @ x / 2,
        "constraints": constraints,
    }
    assert_optimal(minimize(problem, problem.x0, **terms), minimum)


@pytest.mark.parametrize("smoothness", [None, True, 1.0, 1e-3])
def test_ill_conditioned_smooth_function(minimize, random, smoothness):
    curvature, center = np.geomspace(1e-6, 1, 8), 100 * random.normal(size=8)

    def oracle(x):
        return curvature @ (x - center) ** 2 / 2, curvature * (x - center)

    assert_optimal(minimize(oracle, np.zeros(8), smoothness=smoothness), 0)


@pytest.mark.parametrize("method", ["auto", *PAPER_METHODS])
@pytest.mark.parametrize("rho", [1e-6, 1e9])
def test_a_poor_rho_never_passes_for_convergence(minimize, problem, method, rho):
    result = minimize(problem, problem.x0, method=method, rho=rho, max_rounds=150)
    if method == "auto" or result.status != "round_limit":
        assert_optimal(result, problem.minimum)


@pytest.mark.parametrize("method", PAPER_METHODS)
@pytest.mark.parametrize("case", ["far", "units"])
def test_the_papers_methods_never_claim_falsely(minimize, problem, method, case):
    units = np.geomspace(1, 1e7, problem.dimension) if case == "units" else 1.0
    oracle = transformed(problem, shift=1e7 * (case == "far"), units=units)
    result = minimize(oracle, problem.x0 * units, method=method, max_rounds=150)
    assert result.status in ("converged", "round_limit", "numerical_error"), result.message
    assert result.status != "converged" or result.value == near(problem.minimum)


@pytest.mark.parametrize("slope", [1.0, 1e-4])
def test_unbounded(minimize, problem, slope):
    def oracle(x):
        values, subgradients = problem(x[1:])
        return values, np.c_[np.zeros(problem.components), subgradients]

    linear = np.r_[slope, np.zeros(problem.dimension)]
    result = minimize(oracle, np.r_[0, problem.x0], components=problem.components, linear=linear)
    assert result.status == "unbounded", result.message


def test_unbounded_along_a_valley(minimize, random):
    valley = random.normal(size=5)
    across = np.eye(5) - np.outer(valley, valley) / (valley @ valley)

    def oracle(x):
        return abs(across @ x).sum() - 0.1 * valley @ x, across @ np.sign(across @ x) - 0.1 * valley

    assert minimize(oracle, random.normal(size=5)).status == "unbounded"


def test_a_bound_of_1e9_is_still_a_bound(minimize):
    assert_optimal(minimize(lambda x: (-x[0], [-1.0]), [0.0], upper=1e9), -1e9)


def test_empty_constraints(minimize, problem, random):
    rows = random.normal(size=(2, problem.dimension))
    constraints = (np.vstack([rows, rows.sum(0)]), [1, 1, -np.inf], [np.inf, np.inf, 1.99])
    result = minimize(problem, problem.x0, constraints=constraints)
    assert (result.status, result.rounds) == ("infeasible", 0)


def test_bounds_that_cross(minimize):
    assert minimize(distance_to(0), [0, 0], lower=[0, 1], upper=[1, 0]).status == "infeasible"


def test_constraints_that_miss_the_box(minimize, problem):
    constraints = (np.ones(problem.dimension), problem.dimension + 0.01, None)
    assert minimize(problem, problem.x0, upper=1, constraints=constraints).status == "infeasible"


def test_wrong_signed_subgradient_names_the_component_and_two_rounds(minimize, seed):
    problem, culprit, answers = Polyhedral(seed, components=3), seed % 3, []

    def oracle(x):
        values, subgradients = problem(x)
        subgradients[culprit] *= -1
        answers.append((x, values[culprit], subgradients[culprit]))
        return values, subgradients

    result = minimize(oracle, problem.x0, components=3)
    assert result.status == "invalid_oracle"
    assert re.search(rf"[Cc]omponent {culprit}\b", result.message)
    named = re.search(r"rounds? (\d+)\b.*?(?:round|and) (\d+)\b", result.message)
    (x, f, g), (y, h, s) = (answers[int(number) - 1] for number in named.groups())
    assert f + g @ (y - x) > h or h + s @ (x - y) > f


def test_cutoff_stops_at_the_first_value_that_good(minimize, problem):
    cutoff = problem.minimum + 0.05 * (problem(problem.x0)[0].sum() - problem.minimum)
    result = minimize(problem, problem.x0, cutoff=cutoff)
    assert result.status == "cutoff"
    assert result.value <= cutoff < min(report.value for report in result.history[:-1])


def test_cutoff_beyond_the_optimum_is_never_reached(minimize, problem):
    assert_optimal(minimize(problem, problem.x0, cutoff=problem.minimum - 0.01), problem.minimum)
