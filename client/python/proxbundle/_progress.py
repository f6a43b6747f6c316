"""The progress display, and the callback of each round."""

import math
import sys
import time
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from proxbundle._query import Query
from proxbundle._results import RoundReport
from proxbundle._session import Session
from proxbundle._status import Status

# Returning True, or raising StopIteration, cancels the session.
Callback: TypeAlias = Callable[[RoundReport], Any]

_HEADER = (
    f"{'round':>7}  {'step':<8}{'value':>17}{'best':>17}{'error':>9}{'slope':>9}{'rho':>9}"
    f"{'cuts':>7}{'seconds':>9}"
)
_FIRST_LINES = 20
_SECONDS_BETWEEN_LINES = 0.2


def show_outcome(status: str, rounds: int, message: str) -> None:
    unit = "round" if rounds == 1 else "rounds"
    print(f"{status} after {rounds} {unit}: {message}", file=sys.stderr)


class _Display:
    """A line for each round on standard error, thinned out when rounds are quick."""

    def __init__(self) -> None:
        self._lines, self._shown_at = 0, -math.inf
        self._held: RoundReport | None = None

    def show(self, report: RoundReport) -> None:
        self._held = report
        if self._lines < _FIRST_LINES or time.monotonic() > self._shown_at + _SECONDS_BETWEEN_LINES:
            self.flush()

    def flush(self) -> None:
        report, self._held = self._held, None
        if report is None:
            return
        if self._lines % 40 == 0:
            print(_HEADER, file=sys.stderr)
        self._lines, self._shown_at = self._lines + 1, time.monotonic()
        line = (
            f"{report.round:7}  {report.step.value:<8}{report.value:17.9g}{report.best_value:17.9g}"
            f"{report.error:9.1e}{report.subgradient_norm:9.1e}{report.rho:9.1e}"
            f"{report.bundle_size:7}{report.elapsed_seconds:9.2f}"
        )
        print(line.replace("nan", "  -"), file=sys.stderr, flush=True)


class Follower:
    """Reports each round on the calling thread, before the next is evaluated."""

    def __init__(self, session: Session, callback: Callback | None, progress: bool) -> None:
        self._session, self._callback = session, callback
        self._display = _Display() if progress else None
        self._active = progress or callback is not None
        self._round = session.info().rounds if self._active else 0
        self._reports = session.watch(self._round + 1, points=callback is not None)
        self.cancelled = False

    def admit(self, query: Query) -> bool:
        """Catches up with a query, and says whether to go on."""
        if self._active:
            self._follow(query.round - 1)
        return not self.cancelled

    def finish(self) -> None:
        """Reports the remaining rounds, until the session has stopped."""
        if self._active:
            self._follow(math.inf)
        if self._display is not None:
            self._display.flush()
            info = self._session.info()
            show_outcome(info.status, info.rounds, info.message)

    def close(self) -> None:
        self._reports.close()

    def _follow(self, last_round: float) -> None:
        while self._round < last_round and not self.cancelled:
            report = next(self._reports, None)
            if report is None:
                return
            self._round = report.round
            if self._display is not None:
                self._display.show(report)
            if self._asks_to_stop(report):
                self.cancelled = True
                if self._session.info().status == Status.RUNNING:
                    self._session.cancel()

    def _asks_to_stop(self, report: RoundReport) -> bool:
        try:
            verdict = None if self._callback is None else self._callback(report)
        except StopIteration:
            return True
        # Not any true value: a lambda that prints or plots returns all sorts.
        return isinstance(verdict, bool | np.bool_) and bool(verdict)
