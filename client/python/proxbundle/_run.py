"""What `minimize` and the Lagrangian coordinator share: a server, a session, and work on it."""

import dataclasses
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from proxbundle._client import Client
from proxbundle._errors import NotFoundError, RefusedError, add_note, from_code
from proxbundle._local_server import LocalServer
from proxbundle._problem import (
    Limits,
    Options,
    Problem,
    Scheduling,
    pack_options,
    pack_problem,
    unpack_options,
)
from proxbundle._progress import Callback, Follower
from proxbundle._session import Session
from proxbundle._state_folder import StateFolder
from proxbundle._status import Status
from proxbundle._worker import Worker

# Holds a digest of a decomposed model. Cuts from another model would make its bound false.
MODEL_LABEL = "proxbundle.python.model"


@contextmanager
def open_session(
    server: str | Client | None,
    session_id: str | None,
    problem: Problem,
    options: Options,
    limits: Limits,
    scheduling: Scheduling,
    labels: Mapping[str, str] | None,
    warm_start: str | None,
    oracle_fingerprint: str | None = None,
) -> Iterator[Session]:
    """Creates the session, or resumes the one that has this id."""
    fingerprint = oracle_fingerprint or (labels or {}).get(MODEL_LABEL)
    with ExitStack() as cleanup:
        state = (
            cleanup.enter_context(StateFolder(session_id))
            if server is None and session_id
            else None
        )
        folder = None if state is None else state.path
        if isinstance(server, Client):
            client = server
        else:
            client = cleanup.enter_context(
                LocalServer(folder) if server is None else Client(server)
            )
        if warm_start and fingerprint:
            _require_same_source(client, warm_start, fingerprint)
        try:
            session = client.create_session(
                problem,
                options=options,
                limits=limits,
                scheduling=scheduling,
                labels=labels,
                session_id=session_id,
                warm_start=warm_start,
                oracle_fingerprint=fingerprint,
            )
        except RefusedError as refusal:
            if refusal.code != "ALREADY_EXISTS" or session_id is None:
                raise
            try:
                session = client.session(session_id)
            except NotFoundError:
                raise refusal from None  # It is another token's.
            _require_same(session, problem, options, scheduling, labels or {}, fingerprint, folder)
        if session_id:
            _apply_limits(session, limits)
        if state is not None:
            state.note_status(Status.RUNNING)
        try:
            yield session
        except BaseException as error:
            if server is not None or folder is not None:
                add_note(error, f"To resume, call again with session_id={session.id!r}.")
            raise
        status = session._own_status()
        if state is not None:
            state.note_status(status)


def _apply_limits(session: Session, limits: Limits) -> None:
    info = session.info()
    if info.limits != limits or info.status == Status.CANCELLED:
        try:
            session.update(**vars(limits))
        except RefusedError as refusal:
            # No limit can make an unbounded or infeasible session go on.
            if refusal.code != "FAILED_PRECONDITION":
                raise


def _meaning(problem: Problem) -> dict[str, Any]:
    """The fields that define a problem, with an absent vector spelled out. The start is not one."""
    message = pack_problem(dataclasses.replace(problem, x0=None))
    for name, absent in (("lower", -np.inf), ("upper", np.inf), ("linear", 0.0)):
        if not getattr(message, name):
            setattr(message, name, np.full(message.dimension, absent, "<f8").tobytes())
    return {field.name: getattr(message, field.name) for field in message.DESCRIPTOR.fields}


def _require_same_source(client: Client, warm_start: str, fingerprint: str) -> None:
    """Release 0.1.0 kept a model's fingerprint in a label, which the server does not compare."""
    try:
        theirs = client.session(warm_start).info().labels.get(MODEL_LABEL, fingerprint)
    except NotFoundError:
        return  # A session that exists already resumes without its source.
    if theirs != fingerprint:
        raise from_code(
            "FAILED_PRECONDITION", f"warm start: session {warm_start!r} belongs to another model"
        )


def _require_same(
    session: Session,
    problem: Problem,
    options: Options,
    scheduling: Scheduling,
    labels: Mapping[str, str],
    fingerprint: str | None,
    folder: Path | None,
) -> None:
    sized = dataclasses.replace(problem, dimension=pack_problem(problem).dimension)
    wanted = _meaning(sized) | vars(unpack_options(pack_options(options)))
    info = session.info()
    stored = _meaning(session.problem()) | vars(info.options)
    wanted["asynchronous"] = bool(scheduling.asynchronous)
    stored["asynchronous"] = info.scheduling.asynchronous
    wanted["its blocks"], stored["its blocks"] = (
        labels.get(MODEL_LABEL),
        info.labels.get(MODEL_LABEL),
    )
    if fingerprint and info.oracle_fingerprint and MODEL_LABEL not in labels:
        wanted["oracle_fingerprint"] = fingerprint
        stored["oracle_fingerprint"] = info.oracle_fingerprint
    differences = [name for name in wanted if wanted[name] != stored[name]]
    if differences:
        remedy = "delete that session" if folder is None else f"remove {folder}"
        raise from_code(
            "ALREADY_EXISTS",
            f"session {session.id!r} exists, and differs in {', '.join(differences)}; "
            f"choose another session_id or {remedy}",
        )


def work(session: Session, worker: Worker, callback: Callback | None, progress: bool) -> bool:
    """Serves the session until it stops. Returns False if the callback stopped it."""
    with closing(Follower(session, callback, progress)) as follower:
        if not worker.idle:
            worker.run(session._channel, session.id, follower.admit)
        follower.finish()
        if worker.idle:
            session.wait()
        return not follower.cancelled
