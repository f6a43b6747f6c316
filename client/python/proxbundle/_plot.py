"""The convergence plot."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from proxbundle._status import Step

if TYPE_CHECKING:
    from proxbundle._results import RoundReport


def new_axes() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plotting needs matplotlib: pip install matplotlib") from error
    return pyplot.subplots()[1]


def plot_history(
    history: "Sequence[RoundReport]", optimum: float, ax: Any, label: str | None
) -> Any:
    ax = new_axes() if ax is None else ax

    def distances(values: list[float]) -> Any:
        gaps = np.abs(np.array(values) - optimum)
        return np.where(gaps > 0, gaps, np.nan)

    rounds = [report.round for report in history]
    best = distances([report.best_value for report in history])
    (line,) = ax.plot(rounds, best, drawstyle="steps-post", label=label or "best value")
    for step, marker, alpha in ((Step.SERIOUS, "o", 1.0), (Step.NULL, "x", 0.35)):
        reports = [report for report in history if report.step == step]
        ax.scatter(
            [report.round for report in reports],
            distances([report.value for report in reports]),
            s=10,
            marker=marker,
            alpha=alpha,
            color=line.get_color(),
            label=None if label else f"{step} step",
        )
    ax.set(yscale="log", xlabel="round", ylabel="distance to the optimum")
    ax.legend()
    return ax
