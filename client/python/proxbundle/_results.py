"""What the service reports. A number that is not known yet is NaN."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timezone
from typing import Any

from proxbundle._arrays import Floats, SparseVector, unpack_floats, unpack_indices, unpack_vector
from proxbundle._plot import plot_history
from proxbundle._problem import Limits, Options, Scheduling, unpack_limits, unpack_options
from proxbundle._status import Status, Step, unpack_status, unpack_step
from proxbundle._wire import optional


@dataclass(frozen=True, eq=False, slots=True)
class RoundReport:
    """What one round did. `pandas.DataFrame` takes a list of these.

    A step is serious when `test_left <= test_right`. `subgradient_norm`, `error` and
    `optimum_bound` are the certificate after the round. `iterate` and `center` come on request.
    """

    round: int
    step: Step
    value: float
    best_value: float
    model_value: float
    test_left: float
    test_right: float
    rho: float
    subgradient_norm: float
    error: float
    optimum_bound: float
    bundle_size: int
    master_seconds: float
    oracle_seconds: float
    elapsed_seconds: float
    iterate: Floats | None
    center: Floats | None


@dataclass(frozen=True, eq=False)
class Certificate:
    """Proves f(z) >= f(x) + subgradient'(z - x) - error for every feasible z.

    When maximising, f(z) <= f(x) + subgradient'(z - x) + error. `optimum_bound` is a value that
    the optimum cannot beat, where the variables' bounds or a diagonal quadratic term give one.
    """

    subgradient: Floats = field(repr=False)
    subgradient_norm: float
    error: float
    optimum_bound: float


@dataclass(frozen=True, eq=False)
class Column:
    """A subproblem solution in the bundle, with its weight in the certificate."""

    weight: float
    primal: Floats | SparseVector
    ray: bool
    aggregate: bool


@dataclass(frozen=True, eq=False)
class Result:
    """What a session has found.

    Attributes:
        x: The best point at which every component gave a value. It is empty before there is one.
        value: The objective there.
        primal: By component, the weighted sum of its cuts' primal solutions.
        columns: By component and on request, the primal solutions that are in the bundle.
        history: A report of each round.
    """

    x: Floats
    value: float
    status: Status
    message: str
    rounds: int
    serious_steps: int
    certificate: Certificate | None
    session_id: str
    primal: dict[int, Floats | SparseVector] = field(repr=False)
    columns: dict[int, list[Column]] = field(repr=False)
    history: Sequence[RoundReport] = field(repr=False)

    @property
    def success(self) -> bool:
        return self.status == Status.CONVERGED

    def plot(
        self, ax: Any = None, *, optimum: float | None = None, label: str | None = None
    ) -> Any:
        """Draws each round's distance to `optimum`, by default the best value, on a log scale.

        It needs matplotlib, and returns the axes.
        """
        return plot_history(self.history, self.value if optimum is None else optimum, ax, label)


@dataclass(frozen=True)
class WorkerInfo:
    name: str
    leased_components: list[int]
    answers: int


@dataclass(frozen=True)
class OracleFailure:
    component: int
    round: int
    message: str


@dataclass(frozen=True, kw_only=True)
class CoordinatorRecord:
    """What a coordinator has learnt of the model behind a session. The server stores and shows it.

    Attributes:
        status: The model's, such as "infeasible". People see it in place of the session's.
        bound: A value that no solution of the model can beat. NaN means the session's best value.
        incumbent_value: The value of the best known solution.
        data: The coordinator's own bytes, such as that solution. `SessionInfo` leaves them out.
        gap, revision: The server sets these.
    """

    status: str = ""
    message: str = ""
    bound: float = math.nan
    incumbent_value: float = math.nan
    data: bytes = field(default=b"", repr=False)
    gap: float = math.nan
    revision: int = 0


@dataclass(frozen=True)
class SessionInfo:
    """A session at one moment. A listing has no waiting components, workers or oracle errors."""

    id: str
    status: Status
    message: str
    create_time: datetime
    dimension: int
    components: int
    rounds: int
    best_value: float
    elapsed_seconds: float
    options: Options
    limits: Limits
    scheduling: Scheduling
    labels: dict[str, str]
    waiting_components: list[int]
    workers: list[WorkerInfo]
    oracle_errors: list[OracleFailure]
    oracle_fingerprint: str = ""
    coordinator: CoordinatorRecord | None = None
    owner: str = ""
    change_time: datetime | None = None
    stored_bytes: int = 0
    obstacle: str = ""


def unpack_report(message: Any) -> RoundReport:
    certificate, certified = message.certificate, message.HasField("certificate")
    return RoundReport(
        round=message.round,
        step=unpack_step(message.step),
        value=optional(message, "value", math.nan),
        best_value=optional(message, "best_value", math.nan),
        model_value=optional(message, "model_value", math.nan),
        test_left=message.test_left,
        test_right=message.test_right,
        rho=message.rho,
        subgradient_norm=certificate.subgradient_norm if certified else math.nan,
        error=certificate.error if certified else math.nan,
        optimum_bound=optional(certificate, "optimum_bound", math.nan),
        bundle_size=message.bundle_size,
        master_seconds=message.master_seconds,
        oracle_seconds=message.oracle_seconds,
        elapsed_seconds=message.elapsed_seconds,
        iterate=unpack_floats(data) if (data := message.iterate) else None,
        center=unpack_floats(data) if (data := message.center) else None,
    )


def _unpack_certificate(message: Any) -> Certificate:
    bound = optional(message, "optimum_bound", math.nan)
    subgradient = unpack_floats(message.subgradient)
    return Certificate(subgradient, message.subgradient_norm, message.error, bound)


def _unpack_column(message: Any) -> Column:
    return Column(message.weight, unpack_vector(message.primal), message.ray, message.aggregate)


def unpack_result(message: Any, session_id: str, history: Sequence[RoundReport]) -> Result:
    solutions, certified = message.primal_solutions, message.HasField("certificate")
    return Result(
        x=unpack_floats(message.point),
        value=optional(message, "value", math.nan),
        status=unpack_status(message.status),
        message=message.message,
        rounds=message.rounds,
        serious_steps=message.serious_steps,
        certificate=_unpack_certificate(message.certificate) if certified else None,
        session_id=session_id,
        primal={
            s.component: unpack_vector(s.combined) for s in solutions if s.HasField("combined")
        },
        columns={s.component: list(map(_unpack_column, s.columns)) for s in solutions if s.columns},
        history=history,
    )


def unpack_record(message: Any) -> CoordinatorRecord:
    return CoordinatorRecord(
        status=message.status,
        message=message.message,
        bound=optional(message, "bound", math.nan),
        incumbent_value=optional(message, "incumbent_value", math.nan),
        data=message.data,
        gap=optional(message, "gap", math.nan),
        revision=message.revision,
    )


def _unpack_time(message: Any) -> datetime:
    return datetime.fromtimestamp(message.seconds + message.nanos / 1e9, timezone.utc)


def unpack_session(message: Any) -> SessionInfo:
    record, changed = optional(message, "coordinator"), optional(message, "change_time")
    return SessionInfo(
        id=message.id,
        status=unpack_status(message.status),
        message=message.message,
        create_time=_unpack_time(message.create_time),
        dimension=message.dimension,
        components=message.component_count,
        rounds=message.rounds,
        best_value=optional(message, "best_value", math.nan),
        elapsed_seconds=message.elapsed_seconds,
        options=unpack_options(message.options),
        limits=unpack_limits(message.limits),
        scheduling=Scheduling(
            lease_seconds=optional(message.scheduling, "lease_seconds"),
            asynchronous=message.scheduling.asynchronous,
        ),
        labels=dict(message.labels),
        waiting_components=unpack_indices(message.waiting_components).tolist(),
        workers=[
            WorkerInfo(each.name, unpack_indices(each.leased_components).tolist(), each.answers)
            for each in message.workers
        ],
        oracle_errors=[
            OracleFailure(each.component, each.round, each.message)
            for each in message.oracle_errors
        ],
        oracle_fingerprint=message.oracle_fingerprint,
        coordinator=None if record is None else unpack_record(record),
        owner=message.owner,
        change_time=None if changed is None else _unpack_time(changed),
        stored_bytes=message.stored_bytes,
        obstacle=message.obstacle,
    )
