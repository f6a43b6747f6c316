#!/usr/bin/env python3
"""Counts each method's rounds on the scoreboard's problems, with no parameters given."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import problems
import scoreboard

import proxbundle

METHODS = ["auto", "classic", "accelerated_polyhedral", "accelerated_smooth"]
PLOTTED = ["gap/d20200", "setcover/scpa1.txt", "tsplib/pcb442.tsp", "libsvm/a1a"]


def best_gaps(
    problem: problems.Problem, minimum: float, method: str, rounds: int, server: str
) -> np.ndarray:
    """The relative gap of the best point after each round, until it is small enough."""
    meter = scoreboard.Meter(problem, minimum)
    gaps = []

    def oracle(x: np.ndarray) -> tuple[Any, Any]:
        values, subgradients = meter.oracle(x)
        gaps.append(meter.gap(x, np.atleast_1d(values)))
        return values, subgradients

    proxbundle.minimize(
        oracle,
        problem.start,
        components=problem.components,
        lower=problem.lower,
        linear=problem.linear,
        smoothness=problem.smoothness,
        method=method,
        tolerance=scoreboard.ACCURACY / 10,
        cutoff=minimum + scoreboard.ACCURACY * (1 + abs(minimum)),
        max_rounds=rounds,
        server=server,
    )
    return np.minimum.accumulate(gaps)


def plot(curves: dict[str, dict[str, np.ndarray]], path: Path) -> None:
    figure, panels = plt.subplots(
        1, len(curves), figsize=(3.2 * len(curves), 3.4), sharey=True, squeeze=False
    )
    for panel, (name, by_method) in zip(panels[0], curves.items(), strict=True):
        for method, gaps in by_method.items():
            shown = np.maximum(gaps, scoreboard.ACCURACY / 10)
            panel.semilogy(np.arange(1, len(gaps) + 1), shown, label=method)
        panel.set(title=name, xlabel="round", xlim=(0, 4 * len(by_method["auto"])))
        panel.set_ylim(scoreboard.ACCURACY, 2)
        panel.grid(alpha=0.3)
    panels[0, 0].set_ylabel("relative gap of the best point")
    panels[0, -1].legend(fontsize="small")
    figure.tight_layout()
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public benchmark files")
    parser.add_argument("only", nargs="*", help="run the problems whose name contains one of these")
    parser.add_argument("--methods", nargs="+", default=METHODS, choices=METHODS)
    parser.add_argument("--rounds", type=int, default=1000, help="the limit for all but auto")
    parser.add_argument("--plot", type=Path, help="draw a few problems' convergence into this file")
    options = parser.parse_args()

    curves: dict[str, dict[str, np.ndarray]] = {}
    print("| problem |", " | ".join(options.methods), "|")
    with scoreboard.running_server() as server:
        for row in scoreboard.read_targets(scoreboard.HERE / "targets.csv", options.only):
            name, cells = row["problem"], []
            problem = problems.load(name, options.data)
            for method in options.methods:
                if method == "accelerated_smooth" and problem.smoothness is None:
                    cells.append("")
                    continue
                rounds = scoreboard.ROUND_LIMIT if method == "auto" else options.rounds
                gaps = best_gaps(problem, float(row["minimum"]), method, rounds, server)
                reached = gaps[-1] <= scoreboard.ACCURACY
                cells.append(str(len(gaps)) if reached else f"({gaps[-1]:.0e})")
                if name in PLOTTED:
                    curves.setdefault(name, {})[method] = gaps
            print(f"| {name} |", " | ".join(cells), "|", flush=True)
    if options.plot:
        plot(curves, options.plot)


if __name__ == "__main__":
    main()
