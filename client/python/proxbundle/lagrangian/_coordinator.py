"""Runs a model's dual on the service, and reads the result in the model's terms."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from proxbundle._arrays import Floats, SparseVector
from proxbundle._client import Client
from proxbundle._pools import Pool
from proxbundle._problem import Limits, Options, Scheduling
from proxbundle._progress import Callback
from proxbundle._query import Query
from proxbundle._results import Result
from proxbundle._run import MODEL_LABEL, open_session, work
from proxbundle._session import Session
from proxbundle._status import Status
from proxbundle._worker import Worker
from proxbundle.lagrangian._dual import Dual, InfeasibleBlock
from proxbundle.lagrangian._model import BlockMatrices, Model, Row

Separator: TypeAlias = Callable[[list[Floats]], tuple[Sequence[Row], BlockMatrices] | None]

# What the dual's end says of the model.
_DUAL_ENDS = {
    Status.UNBOUNDED: (Status.INFEASIBLE, "the blocks cannot meet the linking rows"),
    Status.INFEASIBLE: (Status.UNBOUNDED, "no multipliers make every block bounded"),
}


@dataclass(frozen=True, eq=False)
class Solution:
    """What the decomposition found.

    Attributes:
        status: As for `minimize`, except that `infeasible` and `unbounded` describe the model.
        bound: A value that no solution of the model can beat, however the run stopped.
        multipliers: By row, the change in the bound per unit increase of the row's binding side.
        primal: For each block, a convex combination of its solutions. It is empty until every
            block has one.
        columns: For each block, its solutions that are in the bundle, with their weights.
        residual: By row, how far `primal` lies above the upper side (positive) or below the lower.
        dual: The session's own result, with its history.
    """

    status: Status
    message: str
    bound: float
    rounds: int
    multipliers: dict[str, float] = field(repr=False)
    primal: list[Floats] = field(repr=False)
    columns: list[list[tuple[float, Floats]]] = field(repr=False)
    residual: dict[str, float] = field(repr=False)
    dual: Result = field(repr=False)


class _BlockWorker(Worker):
    """Prices here and solves in the pool, so that new rows need not reach its processes."""

    def __init__(self, model: Model, blocks: Iterable[int] | None, pool: Pool | None) -> None:
        solvers = dict(enumerate(model._solvers))
        chosen = list(solvers if blocks is None else blocks)
        for block in set(chosen) - solvers.keys():
            raise ValueError(f"there is no block {block!r}")
        self.dual = Dual(model)
        own = {block: solvers[block] for block in chosen}
        super().__init__(own, len(solvers), pool, oracle_fingerprint=model._digest)

    def arguments(self, components: list[int], points: list[Floats]) -> list[Floats]:
        return list(map(self.dual.priced_cost, components, points))

    def answers(
        self, components: list[int], arguments: list[Floats], results: Iterator[Any]
    ) -> Iterator[Any]:
        return map(self.dual.answer, components, arguments, results)

    def _went_too_far(self, query: Query, error: Exception) -> bool:
        return False  # A block's solver that overflows has failed.


def solve(
    model: Model,
    *,
    start: Mapping[str, float] | None = None,
    tolerance: float = 1e-6,
    max_rounds: int | None = None,
    time_limit: float | None = None,
    cutoff: float | None = None,
    options: Options | None = None,
    separate: Separator | None = None,
    blocks: Iterable[int] | None = None,
    pool: Pool | None = None,
    asynchronous: bool = False,
    lease_seconds: float | None = None,
    server: str | Client | None = None,
    session_id: str | None = None,
    warm_start: str | None = None,
    labels: Mapping[str, str] | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Solution:
    """Finds the best Lagrangian bound. The arguments not listed here are those of `minimize`.

    Args:
        start: The first multipliers, by row name. The others start at 0.
        cutoff: Stop once the bound reaches this, such as an incumbent's value.
        separate: For relax-and-cut. At each convergence it gets the blocks' convexified solutions
            and returns the arguments of `Model.add_rows`, or None to finish. The model keeps them.
        blocks: The blocks to solve here, if workers that call `serve` do the others.
    """
    limits = Limits(
        tolerance=tolerance, max_rounds=max_rounds, time_limit=time_limit, cutoff=cutoff
    )
    scheduling = Scheduling(lease_seconds=lease_seconds, asynchronous=asynchronous)
    labels = {**(labels or {}), MODEL_LABEL: model._digest}
    with closing(_BlockWorker(model, blocks, pool)) as worker:
        problem = worker.dual.problem(None if start is None else _by_row(model, start))
        with open_session(
            server,
            session_id,
            problem,
            options or Options(),
            limits,
            scheduling,
            labels,
            warm_start,
        ) as session:
            if session.info().status == Status.RUNNING:
                _publish(session, "", "")
            while True:
                _add_missing_multipliers(session, worker.dual)
                try:
                    uninterrupted = work(session, worker, callback, progress)
                except InfeasibleBlock as error:
                    _stop_as_infeasible(session, error)
                    return _solution(model, worker.dual, session)
                if not (separate and uninterrupted and _add_cuts(model, session, separate)):
                    return _solution(model, worker.dual, session)
                worker.dual = Dual(model)


def serve(
    model: Model, session: Session, *, blocks: Iterable[int] | None = None, pool: Pool | None = None
) -> Status:
    """Solves some blocks for a session that `solve` made elsewhere, until it stops."""
    with closing(_BlockWorker(model, blocks, pool)) as worker:
        info, wanted = session.info(), (worker.dual.dimension, len(model._costs))
        if (info.dimension, info.components) != wanted:
            raise ValueError(
                f"session {session.id!r} has {info.dimension} multipliers and {info.components} "
                f"blocks, but the model has {wanted[0]} and {wanted[1]}"
            )
        if info.labels.get(MODEL_LABEL) != model._digest:
            raise ValueError(f"session {session.id!r} was made from a model with other blocks")
        try:
            work(session, worker, None, False)
        except InfeasibleBlock as error:
            _stop_as_infeasible(session, error)
    info = session.info()
    return _model_status(session, info.status, info.message)[0]


def _publish(session: Session, status: str, message: str) -> None:
    """Leaves the model's status with the session, for every other process to see."""
    session.update_coordinator_record(
        lambda old: (
            None
            if (old.status, old.message) == (status, message)
            else replace(old, status=status, message=message)
        )
    )


