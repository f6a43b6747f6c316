"""A custom `method=` for `scipy.optimize.minimize`."""

import inspect
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from proxbundle._arrays import Floats
from proxbundle._minimize import minimize
from proxbundle._results import RoundReport
from proxbundle._status import Status


def scipy_method(
    fun: Callable[..., Any],
    x0: Floats,
    args: tuple[Any, ...] = (),
    *,
    jac: Callable[..., Any] | None = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    tol: float | None = None,
    maxiter: int | None = None,
    disp: bool = False,
    **options: Any,
) -> Any:
    """Pass this as `method=` to `scipy.optimize.minimize`, with `jac` giving a subgradient.

    Constraints must be `LinearConstraint`s. `options` takes `maxiter`, `disp` and the keywords of
    `proxbundle.minimize`, and warns of others. The result's `status` is 0 when converged, and
    `proxbundle` holds the whole `Result`.
    """
    from scipy.optimize import OptimizeResult, OptimizeWarning  # It is slow to import.

    if not callable(jac):
        raise ValueError(
            "proxbundle needs a subgradient, which finite differences cannot give at a kink: "
            "pass jac=True or a function"
        )
    if unknown := options.keys() - inspect.signature(minimize).parameters.keys():
        message = f"Unknown solver options: {', '.join(sorted(unknown))}"
        warnings.warn(message, OptimizeWarning, stacklevel=3)
        options = {name: value for name, value in options.items() if name not in unknown}
    evaluations = 0

    def oracle(x: Floats) -> tuple[Any, Any]:
        nonlocal evaluations
        evaluations += 1
        return fun(x.copy(), *args), jac(x, *args)

    best = OptimizeResult(x=x0, fun=np.inf)

    def each_round(report: RoundReport) -> None:
        assert callback is not None
        if report.value < best.fun and report.iterate is not None:
            best.update(x=report.iterate, fun=report.value)
        # SciPy tells its two kinds of callback apart in this way.
        if set(inspect.signature(callback).parameters) == {"intermediate_result"}:
            callback(intermediate_result=OptimizeResult(x=best.x.copy(), fun=best.fun))
        else:
            callback(best.x.copy())

    given = {"tolerance": tol, "max_rounds": maxiter, "callback": callback and each_round}
    settings: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    settings |= (
        _bounds(bounds, np.size(x0)) | {"constraints": constraints, "progress": disp} | options
    )
    result = minimize(oracle, x0, **settings)
    return OptimizeResult(
        x=result.x,
        fun=result.value,
        success=result.success,
        status=int(result.status != Status.CONVERGED),
        message=f"{result.status}: {result.message}",
        nit=result.rounds,
        nfev=evaluations,
        njev=evaluations,
        proxbundle=result,
    )


def _bounds(bounds: Any, size: int) -> dict[str, Any]:
    if bounds is None:
        return {}
    lower, upper = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else zip(*bounds, strict=True)
    # SciPy lets a single pair stand for every coordinate.
    if np.size(lower) not in (1, size):
        raise ValueError(f"bounds has {np.size(lower)} pairs, but x0 has {size} entries")
    return {"lower": np.squeeze(lower), "upper": np.squeeze(upper)}
