"""`solve` against enumeration on seeded models. PROXBUNDLE_SEEDS=FIRST,END runs other seeds."""

import itertools
import json
import os
import subprocess
from dataclasses import replace
from math import inf

import pytest
from gmpy2 import mpq

from convex_hull_bound import BIG, HullProgram
from harness import BINARY, PATIENCE, environment
from random_block_models import random_model

SEEDS = [
    *range(300),
    # A solution at a big M seems to beat a sound bound.
    *(799, 2879, 10191),
    # The relaxation's duals are as large as a big M.
    *(6376, 12445),
    # A few cuts are walls, with slopes of 1e9 and more.
    *(521, 1774, 2282),
    # The dual is flat, and far out rounding would beat the true bound.
    *(12087, 12794, 18144),
    # The Lagrangian bound is finite, and the model has no solution.
    *(100420, 106064),
    # A known solution beats a careful bound by a big M's rounding.
    *(104828, 111437, 114001, 119451),
]
if "PROXBUNDLE_SEEDS" in os.environ:
    SEEDS = range(*map(int, os.environ["PROXBUNDLE_SEEDS"].split(",")))
# The default tolerance of 1e-6, and as much for the reference.
TOLERANCE = 2e-6


def check_solution(model, path, value):
    x = [mpq(float(line.split()[1])) for line in path.read_text().splitlines()[1:]]
    for column, level in zip(model.columns, x, strict=True):
        assert column.lower - 1e-6 <= level <= column.upper + 1e-6
        assert not column.integer or level.denominator == 1
    for row in model.rows:
        # A big M gives no room: the miss is measured in the continuous columns.
        rest = {j: a for j, a in row.terms.items() if not model.columns[j].integer}
        room = 1e-6 * (sum(abs(a) * (1 + abs(x[j])) for j, a in rest.items()) or 1)
        activity = sum(a * x[j] for j, a in row.terms.items())
        assert row.lower - activity <= room
        assert activity - row.upper <= room
    cost = sum(column.cost * level for column, level in zip(model.columns, x, strict=True))
    assert value == pytest.approx(float(cost), rel=1e-9, abs=1e-9)


def agrees(model, summary, exact):
    if summary["status"] in ("infeasible", "unbounded"):
        return exact == (inf if summary["status"] == "infeasible" else -inf)
    if summary["status"] != "converged" or abs(exact) == inf:
        return False
    shortfall = (exact - model.sign * summary["bound"]) / (1 + abs(exact))
    return -1e-7 <= shortfall <= TOLERANCE


def has_no_solution(model):
    """By an exact LP for each value of the bounded integer columns."""
    choices = [
        [replace(c, lower=mpq(v), upper=mpq(v)) for v in range(int(c.lower), int(c.upper) + 1)]
        if c.integer and c.upper - c.lower < inf
        else [c]
        for c in model.columns
    ]
    fixed = (replace(model, columns=list(each), blocks=[]) for each in itertools.product(*choices))
    return all(HullProgram(each).solve_exactly() == inf for each in fixed)


def highs_agrees(model, summary):
    def agrees_with(hull):
        settings = [{}, {"presolve": "off"}, {"presolve": "off", "simplex_strategy": 4}]
        return any(agrees(model, summary, hull.solve_with_highs(**each)) for each in settings)

    # The value lies between those with each big M made smaller, and made infinite.
    return all(agrees_with(HullProgram(model, big=big)) for big in (BIG, inf))


def is_undecided(model, summary, exact):
    """The bound is valid, but is not known to be the best. No seed of the usual ones may end so."""
    bound = -inf if summary["bound"] is None else model.sign * summary["bound"]
    if bound > exact and not bound - exact <= 1e-7 * (1 + abs(exact)) < inf:
        return False
    if summary["status"] == "converged":
        # A big M can turn a miss of 1e-9 into a weaker bound, and doubles cannot tell.
        loose = HullProgram(model, slack=mpq(1, 10**9)).solve_exactly()
        return loose - bound <= TOLERANCE * (1 + abs(bound))
    return summary["status"] in ("numerical_error", "round_limit", "error")


@pytest.mark.parametrize("seed", SEEDS)
def test_status_bound_and_incumbent_are_right(tmp_path, seed):
    model, solution = random_model(seed), tmp_path / "model.sol"
    command = [BINARY, "solve", model.write(tmp_path), "--json", "--quiet", "--workers", "1"]
    command += ["--solution", solution, "--max-rounds", "2000"]
    done = subprocess.run(command, env=environment(), capture_output=True, timeout=PATIENCE)
    assert done.stdout, done.stderr
    summary = json.loads(done.stdout)
    if summary.get("incumbent") is not None:
        check_solution(model, solution, summary["incumbent"])
    if not highs_agrees(model, summary):
        exact = HullProgram(model).solve_exactly()
        if summary["status"] == "infeasible" and exact < inf and has_no_solution(model):
            exact = inf
        right = agrees(model, summary, exact)
        if not right and "PROXBUNDLE_SEEDS" in os.environ and is_undecided(model, summary, exact):
            pytest.xfail(f"{model.sign * exact} but {summary}")
        assert right, f"{model.sign * exact} but {summary}"
