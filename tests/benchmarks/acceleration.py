#!/usr/bin/env python3
"""Plots the paper's rates, and counts rounds on ill-conditioned smooth plus polyhedral sums."""

import argparse
import statistics
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import problems
import scoreboard

import proxbundle

METHODS = ["classic", "accelerated_smooth", "accelerated_polyhedral"]


def smooth_plus_l1(size, condition, seed):
    """A rotated quadratic and a weighted L1 norm, with a planted minimiser."""
    random = np.random.default_rng(seed)
    rotation = np.linalg.qr(random.normal(size=(size, size)))[0]
    hessian = rotation * np.geomspace(1 / condition, 1, size) @ rotation.T
    best = random.normal(size=size) * (random.random(size) < 0.7)
    weights = 0.02 * random.random(size)
    signs = np.where(best != 0, np.sign(best), random.uniform(-1, 1, size))
    linear = -hessian @ best - weights * signs

    def oracle(x):
        values = [x @ hessian @ x / 2 + linear @ x, weights @ abs(x)]
        return values, [hessian @ x + linear, weights * np.sign(x)]

    return oracle, sum(oracle(best)[0])


def count_rounds(server):
    ratios = []
    for seed, (size, condition) in enumerate((n, c) for n in (40, 100) for c in (1e3, 1e4, 1e5)):
        oracle, minimum = smooth_plus_l1(size, condition, seed)
        cutoff = minimum + scoreboard.ACCURACY * (1 + abs(minimum))
        limits = {"cutoff": cutoff, "tolerance": 1e-9, "max_rounds": 5000}
        plain, fast = (
            proxbundle.minimize(
                oracle, np.zeros(size), components=2, method=method, server=server, **limits
            ).rounds
            for method in ("classic", "accelerated_polyhedral")
        )
        ratios.append(fast / plain)
        print(f"n = {size}, condition {condition:.0e}: {fast} rounds against {plain}", flush=True)
    print(f"accelerated_polyhedral / classic: {statistics.geometric_mean(ratios):.2f}")


def plot_rates(server, path):
    """The paper's listings with rho = L, on Nesterov's worst quadratic."""
    size, rho = 400, 1.0
    problem, minimum = problems.worst_quadratic(size), -size / (8 * (size + 1))
    figure, panel = plt.subplots(figsize=(6, 4))
    for method in METHODS:
        result = proxbundle.minimize(
            lambda x: tuple(each[0] for each in problem.evaluate(x)),
            problem.start,
            smoothness=problem.smoothness,
            method=method,
            rho=rho,
            max_cuts=20,
            max_rounds=4000,
            server=server,
        )
        gaps = [each.best_value - minimum for each in result.history if each.step == "serious"]
        panel.loglog(np.arange(1, len(gaps) + 1), gaps, label=method)
    steps = np.geomspace(30, 4000)
    squared_distance = np.sum(np.linspace(0, 1, size + 2)[1:-1] ** 2)
    bound = 2 * rho * squared_distance / (steps + 1) ** 2
    panel.loglog(steps, bound, "k:", label="2 rho |x0 - x*|² / (j + 1)²")
    panel.set(xlabel="serious steps j", ylabel="gap of the best point", ylim=(1e-8, 0.2))
    panel.grid(alpha=0.3)
    panel.legend(fontsize="small")
    figure.tight_layout()
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, help="draw the rates into this file")
    options = parser.parse_args()
    with scoreboard.running_server() as server:
        count_rounds(server)
        if options.plot:
            plot_rates(server, options.plot)


if __name__ == "__main__":
    main()
