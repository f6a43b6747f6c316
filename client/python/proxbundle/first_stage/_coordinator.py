"""Runs a model's first stage on the service, and proves a bound from the cuts."""

import math
import sys
import time
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from proxbundle import _arrays as arrays
from proxbundle._arrays import Floats
from proxbundle._client import Client
from proxbundle._pools import Pool
from proxbundle._problem import Limits, Options, Scheduling
from proxbundle._progress import Callback, show_outcome
from proxbundle._results import CoordinatorRecord, Result, RoundReport
from proxbundle._run import MODEL_LABEL, open_session, work
from proxbundle._session import Session
from proxbundle._status import Status
from proxbundle._worker import Worker
from proxbundle.first_stage._bound import proven_bound
from proxbundle.first_stage._model import Model
from proxbundle.first_stage._solution import Bounds, Solution

# It tells other programs that the session's best value is the incumbent.
_FORM_LABEL = {"decomposition": "first-stage"}
# The session's own test may be an estimate, so the proof is to end the run first.
_SESSION_TOLERANCE_SHARE = 0.1
# Proofs may take a second and this share of the time, and more once the gap may be closed.
_PROOF_SHARE, _CLOSING_SHARE = 0.1, 0.5
# A solver's own tolerance lets an incumbent beat a sound bound, but not by this gap.
_LARGEST_OVERLAP = 1e-4


