"""One optimisation run on a server."""

import dataclasses
import math
from collections.abc import Callable, Generator, Mapping
from contextlib import closing, suppress
from typing import Any

from numpy.typing import ArrayLike

from proxbundle import _arrays as arrays
from proxbundle._answers import batches, joint_batches
from proxbundle._arrays import Matrix
from proxbundle._calls import CallError
from proxbundle._channel import Channel, FilePath, Outage
from proxbundle._errors import NotFoundError, RefusedError, ServiceError, from_code
from proxbundle._oracles import Oracles
from proxbundle._pools import Pool
from proxbundle._problem import LIMIT_FIELDS, Limits, Problem, pack_limits, unpack_problem
from proxbundle._query import Query
from proxbundle._results import (
    CoordinatorRecord,
    Result,
    RoundReport,
    SessionInfo,
    unpack_record,
    unpack_report,
    unpack_result,
    unpack_session,
)
from proxbundle._status import Status
from proxbundle._transfer import download
from proxbundle._wire import Field, pb
from proxbundle._worker import Worker


class Session:
    """A handle on a session. Get one from a `Client`."""

    def __init__(self, channel: Channel, message: Any) -> None:
        self.id: str = message.id
        self._channel = channel
        self._components: int = message.component_count
        self._create_time = message.create_time.ToNanoseconds()
        # It keeps this handle's oracles out of a later session with the same id.
        self._fingerprint: str = message.oracle_fingerprint

    def __repr__(self) -> str:
        return f"<Session {self.id!r} at {self._channel.address}>"

    def _call(self, method: str, **fields: Any) -> Any:
        request = getattr(pb, f"{method}Request")(session_id=self.id, **fields)
        return self._channel.call(method, request)

    def info(self) -> SessionInfo:
        return unpack_session(self._call("GetSession"))

    def _own_status(self) -> Status:
        """Refuses that of a later session with the same id."""
        message = self._call("GetSession")
        if message.create_time.ToNanoseconds() != self._create_time:
            raise from_code("NOT_FOUND", f"session {self.id!r} was deleted, and another has its id")
        return unpack_session(message).status

    def problem(self) -> Problem:
        return unpack_problem(self._call("GetSession", include_problem=True).problem)

    def update(self, **limits: Any) -> SessionInfo:
        """Changes the named fields of `Limits`; None restores a default.

        A session that the limits or `cancel` had stopped goes on with its bundle.
        """
        packed = pack_limits(Limits(**limits))
        mask = {"paths": [LIMIT_FIELDS[name] for name in limits]}
        return unpack_session(self._call("UpdateSession", limits=packed, update_mask=mask))

    def cancel(self) -> SessionInfo:
        """Stops the session and keeps its result."""
        return unpack_session(self._call("CancelSession"))

    def delete(self) -> None:
        """Removes the session and all that is stored of it, if it is still there."""
        with suppress(NotFoundError):
            self._call("DeleteSession")

    def coordinator_record(self) -> CoordinatorRecord:
        """The record with its data. Before the first update it is empty."""
        return unpack_record(self._call("GetCoordinatorRecord", include_data=True))

    def update_coordinator_record(
        self, edit: Callable[[CoordinatorRecord], CoordinatorRecord | None]
    ) -> CoordinatorRecord:
        """Stores what `edit` makes of the record, unless that is None. Returns the record then.

        If another process came between the two, or the reply was lost, `edit` is called again on
        the newer record. So a better solution is never replaced by a worse.
        """
        while True:
            message = self._call("GetCoordinatorRecord", include_data=True)
            read = unpack_record(message)
            if (edited := edit(read)) is None:
                return read
            record = pb.CoordinatorRecord(
                revision=read.revision,
                status=edited.status,
                message=edited.message,
                bound=None if math.isnan(edited.bound) else edited.bound,
                incumbent_value=None
                if math.isnan(edited.incumbent_value)
                else edited.incumbent_value,
                data=None if edited.data == read.data else edited.data,
                # These belong to a search that may be running.
                posts_tasks=message.posts_tasks,
                progress=message.progress,
            )
            try:
                stored = self._call("UpdateCoordinatorRecord", record=record)
            except ServiceError as error:
                if error.code != "ABORTED":
                    raise
            else:
                return dataclasses.replace(unpack_record(stored), data=edited.data)

    def export(self, path: FilePath) -> None:
        """Writes the session, with its bundle and history, for `Client.import_session`."""
        download(self._channel, "ExportSession", pb.ExportSessionRequest(session_id=self.id), path)

    def add_variables(
        self,
        count: int,
        *,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        linear: ArrayLike | None = None,
        from_primal: Mapping[int, Matrix | None] | None = None,
    ) -> SessionInfo:
        """Appends variables that start at 0, as relax-and-cut needs. A converged session goes on.

        `from_primal` names the components that depend on them. Each one's matrix, with a row per
        new variable, turns a cut's primal solution into its new subgradient entries. With None in
        its place, the component's cuts are dropped.
        """
        variables = pb.NewVariables(
            count=count,
            lower=arrays.pack_bound(lower, "lower", count, -math.inf),
            upper=arrays.pack_bound(upper, "upper", count, math.inf),
            linear=arrays.pack_broadcast(linear, "linear", count),
        )
        for component, matrix in (from_primal or {}).items():
            dependence = variables.dependences.add(component=component)
            if matrix is not None:
                rows = arrays.csr(matrix, f"from_primal[{component}]", rows=count)
                dependence.from_primal.CopyFrom(arrays.pack_csr(rows))
        request = pb.AddVariablesRequest(
            session_id=self.id, variables=variables, current_dimension=self.info().dimension
        )
        attempts = 0

        def attempt() -> Any:
            nonlocal attempts
            attempts += 1
            data = request.SerializeToString()
            return self._channel.call_once("unary_unary", "AddVariables", data)

        try:
            return unpack_session(self._channel.retry(attempt))
        except RefusedError:
            # An earlier attempt may have worked just before the connection broke.
            if (
                attempts > 1
                and (info := self.info()).dimension == request.current_dimension + count
            ):
                return info
            raise

    def ask(self, components: ArrayLike | None = None) -> Query | None:
        """Waits for work, optionally on some components only. None means that the session stopped.

        Asking again returns the same work until it is answered.
        """
        wanted = None if components is None else arrays.pack_indices(components, "components")
        if wanted == b"":
            raise ValueError("components is empty; None stands for all")
        response = self._call("Ask", components=wanted, oracle_fingerprint=self._fingerprint)
        return Query(response.query) if response.HasField("query") else None

    def tell(self, query: Query, answers: Any) -> int:
        """Answers a query, and returns how many of the answers were new. They are then stored.

        `answers` is what an oracle of `minimize` returns, or a dict from some components to
        `(value, subgradient)` or an `Answer` each.
        """
        accepted, rest = 0, pb.TellRequest(session_id=self.id).SerializeToString()
        for batch in (
            batches(query, list(answers), answers.values())
            if isinstance(answers, Mapping)
            else joint_batches(query, answers, self._components)
        ):
            request = batch.encode(Field(pb.TellRequest, "answers"), rest)
            accepted += self._channel.call("Tell", request).accepted
        return accepted

    def serve(
        self,
        oracles: Oracles,
        *,
        pool: Pool | None = None,
        name: str | None = None,
        capacity: int | None = None,
        oracle_fingerprint: str | None = None,
    ) -> Status:
        """Works for the session until it stops, through any restarts of the server.

        Args:
            oracles: A function for each component: a list of all, or a dict of those to serve.
                Or one function for them all, as in `minimize`.
            pool: Where the functions run. The default is the calling thread.
            name: How the session shows this worker.
            capacity: The most components to hold at a time. The default is an even share.
            oracle_fingerprint: A session with another refuses this worker. The default is the
                session's when this handle was made.
        """
        fingerprint = oracle_fingerprint or self._fingerprint
        with closing(
            Worker(oracles, self._components, pool, name, capacity, fingerprint)
        ) as worker:
            if worker.idle:
                return self.wait()
            worker.run(self._channel, self.id, lambda _: True)
        return self.info().status

    def watch(
        self, first_round: int = 1, *, points: bool = False, follow: bool = True
    ) -> Generator[RoundReport, None, None]:
        """Yields a report of each round until the session stops.

        `points` adds the iterate and the center. Without `follow`, it ends at the present round.
        """
        request = pb.WatchSessionRequest(
            session_id=self.id, first_round=first_round, include_points=points, past_only=not follow
        )
        outage = Outage(self._channel)
        while True:
            try:
                for message in self._channel.read("WatchSession", request):
                    outage.end()
                    request.first_round = message.round + 1
                    yield unpack_report(message)
                return
            except CallError as failure:
                outage.wait_or_raise(failure)
                # A round may take hours, so the next report cannot be what ends this outage.
                self.info()
                outage.end()

    def wait(self) -> Status:
        """Returns when the session has stopped."""
        while (info := self.info()).status == Status.RUNNING:
            for _ in self.watch(info.rounds + 1):
                pass
        return info.status

    def result(self, *, history: bool = True, columns: bool = False) -> Result:
        """The best point so far, at any time. `columns` adds the bundle's primal solutions."""
        message = self._call("GetResult", include_columns=columns)
        reports = self.watch(follow=False) if history else ()
        past = [report for report in reports if report.round <= message.rounds]
        return unpack_result(message, self.id, past)
