"""A connection to a server."""

import codecs
import os
import time
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path

from proxbundle._channel import Channel, FilePath, Tls
from proxbundle._errors import NotFoundError
from proxbundle._problem import (
    Limits,
    Options,
    Problem,
    Scheduling,
    pack_limits,
    pack_options,
    pack_problem,
)
from proxbundle._results import SessionInfo, unpack_session
from proxbundle._session import Session
from proxbundle._transfer import download, upload_session
from proxbundle._wire import pb


class Client:
    """A connection to a server. Threads may share it.

    Args:
        address: HOST:PORT. The default is $PROXBUNDLE_SERVER, or else 127.0.0.1:50051.
        token, token_file: A bearer token, or a file whose first word is one. The defaults are
            $PROXBUNDLE_TOKEN and $PROXBUNDLE_CLIENT_TOKEN_FILE.
        tls: Turns on TLS, as do $PROXBUNDLE_TLS_CA, and $PROXBUNDLE_CLIENT_CERT with
            $PROXBUNDLE_CLIENT_KEY.
        connect_timeout: How many seconds to keep trying a server that was never reached.
        reconnect_timeout: The same for one that was, and may be restarting.
    """

    def __init__(
        self,
        address: str | None = None,
        *,
        token: str | None = None,
        token_file: FilePath | None = None,
        tls: Tls | None = None,
        connect_timeout: float = 5.0,
        reconnect_timeout: float = 3600.0,
    ) -> None:
        address = address or os.environ.get("PROXBUNDLE_SERVER") or "127.0.0.1:50051"
        if not isinstance(address, str):
            raise ValueError(f"the server's address is {address!r}, but must be HOST:PORT")
        if token is None:
            token = _read_token(token_file) if token_file else _token_from_environment()
        tls = tls or _tls_from_environment()
        self._channel = Channel(address, token, tls, connect_timeout, reconnect_timeout)

    @property
    def address(self) -> str:
        return self._channel.address

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._channel.close()

    def create_session(
        self,
        problem: Problem,
        *,
        options: Options | None = None,
        limits: Limits | None = None,
        scheduling: Scheduling | None = None,
        labels: Mapping[str, str] | None = None,
        session_id: str | None = None,
        warm_start: str | None = None,
        oracle_fingerprint: str | None = None,
    ) -> Session:
        """Starts a session. Creating the same one twice is harmless, so every worker may do it.

        `warm_start` names a session with the same components, whose cuts this one starts with.
        `oracle_fingerprint` names the oracles' functions, so that a session, warm start or worker
        with another is refused.
        """
        session = pb.Session(
            problem=pack_problem(problem),
            options=pack_options(options or Options()),
            limits=pack_limits(limits or Limits()),
            scheduling=vars(scheduling or Scheduling()),
            labels=labels,
            oracle_fingerprint=oracle_fingerprint,
        )
        # With an id chosen here, a retry cannot make a second session.
        request = pb.CreateSessionRequest(
            session_id=session_id or uuid.uuid4().hex[:16],
            session=session,
            warm_start_session_id=warm_start,
        )
        return Session(self._channel, self._channel.call("CreateSession", request))

    def session(self, session_id: str, *, wait: float = 0.0) -> Session:
        """Finds a session, waiting up to `wait` seconds for someone to create it."""
        request = pb.GetSessionRequest(session_id=session_id)
        deadline = time.monotonic() + wait
        while True:
            try:
                return Session(self._channel, self._channel.call("GetSession", request))
            except NotFoundError:
                if time.monotonic() >= deadline:
                    raise
                time.sleep(0.2)

    def list_sessions(self) -> Iterator[SessionInfo]:
        """Yields the sessions in the order of their ids."""
        request = pb.ListSessionsRequest()
        while True:
            page = self._channel.call("ListSessions", request)
            yield from map(unpack_session, page.sessions)
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token

    def import_session(self, path: FilePath, *, session_id: str | None = None) -> Session:
        """Makes a session from the file of `Session.export`, by default under its old id."""
        return Session(self._channel, upload_session(self._channel, path, session_id))

    def back_up(self, data_dir: FilePath) -> None:
        """Copies the server's whole store, while it runs, into a new data folder."""
        target = Path(data_dir, "proxbundle.db")
        target.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if any(target.parent.iterdir()):
            raise FileExistsError(
                f"{data_dir} is not empty, and a backup needs a folder of its own"
            )
        download(self._channel, "BackUpStore", pb.BackUpStoreRequest(), target)


def _read_token(path: FilePath) -> str:
    data = Path(path).read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for line in data.decode("utf-16" if wide else "utf-8-sig", errors="replace").splitlines():
        words = line.split()
        if words and not words[0].startswith("#"):
            return words[0]
    raise ValueError(f"{path} holds no token")


def _token_from_environment() -> str | None:
    path = os.environ.get("PROXBUNDLE_CLIENT_TOKEN_FILE")
    return os.environ.get("PROXBUNDLE_TOKEN", "").strip() or (_read_token(path) if path else None)


def _tls_from_environment() -> Tls | None:
    names = ("PROXBUNDLE_TLS_CA", "PROXBUNDLE_CLIENT_CERT", "PROXBUNDLE_CLIENT_KEY")
    ca, cert, key = (os.environ.get(name) or None for name in names)
    return Tls(ca_file=ca, cert_file=cert, key_file=key) if ca or cert or key else None
