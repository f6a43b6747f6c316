"""Whatever users pass as vectors and matrices, to and from the wire's buffers."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from proxbundle._wire import pb

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.uint32]
# A dense array or any SciPy sparse matrix.
Matrix: TypeAlias = Any

# Where it is the native double, this is the very object that arrays hold, which is quick to test.
DOUBLE = np.dtype(np.float64) if np.little_endian else np.dtype("<f8")
FIXED32 = np.dtype("<u4")


@dataclass(frozen=True, eq=False)
class SparseVector:
    """A vector that is zero except at `indices`, which are distinct."""

    indices: ArrayLike
    values: ArrayLike

    def dense(self, size: int) -> Floats:
        vector = np.zeros(size)
        vector[np.asarray(self.indices, dtype=np.intp)] = self.values
        return vector


def floats(data: Any, name: str) -> Floats:
    """Converts to doubles, without a copy if they already are."""
    try:
        array = np.asarray(data)
        if array.dtype == DOUBLE:
            return array
        # A cast would drop imaginary parts, parse strings and turn None into NaN.
        if array.dtype.kind in "biuf" or (array.dtype.kind == "O" and data is not None):
            return array.astype(DOUBLE)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers: {error}") from None
    found = "None" if data is None else array.dtype
    raise ValueError(f"{name} must hold real numbers, not {found}")


def number(data: Any, name: str) -> float:
    if isinstance(data, float):
        return data
    return float(vector(data, name, 1)[0])


def vector(data: Any, name: str, size: int | None = None) -> Floats:
    """Accepts a row or a column as well."""
    array = floats(data, name)
    if array.ndim != 1:
        if array.size != max(array.shape, default=1):
            raise ValueError(f"{name} must be a vector, but has shape {array.shape}")
        array = array.reshape(-1)
    if size is not None and array.size != size:
        raise ValueError(f"{name} has {array.size} entries, but must have {size}")
    return array


def pack_broadcast(data: ArrayLike | None, name: str, size: int) -> bytes:
    """Packs an optional vector, for which one number may stand."""
    if data is None:
        return b""
    array = floats(data, name)
    return (
        np.full(size, array, DOUBLE) if array.ndim == 0 else vector(array, name, size)
    ).tobytes()


def pack_bound(data: Any, name: str, size: int, absent: float) -> bytes:
    """As pack_broadcast, where an entry of None stands for `absent`."""
    if isinstance(data, list | tuple) or (isinstance(data, np.ndarray) and data.dtype == object):
        entries = np.array(data, object)
        data = np.where(np.equal(entries, np.array(None)), absent, entries).tolist()
    return pack_broadcast(data, name, size)


def pack_indices(data: Any, name: str) -> bytes:
    array = np.asarray(data if isinstance(data, np.ndarray) else list(data))
    if array.size == 0:
        return b""
    if array.dtype.kind not in "iu" or array.ndim != 1:
        raise ValueError(f"{name} must be a sequence of integers")
    for extreme in (array.min(), array.max()):
        if not 0 <= extreme < 2**31:
            raise ValueError(f"{name} holds the index {extreme}, which is out of range")
    return array.astype(FIXED32).tobytes()


def unpack_floats(data: bytes) -> Floats:
    return np.frombuffer(data, DOUBLE).astype(np.float64)


def unpack_indices(data: bytes) -> Indices:
    return np.frombuffer(data, FIXED32)


def csr(data: Matrix, name: str, rows: int | None = None, columns: int | None = None) -> Matrix:
    """Converts to compressed rows of doubles, with no entry repeated. `data` is left as it was."""
    if not sparse.issparse(data):
        data = np.atleast_2d(floats(data, name))
    elif data.ndim == 1:
        data = data.reshape((1, -1))
    wanted = (
        data.shape[0] if rows is None else rows,
        data.shape[1] if columns is None else columns,
    )
    if data.shape != wanted:
        raise ValueError(f"{name} has shape {data.shape}, but must have shape {wanted}")
    if data.dtype.kind == "c":
        raise ValueError(f"{name} must hold real numbers, not {data.dtype}")
    matrix = data.tocsr() if sparse.issparse(data) else sparse.csr_matrix(data)
    if matrix.dtype != DOUBLE or not matrix.has_canonical_format:
        matrix = matrix.astype(DOUBLE, copy=True)
        matrix.sum_duplicates()
    return matrix


def pack_csr(matrix: Matrix, first: int = 0, last: int | None = None) -> Any:
    """Packs the rows from `first` up to `last` of what `csr` returned."""
    starts = matrix.indptr[first : None if last is None else last + 1]
    entries = slice(starts[0], starts[-1])
    return pb.SparseMatrix(
        row_starts=(starts - starts[0]).astype(FIXED32).tobytes(),
        columns=matrix.indices[entries].astype(FIXED32).tobytes(),
        values=matrix.data[entries].tobytes(),
    )


def unpack_csr(message: Any, columns: int) -> Matrix:
    starts = unpack_indices(message.row_starts).astype(np.int64)
    indices = unpack_indices(message.columns).astype(np.int64)
    entries = (unpack_floats(message.values), indices, starts)
    return sparse.csr_matrix(entries, shape=(len(starts) - 1, columns))


def pack_vector(data: Any, name: str, size: int | None = None) -> Any:
    if sparse.issparse(data):
        row = csr(data.T if data.shape[-1] == 1 else data, name, 1, size)
        data = SparseVector(row.indices, row.data)
    if not isinstance(data, SparseVector):
        return pb.Vector(values=vector(data, name, size).tobytes())
    indices = pack_indices(data.indices, f"{name}.indices")
    values = vector(data.values, f"{name}.values", len(indices) // FIXED32.itemsize)
    return pb.Vector(values=values.tobytes(), indices=indices, sparse=True)


def unpack_vector(message: Any) -> Floats | SparseVector:
    values = unpack_floats(message.values)
    if message.sparse or message.indices:
        return SparseVector(unpack_indices(message.indices), values)
    return values
