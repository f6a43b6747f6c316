"""The Lagrangian dual of a model, as a problem for the service.

With multipliers y, the dual function is constant + sides'y + the sum over the blocks of the
optimum of (cost - matrix'y)'x. So y is the change in the optimum per unit of a row's side, in
either sense. A range has a multiplier for each side, which keeps the function's own part linear.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from proxbundle import _arrays as arrays
from proxbundle._answers import Answer, Cut
from proxbundle._arrays import Floats, Matrix, SparseVector
from proxbundle._problem import Problem
from proxbundle.lagrangian._model import BlockAnswer, Model, Row


class InfeasibleBlock(Exception):
    pass


class _Multiplier(NamedTuple):
    row: int
    side: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class Stage:
    """The multipliers that one call of Model.add_rows brought."""

    first: int
    lower: Floats
    upper: Floats
    sides: Floats
    # For the blocks that see these multipliers, a row of coefficients for each.
    matrices: dict[int, Matrix]


def _multipliers(index: int, row: Row, sign: float) -> Iterator[_Multiplier]:
    if row.lower == row.upper:
        yield _Multiplier(index, row.lower, -math.inf, math.inf)
    elif math.isinf(row.lower) and math.isinf(row.upper):
        yield _Multiplier(index, 0.0, 0.0, 0.0)
    else:
        for side, direction in ((row.lower, sign), (row.upper, -sign)):
            if math.isfinite(side):
                yield _Multiplier(index, side, *sorted((0.0, direction * math.inf)))


class Dual:
    def __init__(self, model: Model) -> None:
        self._model = model
        # Times the sign, every objective is minimised.
        self.sign = 1.0 if model.sense == "minimize" else -1.0
        self.stages: list[Stage] = []
        self._coordinates: list[Any] = []
        selections: list[Matrix] = []
        for start, end in zip([0, *model._stage_ends], model._stage_ends, strict=False):
            selections.append(self._add_stage(range(start, end)))
        self._selection = sparse.vstack(selections, format="csr")
        self.dimension: int = self._selection.shape[0]
        # Each block's coefficients in the multipliers that it sees, and their transpose.
        self._matrices = [
            sparse.vstack(list(self._parts(block)), format="csr")
            for block in range(len(model._costs))
        ]
        self._transposes = [matrix.T.tocsr() for matrix in self._matrices]

    def _add_stage(self, rows: range) -> Matrix:
        """Returns the matrix that picks each new multiplier's row."""
        model = self._model
        found = [each for row in rows for each in _multipliers(row, model.rows[row], self.sign)]
        entries = (np.ones(len(found)), (np.arange(len(found)), [each.row for each in found]))
        # A problem needs a variable, and relax-and-cut may start with no rows.
        found = found or [_Multiplier(0, 0.0, 0.0, 0.0)]
        selection = sparse.csr_matrix(entries, shape=(len(found), len(model.rows)))
        matrices = dict(enumerate(selection @ matrix for matrix in model._matrices))
        if not self.stages:
            self._coordinates = [_coordinates(matrix) for matrix in matrices.values()]
        else:
            matrices = {k: m for k, m in matrices.items() if m.nnz or self._coordinates[k] is None}
        _, sides, lower, upper = np.array(found).T
        first = sum(stage.sides.size for stage in self.stages)
        self.stages.append(Stage(first, lower, upper, sides, matrices))
        return selection

    def _parts(self, block: int) -> Iterator[Matrix]:
        first, coordinates = self.stages[0].matrices[block], self._coordinates[block]
        yield first if coordinates is None else first[coordinates]
        yield from (stage.matrices[block] for stage in self.stages[1:] if block in stage.matrices)

    def problem(self, start: Floats | None) -> Problem:
        """The problem of the first stage, starting from a multiplier for each row."""
        stage = self.stages[0]
        return Problem(
            None if start is None else (self._selection @ start)[: stage.sides.size],
            dimension=stage.sides.size,
            sense="maximize" if self.sign > 0 else "minimize",
            components=len(self._matrices),
            coordinates=self._coordinates,
            lower=stage.lower,
            upper=stage.upper,
            constant=self._model.constant,
            linear=stage.sides,
        )

    def row_multipliers(self, point: Floats) -> Floats:
        padded = np.r_[point, np.zeros(self.dimension - point.size)]
        return np.asarray(self._selection.T @ padded)

    def priced_cost(self, block: int, point: Floats) -> Floats:
        transpose = self._transposes[block]
        if point.size != transpose.shape[1]:
            raise ValueError(
                f"the session has {point.size} multipliers for block {block}, but the model has "
                f"{transpose.shape[1]}; give it the session's rows, added in the same steps"
            )
        return np.asarray(self._model._costs[block] - transpose @ point)

    def answer(self, block: int, cost: Floats, returned: Any) -> Answer:
        """Turns what a block's solver returned for `cost` into cuts."""
        found = returned if isinstance(returned, BlockAnswer) else BlockAnswer([returned])
        if found.infeasible:
            raise InfeasibleBlock(f"block {block} has no solution")
        cuts = [self._cut(block, cost, each, "solution", 1.0) for each in found.solutions]
        if len(found.rays):
            rays = [self._cut(block, cost, each, "ray", -self.sign) for each in found.rays]
            if min(ray.value for ray in rays) <= 0:
                raise ValueError(f"block {block}'s ray does not improve its priced objective")
            return Answer(cuts, feasibility_cuts=rays)
        if found.bound is None:
            if not cuts:
                raise ValueError(f"block {block}'s answer has no solution, ray or bound")
            return Answer(cuts)
        bound = arrays.number(found.bound, f"block {block}'s bound")
        if self.sign * bound <= -1e20:
            return Answer(cuts, value_unknown=True)
        # A solver's tolerances can leave its bound a little beyond its own solution.
        values = [bound, *(cut.value for cut in cuts)]
        return Answer(cuts, value_bound=min(values) if self.sign > 0 else max(values))

    def _cut(self, block: int, cost: Floats, data: Any, what: str, factor: float) -> Cut:
        x = arrays.vector(data, f"block {block}'s {what}", cost.size)
        if not np.isfinite(x).all():
            raise ValueError(f"block {block}'s {what} holds {x[~np.isfinite(x)][0]}")
        slope = -factor * (self._matrices[block] @ x)
        return Cut(factor * float(cost @ x), _compact(slope), _compact(x))


def _coordinates(matrix: Matrix) -> Any:
    """The multipliers that a block depends on, or None if that is most of them."""
    touched = np.flatnonzero(np.diff(matrix.indptr))
    if 2 * touched.size > matrix.shape[0]:
        return None
    return touched if touched.size else np.zeros(1, int)


def _compact(vector: Floats) -> Floats | SparseVector:
    indices = np.flatnonzero(vector)
    sparse_enough = 4 * indices.size < vector.size
    return SparseVector(indices, vector[indices]) if sparse_enough else vector
