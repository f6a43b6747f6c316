"""The exceptions that stand for the service's statuses."""


class ServiceError(Exception):
    """A call failed. `code` names its gRPC status, such as "DATA_LOSS"."""

    code = "UNKNOWN"


class RefusedError(ServiceError, ValueError):
    """The service refused the input, and changed nothing."""


class NotFoundError(RefusedError, LookupError):
    """There is no such session, or it is another token's."""


class AccessError(ServiceError, PermissionError):
    """The token is missing, wrong, or not allowed to do this."""


class UnavailableError(ServiceError, ConnectionError):
    """The server could not be reached in the time allowed."""

    code = "UNAVAILABLE"


_TYPES: dict[str, type[ServiceError]] = {
    "ALREADY_EXISTS": RefusedError,
    "FAILED_PRECONDITION": RefusedError,
    "INVALID_ARGUMENT": RefusedError,
    "OUT_OF_RANGE": RefusedError,
    "RESOURCE_EXHAUSTED": RefusedError,
    "NOT_FOUND": NotFoundError,
    "PERMISSION_DENIED": AccessError,
    "UNAUTHENTICATED": AccessError,
}


def from_code(code: str, message: str) -> ServiceError:
    error = _TYPES.get(code, ServiceError)(message)
    error.code = code
    return error


def add_note(error: BaseException, note: str) -> None:
    """BaseException.add_note, which Python 3.10 lacks."""
    vars(error).setdefault("__notes__", []).append(note)
