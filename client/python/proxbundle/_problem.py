"""What a session is made from."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from proxbundle import _arrays as arrays
from proxbundle._arrays import Matrix
from proxbundle._wire import enum_names, optional, pb

Sense: TypeAlias = Literal["minimize", "maximize"]
# The Lipschitz constant of a gradient, True if it has one that is not known, or None.
Smoothness: TypeAlias = float | bool | None

_SENSES = enum_names("Sense")
_METHODS = enum_names("Method")


@dataclass(frozen=True, eq=False)
class Problem:
    """Optimise constant + linear'x + x'Qx/2 + the sum of the components.

    Attributes:
        x0: The first point. With None, give `dimension`: the start is then zero, or the best
            point of the session named as `warm_start`.
        components: How many terms are behind oracles.
        coordinates: For each component, the coordinates that it sees and returns, or None for all.
        lower, upper, linear: Vectors, or one number for every coordinate. A bound of None is none.
        quadratic: Q, dense or sparse, with both triangles.
        constraints: `(matrix, lower, upper)` or a `scipy.optimize.LinearConstraint`, or a list.
        smoothness: One for all the components, or one each.
    """

    x0: ArrayLike | None = None
    _: KW_ONLY
    dimension: int | None = None
    sense: Sense = "minimize"
    components: int = 1
    coordinates: Sequence[ArrayLike | None] | None = None
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None
    constant: float = 0.0
    linear: ArrayLike | None = None
    quadratic: Matrix | None = None
    constraints: Any = None
    smoothness: Smoothness | Sequence[Smoothness] = None


@dataclass(frozen=True, kw_only=True)
class Options:
    """The method and its parameters. None means "choose for me"."""

    method: str = "auto"
    rho: float | None = None
    rho_decay: float | None = None
    min_rho: float | None = None
    beta: float | None = None
    error_budget: float | None = None
    max_cuts: int | None = None
    max_bundle_bytes: int | None = None


@dataclass(frozen=True, kw_only=True)
class Limits:
    """When to stop. `tolerance` is relative to 1 + |value|, and `time_limit` is in seconds."""

    tolerance: float | None = None
    max_rounds: int | None = None
    time_limit: float | None = None
    cutoff: float | None = None


@dataclass(frozen=True, kw_only=True)
class Scheduling:
    """How a session hands out work."""

    lease_seconds: float | None = None
    asynchronous: bool = False


def whole(value: Any, name: str) -> int | None:
    """Accepts 1e4 as well as 10000."""
    if value is None:
        return None
    if not arrays.number(value, name).is_integer() or abs(value) >= 2**63:
        raise ValueError(f"{name} is {value}, but must be a whole number")
    return int(value)


def _real(value: Any, name: str) -> float | None:
    return None if value is None else arrays.number(value, name)


def _enum_number(names: dict[int, str], choice: str, what: str) -> int:
    for number, name in names.items():
        if name == choice:
            return number
    raise ValueError(f"{what} is {choice!r}, but must be one of {', '.join(names.values())}")


def _one_each(values: Any, count: int, name: str) -> Sequence[Any]:
    if not hasattr(values, "__len__"):
        return [values] * count
    if len(values) != count:
        raise ValueError(f"{name} has {len(values)} entries, but there are {count} components")
    return list(values)


def _pack_component(index: int, coordinates: Any, smoothness: Any) -> Any:
    component = pb.Component()
    if coordinates is not None:
        component.coordinates = arrays.pack_indices(coordinates, f"coordinates[{index}]")
        if not component.coordinates:
            raise ValueError(f"coordinates[{index}] is empty; None stands for all")
    if isinstance(smoothness, bool | np.bool_):
        component.smooth = bool(smoothness)
    elif smoothness is not None:
        component.smooth, component.smoothness = True, arrays.number(smoothness, "smoothness")
    return component


def _pack_constraints(constraints: Any, dimension: int) -> Any:
    def is_one(item: Any) -> bool:
        return hasattr(item, "lb") or (isinstance(item, tuple) and len(item) == 3)

    several = isinstance(constraints, list | tuple) and all(map(is_one, constraints))
    matrices, lower, upper = [], b"", b""
    for item in constraints if several else [constraints]:
        try:
            data, low, high = (item.A, item.lb, item.ub) if hasattr(item, "lb") else item
        except (AttributeError, TypeError, ValueError):
            raise ValueError(
                "constraints must be (matrix, lower, upper), a LinearConstraint or a list of them"
            ) from None
        matrices.append(arrays.csr(data, "the constraints' matrix", columns=dimension))
        rows = matrices[-1].shape[0]
        lower += arrays.pack_bound(
            -np.inf if low is None else low, "constraints' lower", rows, -np.inf
        )
        upper += arrays.pack_bound(
            np.inf if high is None else high, "constraints' upper", rows, np.inf
        )
    if not lower:
        return None
    matrix = arrays.pack_csr(sparse.vstack(matrices, format="csr"))
    return pb.LinearConstraints(matrix=matrix, lower=lower, upper=upper)


def pack_problem(problem: Problem) -> Any:
    size = whole(problem.dimension, "dimension")
    start = np.empty(0) if problem.x0 is None else arrays.vector(problem.x0, "x0", size)
    size = start.size if size is None else size
    count = whole(problem.components, "components") or 0
    if count < 1:
        raise ValueError(f"components is {problem.components}, but must be at least 1")
    message = pb.Problem(
        dimension=size,
        sense=_enum_number(_SENSES, problem.sense, "sense"),
        start=start.tobytes(),
        lower=arrays.pack_bound(problem.lower, "lower", size, -np.inf),
        upper=arrays.pack_bound(problem.upper, "upper", size, np.inf),
        constant=arrays.number(problem.constant, "constant"),
        linear=arrays.pack_broadcast(problem.linear, "linear", size),
        constraints=_pack_constraints(
            [] if problem.constraints is None else problem.constraints, size
        ),
    )
    if problem.quadratic is not None:
        quadratic = arrays.csr(problem.quadratic, "quadratic", size, size)
        message.quadratic.CopyFrom(arrays.pack_csr(quadratic))
    if problem.coordinates is None and problem.smoothness is None:
        message.components.extend([pb.Component()] * count)
    else:
        coordinates = _one_each(problem.coordinates, count, "coordinates")
        smoothness = _one_each(problem.smoothness, count, "smoothness")
        message.components.extend(map(_pack_component, range(count), coordinates, smoothness))
    return message


def unpack_problem(message: Any) -> Problem:
    def floats(data: bytes) -> arrays.Floats | None:
        return arrays.unpack_floats(data) if data else None

    def matrix(packed: Any) -> Matrix | None:
        return arrays.unpack_csr(packed, message.dimension) if packed.row_starts else None

    rows = message.constraints
    constraints = (matrix(rows.matrix), floats(rows.lower), floats(rows.upper))
    return Problem(
        floats(message.start),
        dimension=message.dimension,
        sense="maximize" if _SENSES.get(message.sense) == "maximize" else "minimize",
        components=len(message.components),
        coordinates=[
            arrays.unpack_indices(component.coordinates) if component.coordinates else None
            for component in message.components
        ],
        lower=floats(message.lower),
        upper=floats(message.upper),
        constant=message.constant,
        linear=floats(message.linear),
        quadratic=matrix(message.quadratic),
        constraints=None if constraints[0] is None else constraints,
        smoothness=[
            optional(each, "smoothness", each.smooth or None) for each in message.components
        ],
    )


_REAL_OPTIONS = ("rho", "rho_decay", "min_rho", "beta", "error_budget")
_WHOLE_OPTIONS = ("max_cuts", "max_bundle_bytes")


def pack_options(options: Options) -> Any:
    return pb.Options(
        method=_enum_number(_METHODS, options.method, "method"),
        **{name: _real(getattr(options, name), name) for name in _REAL_OPTIONS},
        **{name: whole(getattr(options, name), name) for name in _WHOLE_OPTIONS},
    )


def unpack_options(message: Any) -> Options:
    values = {name: optional(message, name) for name in _REAL_OPTIONS + _WHOLE_OPTIONS}
    return Options(method=_METHODS.get(message.method, "auto"), **values)


# The fields of Limits, and their names on the wire.
LIMIT_FIELDS = {
    "tolerance": "tolerance",
    "max_rounds": "max_rounds",
    "time_limit": "time_limit_seconds",
    "cutoff": "cutoff",
}


def pack_limits(limits: Limits) -> Any:
    def finite(value: Any) -> Any:
        return None if value == np.inf else value

    return pb.Limits(
        tolerance=_real(limits.tolerance, "tolerance"),
        max_rounds=whole(finite(limits.max_rounds), "max_rounds"),
        time_limit_seconds=_real(finite(limits.time_limit), "time_limit"),
        cutoff=_real(limits.cutoff, "cutoff"),
    )


def unpack_limits(message: Any) -> Limits:
    return Limits(**{name: optional(message, field) for name, field in LIMIT_FIELDS.items()})
