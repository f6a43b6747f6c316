"""What oracles return, and its encoding in batches."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from io import BytesIO
from itertools import chain
from operator import sub
from typing import Any

import numpy as np
from scipy import sparse

from proxbundle import _arrays as arrays
from proxbundle._arrays import DOUBLE, FIXED32, SparseVector
from proxbundle._query import Query
from proxbundle._wire import around, pb

# Answers are split at about this size, far below the server's limit on a message.
BATCH_BYTES = 4 << 20
_MAX_ERROR_CHARACTERS = 1000
_NO_SLOPE = SparseVector([], [])
_END = object()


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


class Batch:
    """Collects answers for the first of `wanted`.

    It copies at once, so an oracle may reuse its arrays.
    """

    def __init__(self, query: Query, wanted: list[int]) -> None:
        self.query, self._wanted = query, wanted
        self._general: list[Any] = []
        self._exact: list[int] = []
        self._values: list[float] = []
        self._offsets = query._offsets(wanted)
        self._used, self._room = 0, BATCH_BYTES
        # Each answer also has an index and a value. The buffer grows if this is too little.
        expected = min(self._offsets[-1] + 12 * len(wanted), self._room) + 1024
        # Dense subgradients are copied once, straight into the request's wire form.
        self._request = BytesIO(bytes(_HEAD_BYTES + expected))

    @property
    def components(self) -> list[int]:
        return self._exact + [answer.component for answer in self._general]

    def fill(self, answers: Iterator[Any]) -> bool:
        """Takes answers until there are no more, or it is full. Returns whether it is full."""
        answers = chain(self._take_plain(answers), answers)
        for component in self._wanted[len(self._exact) :]:
            if self._used > self._room:
                return True
            if (returned := next(answers, _END)) is _END:
                break
            self._add(component, returned)
        return False

    def _take_plain(self, answers: Iterator[Any]) -> list[Any]:
        """Takes pairs of a float and a vector of doubles. Returns the first other answer, if any.

        With many quick components, this loop is most of the client's work.
        """
        offsets, values, ndarray = self._offsets, self._values, np.ndarray
        write: Any = self._request.write
        sizes = map(sub, offsets[1 : bisect_right(offsets, self._room) + 1], offsets)
        self._request.seek(_HEAD_BYTES)
        try:
            for size, returned in zip(sizes, answers, strict=False):
                try:
                    value, slope = returned if type(returned) is tuple else ()
                    if not (
                        isinstance(value, float)
                        and type(slope) is ndarray
                        and slope.dtype is DOUBLE
                        and slope.ndim == 1
                        and write(slope) == size
                    ):
                        return [returned]
                except (BufferError, ValueError):  # It is no pair, or it is not contiguous.
                    return [returned]
                values.append(value)
            return []
        finally:
            self._exact, self._used = self._wanted[: len(values)], offsets[len(values)]

    def _add(self, component: int, returned: Any) -> None:
        returned = _convert(component, returned, self.query.point(component).size)
        if type(returned) is tuple:
            self._request.seek(_HEAD_BYTES + self._used)
            self._used += self._request.write(returned[1].tobytes())
            self._exact.append(component)
            self._values.append(returned[0])
        else:
            self._general.append(returned)
            self._room -= returned.ByteSize()

    def encode(self, request: Any) -> bytes:
        """Serialises a request, with this batch as its `answers`."""
        batch = pb.AnswerBatch(token=self.query.token, answers=self._general)
        if not self._exact:
            data = batch.SerializeToString()
            head, tail = around(len(data), (request, "answers"))
            return b"".join([head, data, tail])
        head, tail = _around_dense(self._used, request, batch, _exact(self._exact, self._values))
        self._request.seek(0)
        self._request.write(head)
        self._request.seek(_HEAD_BYTES + self._used)
        self._request.write(tail)
        self._request.truncate()
        return self._request.getvalue()  # Which copies nothing.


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


class RowBatch:
    """A run of a query's components, answered by the rows of a matrix."""

    def __init__(self, query: Query, rows: slice, values: arrays.Floats, matrix: Any) -> None:
        self.query = query
        self.components = query.components[rows]
        self._rows, self._values, self._matrix = rows, values, matrix

    def encode(self, request: Any) -> bytes:
        rows = self._rows
        dense: bytes | memoryview = b""
        exact = _exact(self.components, self._values[rows])
        if isinstance(self._matrix, np.ndarray):
            dense = np.ascontiguousarray(self._matrix[rows]).reshape(-1).view(np.uint8).data
        else:
            exact.sparse_subgradients.CopyFrom(arrays.pack_csr(self._matrix, rows.start, rows.stop))
        batch = pb.AnswerBatch(token=self.query.token)
        head, tail = _around_dense(len(dense), request, batch, exact)
        return b"".join([head, dense, tail])


def _exact(components: list[int], values: Any) -> Any:
    return pb.ExactAnswers(
        components=np.array(components, FIXED32).tobytes(),
        values=np.asarray(values, DOUBLE).tobytes(),
    )


def _around_dense(size: int, request: Any, batch: Any, exact: Any) -> tuple[bytes, bytes]:
    """Lets the dense subgradients be copied once, where protobuf would copy them four times."""
    return around(size, (exact, "dense_subgradients"), (batch, "exact"), (request, "answers"))


_HEAD_BYTES = len(_around_dense(0, pb.EvaluateRequest(), pb.AnswerBatch(), pb.ExactAnswers())[0])


def batches(query: Query, components: list[int], answers: Iterable[Any]) -> Iterator[Batch]:
    """Groups what the oracles of the first of `components` returned.

    If one fails, those before it are yielded first.
    """
    remaining, more = iter(answers), True
    while more:
        batch = Batch(query, components)
        try:
            more = batch.fill(remaining)
        finally:
            if taken := len(batch.components):
                yield batch
        components = components[taken:]


def joint_batches(query: Query, returned: Any, count: int) -> Iterator[Batch | RowBatch]:
    """Picks the query's components from what one oracle returned for all `count` of them."""
    if isinstance(returned, list | tuple) and returned and isinstance(returned[0], Answer):
        if len(returned) != count:
            raise ValueError(f"the oracle returned {len(returned)} answers for {count} components")
        return batches(query, query.components, (returned[each] for each in query.components))
    if count == 1:
        return batches(query, [0], [returned])
    values, matrix = _pair(returned)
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
    return (RowBatch(query, slice(start, start + step), values, matrix) for start in starts)
