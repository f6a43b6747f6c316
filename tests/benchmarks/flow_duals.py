#!/usr/bin/env python3
"""Times `auto` on large sparse duals, against the same oracle summed into one component."""

import time

import hard_problems
import numpy as np
import scoreboard

import proxbundle


def solver_seconds(case, summed, server):
    """The wall time less the oracle's, and the result."""
    in_oracle = 0.0

    def oracle(x):
        nonlocal in_oracle
        start = time.perf_counter()
        values, slopes = case["oracle"](x)
        if summed:
            values, slopes = values.sum(), np.asarray(slopes.sum(axis=0)).ravel()
        in_oracle += time.perf_counter() - start
        return values, slopes

    options = case["options"] | ({"components": 1} if summed else {})
    start = time.perf_counter()
    result = proxbundle.minimize(oracle, case["x0"], server=server, time_limit=300, **options)
    return time.perf_counter() - start - in_oracle, result


def main():
    with scoreboard.running_server() as server:
        for problem in hard_problems.flow_dual_20000, hard_problems.flow_dual_50000:
            case, seconds = problem(), {}
            for summed in False, True:
                seconds[summed], result = solver_seconds(case, summed, server)
                gap = (result.value - case["minimum"]) / (1 + abs(case["minimum"]))
                print(
                    f"{problem.__name__}{', summed' if summed else ''}: {result.status} at a gap "
                    f"of {gap:.0e}, {result.rounds} rounds, {seconds[summed]:.1f} s",
                    flush=True,
                )
            print(f"ratio {seconds[False] / seconds[True]:.2f}", flush=True)


if __name__ == "__main__":
    main()