def solve(
    model: Model,
    *,
    start: ArrayLike | None = None,
    tolerance: float = 1e-6,
    max_rounds: int | None = None,
    time_limit: float | None = None,
    options: Options | None = None,
    components: Iterable[int] | None = None,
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
    """Finds the best first stage. The arguments not listed here are those of `minimize`.

    Args:
        start: The first point, such as the solution for the mean of the data. The default is zero.
        tolerance: The gap to prove, relative to 1 + |incumbent|.
        components: Those to solve here, if workers that call `serve` do the others.
        progress: Shows each round's bound and incumbent on standard error.
    """
    tolerance = arrays.number(tolerance, "tolerance")
    limits = Limits(
        tolerance=_SESSION_TOLERANCE_SHARE * tolerance, max_rounds=max_rounds, time_limit=time_limit
    )
    with (
        closing(_worker(model, components, pool)) as worker,
        open_session(
            server,
            session_id,
            model._problem_from(start),
            options or Options(),
            limits,
            Scheduling(lease_seconds=lease_seconds, asynchronous=asynchronous),
            {**(labels or {}), **_FORM_LABEL, MODEL_LABEL: model._digest},
            warm_start,
        ) as session,
    ):
        prover = _Prover(model, session, tolerance, progress)

        def on_round(report: RoundReport) -> Any:
            closed = prover.after_round(report)
            asked = None if callback is None else callback(report)
            return closed or asked

        if not prover.prove(0.0):
            work(session, worker, on_round, False)
        return prover.finish()


def serve(
    model: Model,
    session: Session,
    *,
    components: Iterable[int] | None = None,
    pool: Pool | None = None,
) -> Status:
    """Solves some components for a session that `solve` made elsewhere, until it stops."""
    if session.info().labels.get(MODEL_LABEL) != model._digest:
        raise ValueError(f"session {session.id!r} was made from a model with other scenarios")
    with closing(_worker(model, components, pool)) as worker:
        work(session, worker, None, False)
    recorded = session.coordinator_record().status
    return Status(recorded) if recorded else session.info().status


def _worker(model: Model, components: Iterable[int] | None, pool: Pool | None) -> Worker:
    groups = dict(enumerate(model._groups))
    chosen = list(groups if components is None else components)
    for component in set(chosen) - groups.keys():
        raise ValueError(f"there is no component {component!r}")
    own = {component: groups[component] for component in chosen}
    return Worker(own, model.components, pool, oracle_fingerprint=model._digest)


class _Prover:
    """Keeps the bound and the incumbent, as costs to minimise, and shares them with the session."""

    def __init__(self, model: Model, session: Session, tolerance: float, progress: bool) -> None:
        self._model, self._session, self._sign = model, session, model._sign
        self._tolerance, self._progress = tolerance, progress
        recorded = session.coordinator_record().bound
        self._bound = -math.inf if math.isnan(recorded) else self._sign * recorded
        self._value = math.inf
        self._x: Floats = np.empty(0)
        self._history: list[Bounds] = []
        self._start, self._proof_seconds = time.monotonic(), 0.0

    def after_round(self, report: RoundReport) -> bool:
        best = self._sign * report.best_value
        # The cuts' optimum is at most the best value less the certificate's error.
        may_close = report.error <= self._tolerance * (1 + abs(best))
        share = _CLOSING_SHARE if may_close else _PROOF_SHARE
        spare = 1 + share * (time.monotonic() - self._start) - self._proof_seconds
        closed = spare > 0 and self.prove(spare / 2)
        if spare <= 0 and report.value == report.best_value and report.iterate is not None:
            self._offer(best, report.iterate)
        self._note(report.round)
        return closed

    def prove(self, seconds: float) -> bool:
        """Stops the session if the gap is closed, and says so."""
        start = time.monotonic()
        result = self._session.result(history=False, columns=True)
        self._learn(result, seconds)
        self._proof_seconds += time.monotonic() - start
        if not self._is_closed():
            self._publish("", "")
            return False
        self._publish(*self._verdict(result))
        if result.status == Status.RUNNING:
            # Unlike a cancellation, this ends it for good, so a private server's folder goes.
            self._session.update(cutoff=result.value)
        return True

    def finish(self) -> Solution:
        result = self._session.result(columns=True)
        limited = result.status in (Status.ROUND_LIMIT, Status.TIME_LIMIT, Status.CANCELLED)
        self._learn(result, 1.0 if limited else math.inf)
        status, message = self._verdict(result)
        own = (status, message) == (result.status, result.message)
        self._publish(*(("", "") if own else (status, message)))
        last = self._bounds(result.rounds)
        if self._history and self._history[-1].round == last.round:
            self._history.pop()
        self._history.append(last)
        if self._progress:
            show_outcome(status, result.rounds, message)
        found = (self._x, last.incumbent, last.bound, last.gap, result.rounds)
        return Solution(status, message, *found, self._history, result)

    def _enough(self) -> float:
        room = self._tolerance * (1 + abs(self._value))
        return self._value - room if math.isfinite(room) else math.inf

    def _is_closed(self) -> bool:
        return self._bound >= self._enough()

    def _is_beaten(self) -> bool:
        return self._bound > self._value + _LARGEST_OVERLAP * (1 + abs(self._value))

    def _offer(self, value: float, x: Floats) -> None:
        if value < self._value and self._model._allows(x):
            self._value, self._x = value, x

    def _learn(self, result: Result, seconds: float) -> None:
        self._offer(self._sign * result.value, result.x)
        if not self._is_closed():
            proven = proven_bound(self._model, result.columns, self._enough(), seconds)
            self._bound = max(self._bound, proven)
        if result.status == Status.INVALID_ORACLE:
            self._bound = -math.inf

    def _verdict(self, result: Result) -> tuple[Status, str]:
        if self._is_beaten():
            return Status.INVALID_ORACLE, "the incumbent beats the cuts, so one of them is wrong"
        if self._is_closed():
            within = f"within the tolerance {self._tolerance:g}"
            return Status.CONVERGED, f"the bound meets the incumbent {within}"
        if result.status == Status.CONVERGED:
            return Status.NUMERICAL_ERROR, "the method has stopped, but its cuts leave a gap"
        return result.status, result.message

    def _bounds(self, round_number: int) -> Bounds:
        bound = -math.inf if self._is_beaten() else min(self._bound, self._value)
        return Bounds(round_number, self._sign * bound, self._sign * self._value)

    def _note(self, round_number: int) -> None:
        now = self._bounds(round_number)
        if self._progress:
            if not self._history:
                print(f"{'round':>7}{'bound':>18}{'incumbent':>18}{'gap':>9}", file=sys.stderr)
            line = f"{now.round:7}{now.bound:18.10g}{now.incumbent:18.10g}{now.gap:9.1e}"
            print(line, file=sys.stderr, flush=True)
        self._history.append(now)

    def _publish(self, status: str, message: str) -> None:
        now = self._bounds(0)

        def edit(old: CoordinatorRecord) -> CoordinatorRecord | None:
            # Even an infinite bound must be there, or the best value would pass for one.
            new = replace(old, status=str(status), message=message, bound=now.bound)
            if math.isfinite(now.incumbent):
                new = replace(new, incumbent_value=now.incumbent)
            return None if new == old else new

        self._session.update_coordinator_record(edit)
