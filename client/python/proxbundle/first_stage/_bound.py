"""The bound that a session's cuts prove. Every cost here is one to minimise."""

import math
import time
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

from proxbundle._arrays import Floats, SparseVector
from proxbundle._results import Column
from proxbundle.first_stage._model import Model

# The share of its terms' sizes below which a reduced cost is rounding, and a cut is not violated.
_CANCELLED = 1e-10
_OPTIONS = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


def proven_bound(
    model: Model, columns: Mapping[int, Sequence[Column]], enough: float, seconds: float
) -> float:
    """It stops at `enough`, or once an LP ends after `seconds`.

    Any of the cuts give a valid bound. So the LP starts with those that have a weight in the
    session, and takes the others as it violates them.
    """
    end = time.monotonic() + seconds
    if any(all(c.ray for c in columns.get(k, ())) for k in range(model.components)):
        return -math.inf
    cuts, bound = _Cuts(model, columns), -math.inf
    while True:
        found, x = cuts.solve()
        bound = max(bound, found)
        if bound >= enough or not cuts.take_violated(x) or time.monotonic() > end:
            return bound


class _Cuts:
    """Rows 0 >= plane(x), and for an optimality cut, its group's cost >= plane(x)."""

    def __init__(self, model: Model, columns: Mapping[int, Sequence[Column]]) -> None:
        self._model, size = model, model._cost.size
        listed = [(k, column) for k, own in columns.items() for column in own]
        planes = np.array(
            [
                c.primal.dense(size + 1) if isinstance(c.primal, SparseVector) else c.primal
                for _, c in listed
            ]
        )
        above, below = np.isfinite(model._row_upper), np.isfinite(model._row_lower)
        rows = [sparse.csr_matrix(planes[:, 1:]), model._matrix[above], -model._matrix[below]]
        self._slopes = sparse.vstack(rows, format="csr")
        sides = [planes[:, 0], -model._row_upper[above], model._row_lower[below]]
        self._intercepts = np.concatenate(sides)
        added = self._intercepts.size - len(listed)
        # Constraints and feasibility cuts are in no group.
        self._groups = np.array([-1 if c.ray else k for k, c in listed] + [-1] * added)
        weights = np.array([c.weight for _, c in listed] + [1.0] * added)
        self._heaviest = self._highest_of_each(weights)
        self._taken = (weights > 0) | (self._groups < 0)
        self._taken[self._heaviest] = True
        # A group's cost is measured in its steepest slope, however improbable it is.
        steepest = abs(self._slopes).max(axis=1).toarray().ravel()
        self._units = steepest[self._highest_of_each(steepest)]
        self._units[self._units == 0] = 1.0
        self._scales = np.where(self._groups < 0, 1.0, 1 / self._units[self._groups])

    def _highest_of_each(self, heights: Floats) -> NDArray[np.intp]:
        """For each group, one of its rows."""
        order = np.lexsort((-heights, self._groups))
        return order[np.searchsorted(self._groups[order], np.arange(self._model.components))]

    def solve(self) -> tuple[float, Floats | None]:
        """The bound of the rows that are taken, and the point that gives it."""
        model, rows = self._model, np.flatnonzero(self._taken)
        groups, scales, count = self._groups[rows], self._scales[rows], model.components
        own = np.flatnonzero(groups >= 0)
        costs = sparse.csr_matrix((-np.ones(own.size), (own, groups[own])), (rows.size, count))
        objective = np.concatenate([model._sign * model._cost, self._units])
        unit = abs(objective).max() / 1000
        solved = optimize.linprog(
            objective / unit,
            sparse.hstack([sparse.diags(scales) @ self._slopes[rows], costs]),
            -scales * self._intercepts[rows],
            bounds=[*zip(model._lower, model._upper, strict=True), *[(None, None)] * count],
            options=_OPTIONS,
        )
        if not solved.success:
            return -math.inf, None
        weights = np.zeros(self._groups.size)
        weights[rows] = np.maximum(0, -solved.ineqlin.marginals) * scales * unit
        return self._bound_from(weights), solved.x[: model._cost.size]

    def _bound_from(self, weights: Floats) -> float:
        """By weak duality, so it holds whatever the LP solver did."""
        model, own = self._model, self._groups >= 0
        totals = np.bincount(self._groups[own], weights[own], model.components)
        weights[self._heaviest[totals == 0]] = 1.0
        weights[own] /= np.where(totals > 0, totals, 1.0)[self._groups[own]]
        reduced = model._sign * model._cost + weights @ self._slopes
        rounding = abs(reduced) <= _CANCELLED * (abs(model._cost) + weights @ abs(self._slopes))
        best = np.where(reduced > 0, model._lower, model._upper)
        best = np.where(rounding, np.clip(0, model._lower, model._upper), best)
        constant = model._sign * model._problem.constant
        return float(constant + weights @ self._intercepts + reduced @ best)

    def take_violated(self, x: Floats | None) -> bool:
        """Each group's highest cut at x, or without a point all cuts. Says if any is new."""
        before = self._taken.sum()
        if x is None:
            self._taken[:] = True
        else:
            heights = self._intercepts + self._slopes @ x
            rounding = _CANCELLED * (abs(self._intercepts) + abs(self._slopes) @ abs(x))
            self._taken[self._highest_of_each(heights + self._taken * rounding)] = True
        return bool(self._taken.sum() > before)
