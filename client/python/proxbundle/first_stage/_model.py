"""A two-stage model, and its scenarios as a session's components."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from proxbundle import _arrays as arrays
from proxbundle._answers import Answer, Cut
from proxbundle._arrays import Floats, SparseVector
from proxbundle._errors import add_note
from proxbundle._oracles import Oracle, takes_accuracy
from proxbundle._problem import Problem, Sense, pack_problem, unpack_problem

# More components save rounds, and cost the master time and memory. So a round's cuts have so many
# entries, unless that leaves too few groups to share out. Stored sessions depend on these.
_FEWEST_GROUPS, _MOST_GROUPS, _MOST_CUT_ENTRIES = 50, 1000, 250_000
_FEASIBILITY_TOLERANCE = 1e-6
# A session never drops a feasibility cut, and the scenarios' are much alike.
_MOST_FEASIBILITY_CUTS = 3


class Model:
    """A first stage, and a function for each scenario.

    Args:
        cost: One for each first-stage variable.
        scenarios: Each takes the first stage and returns `(value, subgradient)`: its second
            stage's optimum, not weighted, and how that changes with the first stage. In an LP whose
            first-stage columns are fixed and cost nothing, the subgradient is their reduced costs.
            Where it is infeasible it returns `Answer(feasibility_cuts=[Cut(violation, slope)])`.
            It must be convex, or concave when maximising, so it may have no integers.
        probabilities: One for each scenario. By default they are equal.
        lower, upper, constraints, constant: The first stage's, as for `minimize`.
        fingerprint: Names the scenarios' data, such as a digest of it. A session with another is
            refused.

    Attributes:
        components: How many a session has. Many scenarios are solved in groups.
    """

    def __init__(
        self,
        cost: ArrayLike,
        scenarios: Sequence[Oracle],
        probabilities: ArrayLike | None = None,
        *,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        constraints: Any = None,
        constant: float = 0.0,
        sense: Sense = "minimize",
        fingerprint: str = "",
    ) -> None:
        self._cost = arrays.vector(cost, "cost").copy()
        scenarios, size = list(scenarios), self._cost.size
        weights = _probabilities(probabilities, len(scenarios))
        affordable = max(_FEWEST_GROUPS, _MOST_CUT_ENTRIES // max(size, 1))
        self.components = min(len(scenarios), affordable, _MOST_GROUPS)
        self._problem = Problem(
            dimension=size,
            sense=sense,
            components=self.components,
            lower=lower,
            upper=upper,
            constant=constant,
            linear=self._cost,
            constraints=constraints,
        )
        self._sign = -1.0 if sense == "maximize" else 1.0
        # This gives every form of the bounds and constraints one shape.
        plain = unpack_problem(pack_problem(self._problem))
        self._lower = np.full(size, -np.inf) if plain.lower is None else np.array(plain.lower)
        self._upper = np.full(size, np.inf) if plain.upper is None else np.array(plain.upper)
        no_rows: Any = (sparse.csr_matrix((0, size)), np.empty(0), np.empty(0))
        rows: tuple[Any, Floats, Floats] = plain.constraints or no_rows
        self._matrix, self._row_lower, self._row_upper = rows
        ends = [k * len(scenarios) // self.components for k in range(self.components + 1)]
        self._groups = [
            _Group(first, scenarios[first:end], weights[first:end], self._sign)
            for first, end in pairwise(ends)
        ]
        named = f"first stage {size} {sense} {fingerprint}".encode()
        self._digest = hashlib.sha256(weights.astype("<f8").tobytes() + named).hexdigest()

    def _problem_from(self, start: ArrayLike | None) -> Problem:
        return replace(self._problem, x0=start)

    def _allows(self, x: Floats) -> bool:
        rows = self._matrix @ x
        return _within(x, self._lower, self._upper) and _within(
            rows, self._row_lower, self._row_upper
        )


def _within(values: Floats, lower: Floats, upper: Floats) -> bool:
    misses = abs(values - np.clip(values, lower, upper))
    return bool(np.all(misses <= _FEASIBILITY_TOLERANCE * np.maximum(1, abs(values))))


def _probabilities(given: ArrayLike | None, count: int) -> Floats:
    if count == 0:
        raise ValueError("there must be at least one scenario")
    if given is None:
        return np.full(count, 1 / count)
    weights = arrays.vector(given, "probabilities", count)
    if not np.all(weights >= 0):
        raise ValueError("each probability must be a number from 0 up")
    # They may be rounded, as in three times 0.333.
    if abs(weights.sum() - 1) > 2e-3:
        raise ValueError(f"the probabilities add up to {weights.sum():g}, not 1")
    return weights.copy()


class _Group:
    """The oracle of some scenarios, which runs in the pool.

    Each cut has itself as its primal solution, for the proof of the bound: its value at zero and
    then its slope. An optimality cut is given there as for a cost to minimise.
    """

    def __init__(self, first: int, scenarios: list[Oracle], weights: Floats, sign: float) -> None:
        self._first, self._weights, self._sign = first, weights, sign
        self._scenarios = [(each, takes_accuracy(each)) for each in scenarios]

    def __call__(self, x: Floats, accuracy: float = 0.0) -> Answer:
        below, above, slope = 0.0, 0.0, np.zeros(x.size)
        excluding: list[Cut] = []
        accuracy /= self._weights.sum() or 1.0
        for s, weight in enumerate(self._weights.tolist()):
            scenario, inexact = self._scenarios[s]
            try:
                returned = scenario(x.copy(), accuracy=accuracy) if inexact else scenario(x.copy())
                if isinstance(returned, Answer) and returned.feasibility_cuts:
                    excluding += [_plain(cut, x.size) for cut in returned.feasibility_cuts]
                    continue
                cut, value = self._best_cut(returned, x.size)
            except Exception as error:
                add_note(error, f"In scenario {self._first + s}.")
                raise
            if self._sign * cut.value == math.inf:
                below = math.inf
                continue
            below += weight * self._sign * cut.value
            above += weight * self._sign * value
            slope += weight * self._sign * cut.subgradient
        if excluding:
            worst = sorted(excluding, key=lambda cut: -cut.value)[:_MOST_FEASIBILITY_CUTS]
            return Answer(feasibility_cuts=[_cut(c.value, c.subgradient, x, 1.0) for c in worst])
        if below == math.inf:
            return Answer([Cut(self._sign * below, None)])
        return Answer(
            [_cut(below, slope, x, self._sign)],
            value_bound=self._sign * above if above > below else None,
            value_unknown=math.isnan(above),
        )

    def _best_cut(self, returned: Any, size: int) -> tuple[Cut, float]:
        """Also the value of the scenario's solution, which is NaN if it has none."""
        if not isinstance(returned, Answer):
            try:
                value, subgradient = returned
            except (TypeError, ValueError):
                expected = "a scenario must return (value, subgradient) or an Answer"
                raise ValueError(f"{expected}, not {returned!r:.80}") from None
            returned = Answer([Cut(value, subgradient)])
        if returned.error is not None or not returned.cuts:
            raise ValueError(returned.error or "a scenario's Answer needs a cut")
        cut = max((_plain(cut, size) for cut in returned.cuts), key=lambda c: self._sign * c.value)
        if self._sign * cut.value == -math.inf:
            raise ValueError("a scenario is unbounded, so the model is if it is feasible")
        value = cut.value if returned.value_bound is None else returned.value_bound
        return cut, math.nan if returned.value_unknown else value


def _plain(cut: Cut, size: int) -> Cut:
    value, slope = arrays.number(cut.value, "a scenario's value"), cut.subgradient
    if math.isinf(value):
        return Cut(value, None)
    if isinstance(slope, SparseVector):
        slope = slope.dense(size)
    slope = arrays.vector(slope.toarray() if sparse.issparse(slope) else slope, "subgradient", size)
    if math.isnan(value) or not np.isfinite(slope).all():
        raise ValueError("a scenario's value or subgradient is not a finite number")
    return Cut(value, slope.copy())


def _cut(value: float, slope: Floats, x: Floats, sign: float) -> Cut:
    return Cut(sign * value, sign * slope, np.append(value - slope @ x, slope))
