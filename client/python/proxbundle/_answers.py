"""What oracles return, and its encoding in batches."""

import struct
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from proxbundle import _arrays as arrays
from proxbundle._arrays import DOUBLE, SparseVector
from proxbundle._query import Query
from proxbundle._wire import Field, pb

# Answers are split at about this size, far below the server's limit on a message.
BATCH_BYTES = 4 << 20
_MAX_ERROR_CHARACTERS = 1000
_NO_SLOPE = SparseVector([], [])
# The last buffer of subgradients. Fresh pages for each round would cost more than filling them.
_spare_buffer: deque[arrays.Floats] = deque(maxlen=1)

_TOKEN, _GENERAL, _EXACT = (Field(pb.AnswerBatch, name) for name in ("token", "answers", "exact"))
_COMPONENTS, _VALUES, _DENSE, _SPARSE = (
    Field(pb.ExactAnswers, name)
    for name in ("components", "values", "dense_subgradients", "sparse_subgradients")
)


@dataclass(frozen=True, eq=False)
class Cut:
    """The affine function z -> value + subgradient'(z - x), where x is the query's point.

    `primal` is the subproblem solution that produced it, or a ray for a feasibility cut. Each
    vector is dense, a `SparseVector`, or a SciPy sparse row.
    """

    value: float
    subgradient: Any
    primal: Any = None


@dataclass(frozen=True, eq=False)
class Answer:
    """What one component is at one point, where `(value, subgradient)` cannot say it.

    Attributes:
        cuts: They lie below the component (above, when maximising).
        value_bound: For an inexact oracle, a proven upper value (lower, when maximising). None
            means that the best cut is exact. It may stand without a cut.
        value_unknown: The cuts are inexact and no bound is proven.
        feasibility_cuts: The component is infinite here. Each of these is positive here, and at
            most 0 wherever the component is finite.
        error: The oracle failed. The session shows this message and keeps the component open.
    """

    cuts: Sequence[Cut] = ()
    _: KW_ONLY
    value_bound: float | None = None
    value_unknown: bool = False
    feasibility_cuts: Sequence[Cut] = ()
    error: str | None = None


def _is_outside_domain(value: Any) -> bool:
    """The subgradient is then ignored, so it may be anything."""
    return isinstance(value, float | np.floating) and bool(np.isinf(value))


def _pack_cuts(cuts: Sequence[Cut], name: str, size: int) -> list[Any]:
    return [
        pb.Cut(
            value=arrays.number(cut.value, f"{name}'s value"),
            subgradient=arrays.pack_vector(
                _NO_SLOPE if _is_outside_domain(cut.value) else cut.subgradient,
                f"{name}'s subgradient",
                size,
            ),
            primal=None
            if cut.primal is None
            else arrays.pack_vector(cut.primal, f"{name}'s primal"),
        )
        for cut in cuts
    ]


def _pack_answer(component: int, answer: Answer, size: int) -> Any:
    if answer.error is not None:
        text = answer.error[:_MAX_ERROR_CHARACTERS].encode(errors="replace").decode()
        return pb.Answer(component=component, error=text)
    name, bound = f"component {component}", answer.value_bound
    return pb.Answer(
        component=component,
        cuts=_pack_cuts(answer.cuts, name, size),
        value_bound=None if bound is None else arrays.number(bound, f"{name}'s value_bound"),
        value_unknown=bool(answer.value_unknown),
        feasibility_cuts=_pack_cuts(answer.feasibility_cuts, name, size),
    )


def _pair(returned: Any) -> tuple[Any, Any]:
    try:
        value, subgradient = returned
    except (TypeError, ValueError):
        raise ValueError(
            f"an oracle must return (value, subgradient) or an Answer, not {returned!r:.80}"
        ) from None
    return value, subgradient


def _take_buffer(size: int) -> arrays.Floats:
    with suppress(IndexError):
        if (buffer := _spare_buffer.pop()).size >= size:
            return buffer
    return np.empty(size, DOUBLE)


