"""Compares the Python client's time per round with a bare grpcio stream carrying the same bytes.

Both talk to the same stand-in server, in another process, which answers each round with a fixed
query and does no other work. The oracles return arrays made beforehand. Exits 1 on a missed target.
"""

import multiprocessing
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue

import grpc
import numpy as np

import proxbundle
from proxbundle._wire import SERVICE, pb

TARGET, ROUNDS, REPEATS = 3.0, 60, 25
# Dimension, components, whether one function answers for all, and whether the target applies.
CASES = [
    (100_000, 1, True, True),
    (100, 1_000, True, True),
    (100, 1_000, False, True),
    (100, 1, True, False),
]


def stand_in_server(dimension, components, pipe):
    """It counts bytes instead of parsing them, so that it costs both sides the same."""
    query = pb.Query(
        token="t",
        components=np.arange(components, dtype="<u4").tobytes(),
        point=np.ones(dimension).tobytes(),
    )
    first = pb.EvaluateResponse(welcome=pb.Welcome(lease_seconds=60), query=query)
    replies = [
        pb.EvaluateResponse(acknowledgements=[pb.Acknowledgement()], **more).SerializeToString()
        for more in ({}, {"query": query}, {"finished": pb.Finished()})
    ]

    def evaluate(requests, _):
        next(requests)
        yield first.SerializeToString()
        received, rounds = 0, 0
        for request in requests:
            if len(request) > 16:  # Not a heartbeat.
                received += len(request)
                whole = received >= 8 * dimension * components
                received, rounds = 0 if whole else received, rounds + whole
                yield replies[whole + (rounds == ROUNDS)]

    session = pb.Session(id="s", component_count=components).SerializeToString()
    handlers = {
        "Evaluate": grpc.stream_stream_rpc_method_handler(evaluate),
        "GetSession": grpc.unary_unary_rpc_method_handler(lambda *_: session),
    }
    handler = grpc.method_handlers_generic_handler(SERVICE, handlers)
    server = grpc.server(ThreadPoolExecutor(4), [handler])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    pipe.send(f"127.0.0.1:{port}")
    pipe.recv()


def bare_stream(channel, request):
    outbox = SimpleQueue()
    outbox.put(b"")
    call = channel.stream_stream(f"/{SERVICE}/Evaluate")(iter(outbox.get, None))
    for _ in range(ROUNDS):
        next(call)
        outbox.put(request)
    next(call)
    outbox.put(None)
    call.cancel()


def timed(function, *arguments):
    """Wall and processor milliseconds per round."""
    wall, processor = time.perf_counter(), time.process_time()
    function(*arguments)
    return np.array([time.perf_counter() - wall, time.process_time() - processor]) * 1e3 / ROUNDS


def measure(dimension, components, joint):
    values, rows = np.ones(components), np.ones((components, dimension))
    answers = (values, rows) if components > 1 else (1.0, rows[0])
    oracles = (lambda x: answers) if joint else [lambda x, row=row: (1.0, row) for row in rows]
    exact = pb.ExactAnswers(
        components=bytes(4 * components), values=values.tobytes(), dense_subgradients=rows.tobytes()
    )
    request = pb.EvaluateRequest(answers=pb.AnswerBatch(token="t", exact=exact)).SerializeToString()
    context = multiprocessing.get_context("spawn")
    here, there = context.Pipe()
    server = context.Process(
        target=stand_in_server, args=(dimension, components, there), daemon=True
    )
    server.start()
    address = here.recv()
    with proxbundle.Client(address) as client, grpc.insecure_channel(address) as channel:
        session = client.session("s")
        pairs = [
            (timed(session.serve, oracles), timed(bare_stream, channel, request))
            for _ in range(REPEATS)
        ]
    here.send(None)
    server.join()
    return np.median(pairs, axis=0)


def main():
    print("      n components   oracle  client ms  bare ms  ratio  CPU ratio")
    missed = False
    for dimension, components, joint, has_target in CASES:
        client, bare = measure(dimension, components, joint)
        wall, processor = client / bare
        missed |= has_target and wall > TARGET
        print(
            f"{dimension:7} {components:10} {'one' if joint else 'one each':>8} {client[0]:10.2f} "
            f"{bare[0]:8.2f} {wall:6.2f} {processor:10.2f}",
            f"(target {TARGET})" if has_target else "",
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
