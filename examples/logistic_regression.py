"""Logistic regression with its data split over worker processes, by each of the four methods."""

import argparse
from collections.abc import Callable

import numpy as np
from matplotlib import pyplot

import proxbundle

SHARDS, SAMPLES, FEATURES, RIDGE = 4, 500, 30, 1e-4
METHODS = ("auto", "classic", "accelerated_smooth", "accelerated_polyhedral")


def load_shard(shard: int) -> np.ndarray:
    """Makes up one shard's samples, each times its label."""
    random = np.random.default_rng(shard)
    features = random.normal(size=(SAMPLES, FEATURES)) * np.geomspace(1, 0.05, FEATURES)
    scores = features @ np.cos(np.arange(FEATURES)) * 3 + random.logistic(size=SAMPLES)
    return features * np.sign(scores)[:, None]


def shard_loss(shard: int) -> Callable[[np.ndarray], tuple[float, np.ndarray]]:
    data = load_shard(shard)

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        margins = data @ weights
        value = np.logaddexp(0, -margins).mean() + RIDGE / 2 * weights @ weights
        gradient = data.T @ (np.tanh(margins / 2) - 1) / (2 * SAMPLES) + RIDGE * weights
        return value / SHARDS, gradient / SHARDS

    return loss


def smoothness(shard: int) -> float:
    return (np.linalg.norm(load_shard(shard), 2) ** 2 / (4 * SAMPLES) + RIDGE) / SHARDS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--plot", default="logistic_regression.png")
    arguments = parser.parse_args()

    results = {}
    for method in METHODS:
        results[method] = result = proxbundle.minimize(
            # Each process loads its own shards, once.
            [proxbundle.lazy(shard_loss, shard) for shard in range(SHARDS)],
            np.zeros(FEATURES),
            smoothness=[smoothness(shard) for shard in range(SHARDS)],
            method=method,
            tolerance=1e-8,
            max_rounds=200,
            pool=proxbundle.Processes(arguments.processes),
        )
        print(f"{method:23} {result.status:12} {result.rounds:4} rounds  loss {result.value:.9f}")

    optimum = min(result.value for result in results.values())
    figure, axes = pyplot.subplots(1, 4, figsize=(14, 3.5), sharey=True, layout="constrained")
    for ax, (method, result) in zip(axes, results.items(), strict=True):
        result.plot(ax, optimum=optimum).set_title(method)
        ax.label_outer()
    figure.savefig(arguments.plot)
    print(f"wrote {arguments.plot}")


if __name__ == "__main__":
    main()
