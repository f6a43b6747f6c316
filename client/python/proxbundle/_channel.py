"""The connection to a server, and calls that outlast its restarts."""

import logging
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import grpc

from proxbundle._calls import CallError, Responses, shielded
from proxbundle._errors import UnavailableError, from_code
from proxbundle._fork_safety import check_not_forked, note_closed, open_channels
from proxbundle._wire import RESPONSE_TYPES, SERVICE

FilePath: TypeAlias = str | os.PathLike[str]
T = TypeVar("T")

logger = logging.getLogger("proxbundle")

_OPTIONS = [
    ("grpc.max_receive_message_length", -1),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    # Otherwise a new client would inherit another's backoff.
    ("grpc.use_local_subchannel_pool", 1),
    # Pings find a server that vanished without closing the connection, however quiet the stream.
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.http2.max_pings_without_data", 0),
    # gRPC's own retries would buffer every message sent.
    ("grpc.enable_retries", 0),
]
_LOOPBACK = ("127.", "localhost:", "[::1]:", "unix:")


@dataclass(frozen=True, kw_only=True)
class Tls:
    """PEM files. Without `ca_file` the usual roots apply. Mutual TLS needs the other two."""

    ca_file: FilePath | None = None
    cert_file: FilePath | None = None
    key_file: FilePath | None = None


def _read_pem(path: FilePath | None) -> bytes | None:
    if path is None:
        return None
    data = Path(path).read_bytes()
    if b"-----BEGIN" not in data:
        raise ValueError(f"{path} is not a PEM file")
    return data[data.index(b"-----BEGIN") :]


def _open(address: str, tls: Tls | None) -> grpc.Channel:
    options = [*_OPTIONS, ("grpc.enable_http_proxy", int(not address.startswith(_LOOPBACK)))]
    if tls is None:
        return grpc.insecure_channel(address, options)
    if (tls.cert_file is None) != (tls.key_file is None):
        raise ValueError("mutual TLS needs both cert_file and key_file")
    files = (tls.ca_file, tls.key_file, tls.cert_file)
    return grpc.secure_channel(
        address, grpc.ssl_channel_credentials(*map(_read_pem, files)), options
    )


class Channel:
    def __init__(
        self,
        address: str,
        token: str | None,
        tls: Tls | None,
        connect_timeout: float,
        reconnect_timeout: float,
    ) -> None:
        if token is not None and not (token and token.isascii() and token.isprintable()):
            raise ValueError("a token must be printable ASCII, and not empty")
        self.address, self.token, self.tls = address, token, tls
        # Raises if the server is known to be gone for good.
        self.check_server: Callable[[], None] = lambda: None
        self._metadata = None if token is None else (("authorization", f"Bearer {token}"),)
        self._patience, self._reconnect_timeout = connect_timeout, reconnect_timeout
        check_not_forked()
        self._channel: Any = shielded(lambda: _open(address, tls))
        self._opener = os.getpid()
        open_channels.add(self)

    def close(self) -> None:
        if os.getpid() == self._opener:
            shielded(self._close)

    def _close(self) -> None:
        self._channel.close()
        note_closed(self)

    def _starter(self, kind: str, method: str, request: Any) -> Callable[[], Any]:
        """Prepares a call, such as a "unary_stream", whose requests are serialised already."""
        check_not_forked()
        path, parse = f"/{SERVICE}/{method}", RESPONSE_TYPES[method].FromString
        make = getattr(self._channel, kind)
        return lambda: make(path, response_deserializer=parse)(request, metadata=self._metadata)

    def call_once(self, kind: str, method: str, request: Any) -> Any:
        return shielded(self._starter(kind, method, request))

    def stream(self, kind: str, method: str, request: Any) -> Responses:
        return Responses(self._starter(kind, method, request))

    def call(self, method: str, request: Any) -> Any:
        data = request if isinstance(request, bytes) else request.SerializeToString()
        return self.retry(lambda: self.call_once("unary_unary", method, data))

    def read(self, method: str, request: Any) -> Iterator[Any]:
        """Yields a server stream, and cancels it if the reader leaves early."""
        responses = self.stream("unary_stream", method, request.SerializeToString())
        try:
            while (response := responses.read()) is not None:
                yield response
        finally:
            responses.cancel()

    def retry(self, attempt: Callable[[], T]) -> T:
        outage = Outage(self)
        while True:
            try:
                result = attempt()
            except CallError as failure:
                outage.wait_or_raise(failure)
            else:
                outage.end()
                return result


def _is_lost_connection(failure: CallError) -> bool:
    # Besides UNAVAILABLE, gRPC reports a server that shuts down under a call as CANCELLED, and
    # some versions report one that was killed as UNKNOWN.
    code, details = failure.code, failure.details
    if code == "CANCELLED":
        return "Channel closed" not in details
    return code == "UNAVAILABLE" or (code == "UNKNOWN" and "Stream removed" in details)


class Outage:
    """Paces the attempts of one call while the server cannot be reached."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._began: float | None = None
        self._reported = False

    def end(self) -> None:
        if self._reported:
            logger.warning("reached %s again", self._channel.address)
        self._began, self._reported = None, False
        self._channel._patience = self._channel._reconnect_timeout

    def wait_or_raise(self, failure: CallError) -> None:
        if not _is_lost_connection(failure):
            raise from_code(failure.code, failure.details) from None
        self.wait(failure.details)

    def wait(self, cause: str) -> None:
        channel = self._channel
        channel.check_server()
        self._began = self._began or time.monotonic()
        waited = time.monotonic() - self._began
        if waited >= channel._patience:
            raise UnavailableError(
                f"cannot reach a proxbundle server at {channel.address}: {cause}"
            ) from None
        if waited > 2 and not self._reported:
            logger.warning("cannot reach %s; trying for %g s", channel.address, channel._patience)
            self._reported = True
        time.sleep(min(0.02 + waited / 4, 1.0, channel._patience - waited))
