"""What oracles return, and its encoding in batches."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from scipy import sparse

from proxbundle import _arrays as arrays
from proxbundle._arrays import DOUBLE, FIXED32, SparseVector
from proxbundle._query import Query
from proxbundle._wire import pb, with_field

# Answers are split at about this size, far below the server's limit on a message.
BATCH_BYTES = 4 << 20
_MAX_ERROR_CHARACTERS = 1000
_NO_SLOPE = SparseVector([], [])
_NOT_A_PAIR: tuple[Any, Any] = (None, None)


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
    """Collects up to `count` answers. It copies at once, so an oracle may reuse its arrays."""

    def __init__(self, query: Query, count: int) -> None:
        self.query = query
        self._general: list[Any] = []
        self._exact: list[int] = []
        self._values: list[float] = []
        self._room = BATCH_BYTES // DOUBLE.itemsize
        self._dense = np.empty(min(count * query._widest, self._room + query._widest))
        self._used = 0

    @property
    def components(self) -> list[int]:
        return self._exact + [answer.component for answer in self._general]

    def fill(self, answers: Iterator[tuple[int, Any]]) -> bool:
        """Takes answers until there are no more, or it is full. Returns whether it is full."""
        # This loop runs for every component of every round, so its lookups are made beforehand.
        local_points, size = self.query._local_points, self.query.x.size
        exact, values, dense = self._exact, self._values, self._dense.data
        used, room = 0, self._room
        slope: Any
        try:
            for component, returned in answers:
                if local_points:
                    size = self.query.point(component).size
                end = used + size
                try:
                    value, slope = returned if type(returned) is tuple else _NOT_A_PAIR
                    # A memoryview takes only a vector of as many doubles, so this checks it too.
                    dense[used:end] = slope
                except Exception:
                    value = None
                if not isinstance(value, float):
                    returned = _convert(component, returned, size)
                    if type(returned) is not tuple:
                        self._general.append(returned)
                        room -= returned.ByteSize() // DOUBLE.itemsize
                        if used >= room:
                            return True
                        continue
                    value, self._dense[used:end] = returned
                exact.append(component)
                values.append(value)
                used = end
                if used >= room:
                    return True
            return False
        finally:
            self._used = used

    def encode(self, request: Any) -> bytes:
        """Serialises a request, with this batch as its `answers`."""
        batch = pb.AnswerBatch(token=self.query.token, answers=self._general)
        exact = _exact(self._exact, self._values) if self._exact else None
        dense = self._dense[: self._used].astype(DOUBLE, copy=False).view(np.uint8)
        return _encode(request, batch, exact, [dense])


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
        rows, dense = self._rows, []
        exact = _exact(self.components, self._values[rows])
        if isinstance(self._matrix, np.ndarray):
            dense.append(np.ascontiguousarray(self._matrix[rows]).reshape(-1).view(np.uint8))
        else:
            exact.sparse_subgradients.CopyFrom(arrays.pack_csr(self._matrix, rows.start, rows.stop))
        return _encode(request, pb.AnswerBatch(token=self.query.token), exact, dense)


def _exact(components: list[int], values: Any) -> Any:
    return pb.ExactAnswers(
        components=np.array(components, FIXED32).tobytes(),
        values=np.asarray(values, DOUBLE).tobytes(),
    )


def _encode(request: Any, batch: Any, exact: Any, dense: list[Any]) -> bytes:
    """Copies the dense subgradients once, where protobuf would copy them four times."""
    if exact is None:
        parts = [batch.SerializeToString()]
    else:
        parts = with_field(batch, "exact", with_field(exact, "dense_subgradients", dense))
    return b"".join(with_field(request, "answers", parts))


def batches(query: Query, components: list[int], answers: Iterable[Any]) -> Iterator[Batch]:
    """Groups what the oracles of the first of `components` returned.

    If one fails, those before it are yielded first.
    """
    remaining, more = zip(components, answers, strict=False), True
    while more:
        batch = Batch(query, len(components))
        try:
            more = batch.fill(remaining)
        finally:
            if batch.components:
                yield batch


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