def _stop_as_infeasible(session: Session, error: InfeasibleBlock) -> None:
    # The record goes first, so that whoever sees the stop finds its reason.
    _publish(session, Status.INFEASIBLE.value, str(error))
    session.cancel()


def _model_status(session: Session, status: Status, message: str) -> tuple[Status, str]:
    """What the session's own status and message say of the model."""
    if status in _DUAL_ENDS:
        status, message = _DUAL_ENDS[status]
        _publish(session, status.value, message)
    elif (record := session.coordinator_record()).status == Status.INFEASIBLE.value:
        return Status.INFEASIBLE, record.message
    return status, message


def _by_row(model: Model, values: Mapping[str, float]) -> Floats:
    for name in values.keys() - {row.name for row in model.rows}:
        raise ValueError(f"start names the row {name!r}, which the model lacks")
    return np.array([values.get(row.name, 0.0) for row in model.rows], dtype=float)


def _add_missing_multipliers(session: Session, dual: Dual) -> None:
    dimension = session.info().dimension
    if dimension not in [stage.first + stage.sides.size for stage in dual.stages]:
        raise ValueError(
            f"session {session.id!r} has {dimension} multipliers, but the model has "
            f"{dual.dimension}; give it the session's rows, added in the same steps"
        )
    for stage in dual.stages:
        if stage.first >= dimension:
            session.add_variables(
                stage.sides.size,
                lower=stage.lower,
                upper=stage.upper,
                linear=stage.sides,
                from_primal={block: -matrix for block, matrix in stage.matrices.items()},
            )


def _add_cuts(model: Model, session: Session, separate: Separator) -> bool:
    result, before = session.result(history=False), len(model.rows)
    if result.success and (primal := _primal(model, result)) and (found := separate(primal)):
        model.add_rows(*found)
    return len(model.rows) > before


def _dense(vector: Floats | SparseVector, size: int) -> Floats:
    return vector.dense(size) if isinstance(vector, SparseVector) else vector


def _primal(model: Model, result: Result) -> list[Floats]:
    if len(result.primal) < len(model._costs):
        return []
    return [_dense(result.primal[block], cost.size) for block, cost in enumerate(model._costs)]


def _residual(model: Model, primal: list[Floats]) -> dict[str, float]:
    if not primal:
        return {}
    activity = np.sum([matrix @ x for matrix, x in zip(model._matrices, primal, strict=True)], 0)
    return {
        row.name: value - min(max(value, row.lower), row.upper)
        for row, value in zip(model.rows, activity.tolist(), strict=True)
    }


def _solution(model: Model, dual: Dual, session: Session) -> Solution:
    result = session.result(columns=True)
    status, message = _model_status(session, result.status, result.message)
    has_infeasible_block = status == Status.INFEASIBLE and result.status != Status.UNBOUNDED
    bound = -dual.sign * math.inf if math.isnan(result.value) else result.value
    primal = _primal(model, result)
    names = [row.name for row in model.rows]
    return Solution(
        status=status,
        message=message,
        # An infeasible block proves any bound. An unbounded dual proves only its best value.
        bound=dual.sign * math.inf if has_infeasible_block else bound,
        rounds=result.rounds,
        multipliers=dict(zip(names, dual.row_multipliers(result.x).tolist(), strict=True)),
        primal=primal,
        columns=[
            [
                (column.weight, _dense(column.primal, cost.size))
                for column in result.columns.get(block, [])
                if not (column.ray or column.aggregate)
            ]
            for block, cost in enumerate(model._costs)
        ],
        residual=_residual(model, primal),
        dual=result,
    )
