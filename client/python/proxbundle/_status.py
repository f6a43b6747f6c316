"""The service's enums, as values that compare equal to strings."""

from enum import Enum

from proxbundle._wire import enum_names


class _Word(str, Enum):
    def __str__(self) -> str:
        return str(self.value)

    def __repr__(self) -> str:
        return repr(self.value)


class Status(_Word):
    """Whether a session runs, or why it stopped."""

    RUNNING = "running"
    CONVERGED = "converged"
    ROUND_LIMIT = "round_limit"
    TIME_LIMIT = "time_limit"
    CUTOFF = "cutoff"
    UNBOUNDED = "unbounded"
    INFEASIBLE = "infeasible"
    INVALID_ORACLE = "invalid_oracle"
    NUMERICAL_ERROR = "numerical_error"
    CANCELLED = "cancelled"
    # A newer server stopped for a reason that this version has no name for.
    UNKNOWN = "unknown"


class Step(_Word):
    """What a round did to the proximal center."""

    NONE = "none"
    INITIAL = "initial"
    NULL = "null"
    SERIOUS = "serious"


_STATUSES = {number: Status(name) for number, name in enum_names("Status").items()}
_STEPS = {number: Step(name) for number, name in enum_names("Step").items()}


def unpack_status(number: int) -> Status:
    return _STATUSES.get(number, Status.UNKNOWN)


def unpack_step(number: int) -> Step:
    return _STEPS.get(number, Step.NONE)
