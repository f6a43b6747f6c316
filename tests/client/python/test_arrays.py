from fractions import Fraction

import numpy as np
import pandas
import pytest
from scipy import sparse

from proxbundle import SparseVector, _arrays


@pytest.mark.parametrize(
    "data",
    [
        [1, 0, 3],
        (1.0, 0.0, 3.0),
        [Fraction(1), 0, 3],
        np.array([1, 0, 3], np.int8),
        np.array([1, 0, 3], np.float32),
        np.array([1, 0, 3], ">f8"),
        np.array([3.0, 9, 0, 9, 1])[::-2],
        np.array([[1.0], [0], [3]]),
        np.array([[1.0, 0, 3]]),
        pandas.Series([1, 0, 3], index=[5, 4, 3]),
        sparse.csr_matrix([[1, 0, 3]]),
        sparse.csc_matrix([[1], [0], [3]]),
        sparse.coo_matrix(([1, 1, 2], ([0, 0, 0], [0, 2, 2]))),
        SparseVector([2, 0], [3, 1]),
    ],
    ids=lambda data: type(data).__name__,
)
def test_every_kind_of_vector_crosses_unchanged(data):
    vector = _arrays.unpack_vector(_arrays.pack_vector(data, "g", 3))
    assert list(vector.dense(3) if isinstance(vector, SparseVector) else vector) == [1, 0, 3]


def test_an_empty_sparse_vector_stays_sparse():
    vector = _arrays.unpack_vector(_arrays.pack_vector(SparseVector([], []), "g", 2))
    assert list(vector.dense(2)) == [0, 0]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (None, "g must hold real numbers"),
        (["1", "2", "3"], "g must hold real numbers"),
        ([1j, 0, 0], "g must hold real numbers"),
        ([[1], [2, 3]], "g must hold real numbers"),
        ([1, 2], "g has 2 entries, but must have 3"),
        (np.ones((3, 3)), r"g must be a vector, but has shape \(3, 3\)"),
        (sparse.csr_matrix((1, 4)), r"g has shape \(1, 4\)"),
        (SparseVector([-1], [1]), "index -1"),
        (SparseVector([2**32], [1]), "index 4294967296"),
        (SparseVector([0.5], [1]), "integers"),
        (SparseVector([0, 1], [1]), "g.values has 1 entries"),
    ],
)
def test_a_bad_vector_is_named(data, message):
    with pytest.raises(ValueError, match=message):
        _arrays.pack_vector(data, "g", 3)


def test_repeated_entries_are_summed_without_touching_the_original():
    original = sparse.csr_matrix(([1.0, 2.0, 4.0], [1, 1, 0], [0, 2, 3]), shape=(2, 2))
    packed = _arrays.pack_csr(_arrays.csr(original, "m"))
    assert list(_arrays.unpack_floats(packed.values)) == [3, 4]
    assert original.nnz == 3


def test_a_run_of_rows_packs_alone():
    dense = np.array([[1, 0], [0, 0], [2, 3], [0, 4]])
    packed = _arrays.pack_csr(_arrays.csr(dense, "m"), 1, 3)
    assert (_arrays.unpack_csr(packed, 2).toarray() == dense[1:3]).all()
