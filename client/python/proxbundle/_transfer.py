"""Files that move to and from a server."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from proxbundle._channel import Channel, FilePath
from proxbundle._wire import pb

_CHUNK_BYTES = 1 << 20


def download(channel: Channel, method: str, request: Any, path: FilePath) -> None:
    """Replaces `path` only once the whole file is on the disk."""
    target = Path(path)
    with tempfile.TemporaryDirectory(prefix=f".{target.name}.", dir=target.parent) as folder:
        partial = Path(folder, target.name)

        def attempt() -> None:
            with partial.open("wb") as file:
                for chunk in channel.read(method, request):
                    file.write(chunk.data)
                file.flush()
                os.fsync(file.fileno())

        channel.retry(attempt)
        partial.replace(target)


def upload_session(channel: Channel, path: FilePath, session_id: str | None) -> Any:
    def attempt() -> Any:
        # Opened here, since gRPC hides what goes wrong inside its iterator.
        with open(path, "rb") as file:

            def requests() -> Iterator[bytes]:
                request = pb.ImportSessionRequest(
                    session_id=session_id, data=file.read(_CHUNK_BYTES)
                )
                yield request.SerializeToString()
                while not file.closed and (data := file.read(_CHUNK_BYTES)):
                    yield pb.ImportSessionRequest(data=data).SerializeToString()

            return channel.call_once("stream_unary", "ImportSession", requests())

    return channel.retry(attempt)
