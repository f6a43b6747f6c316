"""One call to optimise."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from typing import Any, ParamSpec

from numpy.typing import ArrayLike

from proxbundle._arrays import Matrix
from proxbundle._client import Client
from proxbundle._oracles import Oracles
from proxbundle._pools import Pool
from proxbundle._problem import Limits, Options, Problem, Scheduling, Sense, Smoothness
from proxbundle._progress import Callback
from proxbundle._results import Result
from proxbundle._run import open_session, work
from proxbundle._worker import Worker

P = ParamSpec("P")


def minimize(
    oracle: Oracles,
    x0: ArrayLike,
    components: int = 1,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    linear: ArrayLike | None = None,
    quadratic: Matrix | None = None,
    smoothness: Smoothness | Sequence[Smoothness] = None,
    method: str = "auto",
    rho: float | None = None,
    beta: float | None = None,
    error_budget: float | None = None,
    tolerance: float = 1e-6,
    max_rounds: int | None = None,
    time_limit: float | None = None,
    server: str | Client | None = None,
    session_id: str | None = None,
    *,
    constant: float = 0.0,
    constraints: Any = None,
    coordinates: Sequence[ArrayLike | None] | None = None,
    cutoff: float | None = None,
    rho_decay: float | None = None,
    min_rho: float | None = None,
    max_cuts: int | None = None,
    max_bundle_bytes: int | None = None,
    pool: Pool | None = None,
    asynchronous: bool = False,
    lease_seconds: float | None = None,
    warm_start: str | None = None,
    labels: Mapping[str, str] | None = None,
    callback: Callback | None = None,
    progress: bool = False,
    oracle_fingerprint: str | None = None,
    _sense: Sense = "minimize",
) -> Result:
    """Minimises constant + linear'x + x'Qx/2 + a sum of convex components.

    Args:
        oracle: Called once a round with the point. It returns `(value, subgradient)`; with several
            components, an array of values and a dense or sparse matrix with a row each. It may
            return an `Answer`, or a list of them. Or a list with a function for each component,
            or a dict of those to evaluate here while other workers do the rest.
        x0: The first point, which is projected onto the constraints.
        components: How many components there are. A list of functions implies it.
        lower, upper, linear: Vectors, or one number for every coordinate. A bound of None is none.
        quadratic: Q, dense or sparse.
        smoothness: The Lipschitz constant of each component's gradient, or True if unknown.
        method: "auto", "classic", "accelerated_smooth" or "accelerated_polyhedral".
        rho, beta, error_budget, rho_decay, min_rho: The method's parameters. None lets it choose.
        tolerance: The accuracy wanted, relative to 1 + |value|.
        max_rounds, time_limit: The most rounds and seconds, over the whole life of the session.
        server: HOST:PORT, or a `Client`. None starts a private server for this call.
        session_id: Names the session. One that exists is resumed, under the limits given now.
        constraints: `(matrix, lower, upper)` or a `scipy.optimize.LinearConstraint`, or a list.
        coordinates: For each of a list of functions, the coordinates that it sees and returns.
        cutoff: Stop at the first value this good or better.
        max_cuts, max_bundle_bytes: The most cuts kept per component, and the most memory for all.
        pool: Where a list of functions runs: `Threads`, `Processes` or `proxbundle.ray.Actors`.
        asynchronous: Lets rounds go on without stragglers.
        lease_seconds: How long a silent worker keeps its components.
        warm_start: A session on the same server, whose cuts this one starts with.
        labels: Notes that the session shows.
        callback: Called with each round's `RoundReport`. Returning True cancels the session.
        progress: Shows the rounds on standard error.
        oracle_fingerprint: Names the oracles' functions, such as a digest of their data. Resuming,
            or a warm start from, a session with another is refused.

    Raises:
        ValueError: The input or an answer was refused.
        Exception: Whatever the oracle raised. The session is left as it was, and can be resumed.
    """
    if isinstance(oracle, Sequence) and components == 1:
        components = len(oracle)
    problem = Problem(
        x0,
        sense=_sense,
        components=components,
        coordinates=coordinates,
        lower=lower,
        upper=upper,
        constant=constant,
        linear=linear,
        quadratic=quadratic,
        constraints=constraints,
        smoothness=smoothness,
    )
    options = Options(
        method=method,
        rho=rho,
        rho_decay=rho_decay,
        min_rho=min_rho,
        beta=beta,
        error_budget=error_budget,
        max_cuts=max_cuts,
        max_bundle_bytes=max_bundle_bytes,
    )
    limits = Limits(
        tolerance=tolerance, max_rounds=max_rounds, time_limit=time_limit, cutoff=cutoff
    )
    scheduling = Scheduling(lease_seconds=lease_seconds, asynchronous=asynchronous)
    with (
        closing(Worker(oracle, components, pool, oracle_fingerprint=oracle_fingerprint)) as worker,
        open_session(
            server,
            session_id,
            problem,
            options,
            limits,
            scheduling,
            labels,
            warm_start,
            oracle_fingerprint,
        ) as session,
    ):
        work(session, worker, callback, progress)
        return session.result()


def _maximizing(function: Callable[P, Result]) -> Callable[P, Result]:
    def maximize(*args: P.args, **kwargs: P.kwargs) -> Result:
        """Maximises a concave function. It takes the arguments of `minimize`.

        Oracles return supergradients, Q is negative semidefinite, and values keep their sign.
        """
        kwargs["_sense"] = "maximize"
        return function(*args, **kwargs)

    vars(maximize)["__wrapped__"] = function  # For help() and inspect.signature.
    maximize.__qualname__ = "maximize"
    return maximize


maximize = _maximizing(minimize)
