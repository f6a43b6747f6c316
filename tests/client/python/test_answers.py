"""The path of a function per component, from its copy of the point to the bytes that are sent."""

import numpy as np
import pytest

from proxbundle import Answer, Query
from proxbundle._answers import batches
from proxbundle._lanes import LocalLane
from proxbundle._wire import Field, pb

ANSWERS = Field(pb.EvaluateRequest, "answers")
SLOPE = np.array([1.0, -2.0, 3.0])


def query_for(count, **fields):
    components = np.arange(count, dtype="<u4").tobytes()
    return Query(pb.Query(token="t", components=components, point=bytes(24), **fields))


def sent(query, answers):
    requests = [b.encode(ANSWERS) for b in batches(query, query.components, answers)]
    return [pb.EvaluateRequest.FromString(request).answers for request in requests]


def dense_of(messages):
    return np.frombuffer(b"".join(each.exact.dense_subgradients for each in messages)).tolist()


@pytest.mark.parametrize(
    "slope",
    [
        SLOPE,
        SLOPE.tolist(),
        SLOPE.repeat(2)[::2],
        SLOPE[::-1].copy()[::-1],
        SLOPE[:, None],
        SLOPE.astype(">f8"),
        SLOPE.astype(np.int64),
        SLOPE.astype(np.float32),
        SLOPE.astype(object),
        np.frombuffer(b"\0" + SLOPE.tobytes(), offset=1),
    ],
)
@pytest.mark.parametrize("value", [2.0, 2, np.float32(2), np.array([2.0])])
def test_every_layout_sends_the_same_numbers(value, slope):
    (message,) = sent(query_for(2), [(value, slope), [value, slope]])
    assert dense_of([message]) == [1, -2, 3] * 2
    assert np.frombuffer(message.exact.values).tolist() == [2, 2]


@pytest.mark.parametrize(
    "returned",
    [
        (1.0, np.ones(2)),
        (1.0, np.ones(4)),
        (1.0, np.ones(1)),
        (1.0, np.ones((3, 3))),
        (1.0, np.ones(3, complex)),
        (1.0, bytes(24)),
        (1.0, None),
        (1j, SLOPE),
        (None, SLOPE),
        (1.0, SLOPE, SLOPE),
    ],
)
def test_a_bad_answer_is_refused_after_those_before_it_are_sent(returned):
    query = query_for(3)
    made = batches(query, query.components, [(1.0, SLOPE), returned])
    request = pb.EvaluateRequest.FromString(next(made).encode(ANSWERS))
    assert dense_of([request.answers]) == [1, -2, 3]
    with pytest.raises(ValueError, match=r"component 1's|must return"):
        next(made)


@pytest.mark.parametrize("limit", [1, 40, 100, 1 << 20])
@pytest.mark.parametrize("general", [[], [0], [3, 7, 8, 17]])
@pytest.mark.parametrize("sizes", [[0] * 18, [5, 0, 1, 7, 0, 2] * 3])
def test_batches_of_any_size_keep_answers_from_a_reused_array(monkeypatch, limit, general, sizes):
    monkeypatch.setattr("proxbundle._answers.BATCH_BYTES", limit)
    local = {"local_sizes": np.array(sizes, "<u4").tobytes(), "local_points": bytes(8 * sum(sizes))}
    reused = np.zeros(7)

    def answer(component):
        reused[:] = component
        return (
            Answer(value_unknown=True)
            if component in general
            else (0.0, reused[: width(component)])
        )

    def width(component):
        return sizes[component] or 3

    messages = sent(query_for(18, **local), map(answer, range(18)))
    exact = [each for each in range(18) if each not in general]
    assert dense_of(messages) == [each for each in exact for _ in range(width(each))]
    assert np.frombuffer(b"".join(m.exact.components for m in messages), "<u4").tolist() == exact
    assert [each.component for m in messages for each in m.answers] == general
    assert (len(messages) == 1) == (limit == 1 << 20)


@pytest.mark.parametrize("dimension", [1, 1000, 5000])
def test_each_oracle_may_change_and_keep_its_point(monkeypatch, dimension):
    monkeypatch.setattr("proxbundle._lanes._SLICE_SECONDS", np.inf)

    def adding(number):
        return lambda x: np.add(x, number, out=x)

    lane, x = LocalLane({each: adding(each) for each in range(10)}), np.zeros(dimension)
    kept = list(lane.results(range(10), [x] * 10, 0.0))
    assert [set(point) for point in kept] == [{each} for each in range(10)]
    assert all(point.flags.c_contiguous and point.shape == x.shape for point in kept)
    assert not x.any()
