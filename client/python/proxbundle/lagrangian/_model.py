"""A block-structured model."""

import hashlib
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from proxbundle import _arrays as arrays
from proxbundle._arrays import Matrix
from proxbundle._oracles import Oracle
from proxbundle._problem import Sense

# New rows' coefficients: a matrix for every block, or a dict for the blocks that have any.
BlockMatrices: TypeAlias = Sequence[Matrix | None] | Mapping[int, Matrix]


@dataclass(frozen=True)
class Row:
    """The linking row lower <= activity <= upper. A side beyond 1e20 is infinite."""

    name: str
    lower: float = -math.inf
    upper: float = math.inf


@dataclass(frozen=True, eq=False)
class Block:
    """Some columns, and a solver over the set that they must lie in.

    Attributes:
        cost: The columns' objective coefficients.
        matrix: Their coefficients in the linking rows, dense or sparse.
        solve: Given priced costs, optimises them over the block in the model's sense. It returns
            an optimal solution, or a `BlockAnswer`. If it has a parameter `accuracy`, that gets
            the absolute gap that is good enough this round.
    """

    cost: ArrayLike
    matrix: Matrix
    solve: Oracle


@dataclass(frozen=True, eq=False)
class BlockAnswer:
    """What a block's solver found, where one optimal solution cannot say it.

    Attributes:
        solutions: Feasible solutions, each of which becomes a cut.
        bound: The proven bound on the priced objective, which may be infinite. None means that
            the best of `solutions` is optimal.
        rays: The block is unbounded along these directions.
        infeasible: The block has no solution at all.
    """

    solutions: Sequence[ArrayLike] = ()
    _: KW_ONLY
    bound: float | None = None
    rays: Sequence[ArrayLike] = ()
    infeasible: bool = False


class Model:
    """Blocks that are tied together by linking rows."""

    def __init__(
        self,
        rows: Sequence[Row],
        blocks: Sequence[Block],
        *,
        sense: Sense = "minimize",
        constant: float = 0.0,
    ) -> None:
        if sense not in ("minimize", "maximize"):
            raise ValueError(f"sense is {sense!r}, but must be minimize or maximize")
        if not blocks:
            raise ValueError("a model needs at least one block")
        self.sense, self.constant = sense, constant
        self.rows: tuple[Row, ...] = ()
        self._solvers = [block.solve for block in blocks]
        self._costs = [
            _finite(arrays.vector(block.cost, f"block {k}'s cost"), f"block {k}'s cost").copy()
            for k, block in enumerate(blocks)
        ]
        self._matrices = [sparse.csr_matrix((0, cost.size)) for cost in self._costs]
        # Where each call of add_rows ended, so that a session can be led through the same steps.
        self._stage_ends: list[int] = []
        self._append(rows, [block.matrix for block in blocks])
        self._digest = _digest(self._costs, self._matrices)

    def add_rows(self, rows: Sequence[Row], matrices: BlockMatrices) -> None:
        """Appends linking rows. Solving again under the same session id keeps the bundle."""
        if rows:
            self._append(rows, matrices)

    def _append(self, rows: Sequence[Row], matrices: BlockMatrices) -> None:
        checked = self.rows + tuple(map(_check_row, rows))
        for name, count in Counter(row.name for row in checked).most_common(1):
            if count > 1:
                raise ValueError(f"{count} rows are named {name!r}")
        blocks = range(len(self._costs))
        if not isinstance(matrices, Mapping):
            if len(matrices) != len(blocks):
                raise ValueError(f"there are {len(matrices)} matrices for {len(blocks)} blocks")
            matrices = dict(enumerate(matrices))
        for key in matrices.keys() - blocks:
            raise ValueError(f"there is no block {key!r}")
        self._matrices = [self._extended(k, matrices.get(k), len(rows)) for k in blocks]
        self.rows = checked
        self._stage_ends.append(len(checked))

    def _extended(self, block: int, data: Matrix | None, count: int) -> Matrix:
        shape, name = (count, self._costs[block].size), f"block {block}'s matrix"
        new = sparse.csr_matrix(shape) if data is None else arrays.csr(data, name, *shape)
        _finite(new.data, name)
        matrix = sparse.vstack([self._matrices[block], new], format="csr").copy()
        matrix.eliminate_zeros()
        return matrix


def _digest(costs: list[arrays.Floats], matrices: list[Matrix]) -> str:
    digest = hashlib.sha256()
    for cost, matrix in zip(costs, matrices, strict=True):
        for part in (cost, matrix.indptr, matrix.indices, matrix.data):
            digest.update((part + 0.0).astype("<f8").tobytes())  # The sum turns -0 into 0.
    return digest.hexdigest()[:32]


def _finite(values: arrays.Floats, name: str) -> arrays.Floats:
    if not np.isfinite(values).all():
        raise ValueError(f"{name} holds {values[~np.isfinite(values)][0]}")
    return values


def _check_row(row: Row) -> Row:
    lower = arrays.number(row.lower, f"the lower side of row {row.name!r}")
    upper = arrays.number(row.upper, f"the upper side of row {row.name!r}")
    if not (lower <= upper and lower < 1e20 and upper > -1e20):
        raise ValueError(f"no activity lies between {lower} and {upper}, in row {row.name!r}")
    return Row(row.name, lower if lower > -1e20 else -math.inf, upper if upper < 1e20 else math.inf)