class Batch:
    """Answers to a query in their wire form. They are copies, so an oracle may reuse its arrays."""

    def __init__(self, query: Query) -> None:
        self.query = query
        # By component.
        self._general: dict[int, bytes] = {}
        # The components that have an exact answer, its value, and pieces of its subgradient.
        self._exact: list[int] = []
        self._values: Any = []
        self._dense: list[bytes | memoryview] = []
        self._sparse = b""
        self._buffer: arrays.Floats | None = None

    @property
    def components(self) -> list[int]:
        return [*self._exact, *self._general] if self._general else self._exact

    def fill(self, wanted: list[int], answers: Iterator[Any]) -> bool:
        """Takes answers until there are no more, or it is full. Returns whether it is full."""
        answers = chain(self._take_plain(wanted, answers), answers)
        room = BATCH_BYTES - len(self._dense[0])
        for component, returned in zip(wanted[len(self._exact) :], answers, strict=False):
            answer = _convert(component, returned, self.query.point(component).size)
            if type(answer) is tuple:
                self._exact.append(component)
                self._values.append(answer[0])
                self._dense.append(data := answer[1].tobytes())
            else:
                data = self._general[component] = _GENERAL.around(answer.SerializeToString())
            if (room := room - len(data)) < 0:
                return True
        return False

    def _take_plain(self, wanted: list[int], answers: Iterator[Any]) -> list[Any]:
        """Takes pairs of a float and a vector of doubles. Returns the first other answer, if any.

        With many quick components, this loop is most of the client's work. A memoryview checks a
        vector's type and shape in the same step that copies it.
        """
        places, values = self.query._places(wanted, BATCH_BYTES // DOUBLE.itemsize), self._values
        self._buffer = _take_buffer(places[-1].stop if places else 0)
        buffer: Any = self._buffer.data
        try:
            for place, returned in zip(places, answers, strict=False):
                try:
                    value, buffer[place] = returned if type(returned) is tuple else ()
                except (TypeError, ValueError, NotImplementedError):
                    return [returned]
                if not isinstance(value, float):
                    return [returned]
                values.append(value)
            return []
        finally:
            self._exact = wanted[: len(values)]
            self._dense = [buffer[: places[len(values) - 1].stop].cast("B") if values else b""]

    @classmethod
    def of_rows(cls, query: Query, rows: slice, values: arrays.Floats, matrix: Any) -> "Batch":
        """A run of the query's components, answered by the rows of a matrix, without a copy."""
        batch = cls(query)
        batch._exact = query.components[rows]
        batch._values = values[rows]
        if isinstance(matrix, np.ndarray):
            batch._dense.append(np.ascontiguousarray(matrix[rows]).data.cast("B"))
        else:
            packed = arrays.pack_csr(matrix, rows.start, rows.stop)
            batch._sparse = _SPARSE.around(packed.SerializeToString())
        return batch

    def encode(self, field: Field, rest: bytes = b"") -> bytes:
        """Serialises a request that has this batch in `field`, and `rest` for its other fields.

        That uses the batch up.
        """
        pieces: list[Any] = [_TOKEN.around(self.query.token.encode()), *self._general.values()]
        size = sum(map(len, pieces))
        if self._exact:
            dense_size = sum(map(len, self._dense))
            others = (
                _COMPONENTS.around(self.query._pack(self._exact))
                + _VALUES.around(_pack_values(self._values))
                + self._sparse
                + _DENSE.head(dense_size)
            )
            head = _EXACT.head(len(others) + dense_size)
            pieces += (head, others, *self._dense)
            size += len(head) + len(others) + dense_size
        request = b"".join([rest, field.head(size), *pieces])
        if self._buffer is not None:
            _spare_buffer.append(self._buffer)
        del self._dense
        return request


def _pack_values(values: list[float] | arrays.Floats) -> bytes:
    if isinstance(values, list):  # NumPy takes twice as long to convert it.
        return struct.pack(f"<{len(values)}d", *values)
    return values.tobytes()


def _convert(component: int, returned: Any, size: int) -> Any:
    """Returns a float and a dense array of doubles, or else a packed Answer."""
    if isinstance(returned, Answer):
        return _pack_answer(component, returned, size)
    value, slope = _pair(returned)
    if _is_outside_domain(value):
        slope = _NO_SLOPE
    if isinstance(slope, SparseVector) or sparse.issparse(slope):
        return _pack_answer(component, Answer([Cut(value, slope)]), size)
    return (
        arrays.number(value, f"component {component}'s value"),
        arrays.vector(slope, f"component {component}'s subgradient", size),
    )


def batches(query: Query, components: list[int], answers: Iterable[Any]) -> Iterator[Batch]:
    """Groups what the oracles of the first of `components` returned.

    If one fails, those before it are yielded first.
    """
    remaining, more = iter(answers), True
    while more and components:
        batch = Batch(query)
        try:
            more = batch.fill(components, remaining)
        finally:
            if taken := len(batch.components):
                yield batch
        components = components[taken:]


def _is_pair(item: Any) -> bool:
    return isinstance(item, tuple) and len(item) == 2 and np.ndim(item[0]) < np.ndim(item[1])


def _refuse_several(returned: Any) -> None:
    """Names the remedy where values for several components come back for one."""
    if not isinstance(returned, list | tuple) or len(returned) != 2:
        return
    values, matrix = returned
    if isinstance(values, float) or (count := np.size(values)) < 2:
        return
    if np.ndim(matrix) == 2:
        raise ValueError(
            f"the oracle returned {count} values for one component; "
            f"pass components={count}, or return their sum"
        )


def joint_batches(query: Query, returned: Any, count: int) -> Iterator[Batch]:
    """Picks the query's components from what one oracle returned for all `count` of them."""
    if isinstance(returned, list | tuple) and returned and isinstance(returned[0], Answer):
        if len(returned) != count:
            raise ValueError(
                f"the oracle returned {len(returned)} answers, but components is {count}"
            )
        return batches(query, query.components, (returned[each] for each in query.components))
    if isinstance(returned, list) and len(returned) > 1 and all(map(_is_pair, returned)):
        raise ValueError(
            f"the oracle returned a list of {len(returned)} pairs; return an array of the values "
            f"and a matrix of the subgradients, with components={len(returned)}"
        )
    if count == 1:
        _refuse_several(returned)
        return batches(query, [0], [returned])
    values, matrix = _pair(returned)
    if isinstance(values, float) and np.isinf(values):
        values, matrix = np.full(count, values), None
    values = arrays.vector(values, "the oracle's array of values", count)
    name, shape = "the oracle's matrix of subgradients", (count, query.x.size)
    if matrix is None and np.isinf(values).any():
        # The other components' values cannot stand without their slopes.
        unknown = Answer(value_unknown=True)
        answers = [(value, None) if np.isinf(value) else unknown for value in values]
        return batches(query, query.components, (answers[each] for each in query.components))
    if sparse.issparse(matrix):
        matrix = arrays.csr(matrix, name, *shape)
    else:
        matrix = arrays.floats(matrix, name)
        if matrix.shape != shape:
            raise ValueError(f"{name} has shape {matrix.shape}, but must have shape {shape}")
    if query.components != list(range(count)):
        values, matrix = values[query.components], matrix[query.components]
    # The size of a sparse matrix is that of its entries.
    step = max(1, len(values) * BATCH_BYTES // (DOUBLE.itemsize * matrix.size + 1))
    starts = range(0, len(values), step)
    return (Batch.of_rows(query, slice(start, start + step), values, matrix) for start in starts)
