"""The Lagrangian bound of a small model, found without a dual and without the product.

Each block is the convex hull of one polyhedron for each value of its integer columns (Balas).
An LP here is a list of costs for columns from 0 up, and rows (terms, side) with terms <= side.
Its value is inf if it has no point, and -inf if it is unbounded.
"""

import itertools
from collections import defaultdict
from math import inf

import highspy
import numpy as np
from gmpy2 import mpq

BIG = 10**8


class HullProgram:
    def __init__(self, model, slack=0, big=None):
        """Linking rows, and the copies of a shared column, may be missed by `slack`.

        A block's side that exceeds BIG times its row's coefficients becomes `big` times them.
        """
        self.slack, self.big = slack, big
        self.costs, self.rows = [], []
        self.values = [self.free(model.sign * c.cost) for c in model.columns]
        for value, column in zip(self.values, model.columns, strict=True):
            self.add([(1, value)], column.lower, column.upper)
        linking = set(range(len(model.rows))).difference(*model.blocks)
        for row in (model.rows[i] for i in sorted(linking)):
            parts = [(a, self.values[j]) for j, a in row.terms.items()]
            self.add(parts, row.lower - slack, row.upper + slack)
        for block in model.blocks:
            self.add_hull(model, [model.rows[i] for i in block])

    def positive(self, cost=0):
        self.costs.append(cost)
        return {len(self.costs) - 1: 1}

    def free(self, cost=0):
        return self.positive(cost) | dict.fromkeys(self.positive(-cost), -1)

    def add(self, parts, lower, upper, weight=None):
        """lower <= the sum of factor * expression <= upper, with the sides times `weight`."""
        size = max((abs(factor) for factor, _ in parts), default=0) or 1
        for sign, side in (1, upper), (-1, -lower):
            if weight and self.big and BIG * size < side < inf:
                side = inf if self.big == inf else self.big * size
            if side == inf:
                continue
            terms = defaultdict(int)
            for factor, expression in [*parts, *([(-sign * side, weight)] if weight else [])]:
                for j, value in expression.items():
                    terms[j] += mpq(sign * factor * value) / size
            self.rows.append(
                ({j: a for j, a in terms.items() if a}, 0 if weight else mpq(side) / size)
            )

    def add_hull(self, model, rows):
        columns = {j: model.columns[j] for row in rows for j in row.terms}
        whole = {j: range(int(c.lower), int(c.upper) + 1) for j, c in columns.items() if c.integer}
        sums, weights = {j: [(-1, self.values[j])] for j in columns}, []
        for chosen in itertools.product(*whole.values()):
            fixed = dict(zip(whole, chosen, strict=True))
            levels = [sum(a * fixed.get(j, 0) for j, a in row.terms.items()) for row in rows]
            if any(
                row.terms.keys() <= fixed.keys() and not row.lower <= level <= row.upper
                for row, level in zip(rows, levels, strict=True)
            ):
                continue
            weight, shares = self.positive(), {}
            weights.append((1, weight))
            for j, column in columns.items():
                if j not in fixed:
                    shares[j] = self.free() if column.lower < 0 else self.positive()
                    self.add([(1, shares[j])], column.lower or -inf, column.upper, weight)
                sums[j].append((fixed[j], weight) if j in fixed else (1, shares[j]))
            for row, level in zip(rows, levels, strict=True):
                if parts := [(a, shares[j]) for j, a in row.terms.items() if j in shares]:
                    self.add(parts, row.lower - level, row.upper - level, weight)
        self.add(weights, 1, 1)
        for parts in sums.values():
            self.add(parts, -self.slack, self.slack)

    def solve_with_highs(self, **options):
        """Quick, but not to be trusted with a big M. NaN if HiGHS gives up."""
        highs, count = highspy.Highs(), len(self.costs)
        for name, value in ({"output_flag": False, "time_limit": 2.0} | options).items():
            highs.setOptionValue(name, value)
        highs.addVars(count, np.zeros(count), np.full(count, inf))
        highs.changeColsCost(count, np.arange(count), np.array(self.costs, float))
        rows = self.rows
        starts = np.cumsum([0] + [len(terms) for terms, _ in rows])
        highs.addRows(
            len(rows),
            np.full(len(rows), -inf),
            np.array([side for _, side in rows], float),
            starts[-1],
            starts[:-1],
            np.array([j for terms, _ in rows for j in terms]),
            np.array([a for terms, _ in rows for a in terms.values()], float),
        )
        highs.run()
        ends = {"Optimal": highs.getObjectiveValue(), "Infeasible": inf, "Unbounded": -inf}
        return ends.get(highs.modelStatusToString(highs.getModelStatus()), np.nan)

    def solve_exactly(self):
        """The simplex method on fractions, with Chvatal's auxiliary column and Bland's rule."""
        count, constant, auxiliary = len(self.costs), "constant", -1
        # Each basic column, and the objective, in terms of the others.
        basis = {
            count + i: {j: -mpq(a) for j, a in terms.items()}
            | {constant: mpq(side), auxiliary: mpq(1)}
            for i, (terms, side) in enumerate(self.rows)
        }
        goals = [{auxiliary: mpq(1)}, {j: mpq(c) for j, c in enumerate(self.costs) if c}]

        def pivot(entering, leaving):
            row = basis.pop(leaving) | {leaving: mpq(-1)}
            factor = -row.pop(entering)
            row = {j: a / factor for j, a in row.items() if a}
            for other in [*basis.values(), *goals]:
                if scale := other.pop(entering, 0):
                    for j, a in row.items():
                        other[j] = other.get(j, 0) + scale * a
                        if not other[j]:
                            del other[j]
            basis[entering] = row

        def minimize(goal):
            while falling := [j for j, a in goal.items() if j != constant and a < 0]:
                entering = min(falling)
                stops = [
                    (row.get(constant, 0) / -row[entering], i)
                    for i, row in basis.items()
                    if row.get(entering, 0) < 0
                ]
                if not stops:
                    return -inf
                pivot(entering, min(stops)[1])
            return goal.get(constant, 0)

        worst = min(basis, key=lambda i: basis[i][constant])
        if basis[worst][constant] < 0:
            pivot(auxiliary, worst)
            if minimize(goals[0]) > 0:
                return inf
        # Having the least index, the auxiliary column left the basis when it reached 0.
        for row in [*basis.values(), *goals]:
            row.pop(auxiliary, None)
        return float(minimize(goals[1]))
