import functools
import pickle

import numpy as np
import pytest

import proxbundle
from proxbundle._oracles import takes_accuracy


def inexact(x, *, accuracy=0.0):
    return accuracy


def exact(x):
    accuracy = 0.0
    return accuracy


class Solver:
    def __call__(self, x, accuracy):
        return accuracy


@pytest.mark.parametrize(
    ("oracle", "expected"),
    [
        (inexact, True),
        (exact, False),
        (Solver(), True),
        (functools.partial(inexact), True),
        (functools.wraps(inexact)(lambda *args, **kwargs: inexact(*args, **kwargs)), True),
        (np.abs, False),
    ],
)
def test_only_a_parameter_of_that_name_gets_the_accuracy(oracle, expected):
    assert takes_accuracy(oracle) == expected


def test_a_lazy_oracle_that_was_used_still_travels_without_its_model():
    oracle = proxbundle.lazy(Solver)
    before = pickle.dumps(oracle)
    assert oracle(np.zeros(1), accuracy=0.5) == 0.5
    assert pickle.dumps(oracle) == before
