"""How oracle functions are called."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from proxbundle._arrays import Floats

# Takes a point, and `accuracy` if it has a parameter of that name.
Oracle: TypeAlias = Callable[..., Any]
# One function for all the components, or one for each component served.
Oracles: TypeAlias = Oracle | Sequence[Oracle] | Mapping[int, Oracle]
Caller: TypeAlias = Callable[[Floats, float], Any]


def caller(oracle: Oracle) -> Caller:
    """Adapts an oracle to take a point and an accuracy. It gets its own copy of the point."""
    if not callable(oracle):
        raise TypeError(f"an oracle must be callable, not {oracle!r:.80}")
    try:
        inexact = "accuracy" in inspect.signature(oracle).parameters
    except (TypeError, ValueError):  # Some extension functions have no signature.
        inexact = False
    if inexact:
        return lambda x, accuracy: oracle(x.copy(), accuracy=accuracy)
    return lambda x, _: oracle(x.copy())


def lazy(build: Callable[..., Oracle], /, *args: Any, **kwargs: Any) -> Oracle:
    """An oracle that is made by `build(*args, **kwargs)` when and where it is first called.

    A solver's model seldom pickles. This way each process or Ray actor builds its own and keeps it.
    """
    return _Lazy(build, args, kwargs)


class _Lazy:
    def __init__(self, build: Callable[..., Oracle], args: Any, kwargs: dict[str, Any]) -> None:
        self._recipe = (build, args, kwargs)
        self._call: Caller | None = None

    def __call__(self, x: Floats, accuracy: float = 0.0) -> Any:
        if self._call is None:
            build, args, kwargs = self._recipe
            self._call = caller(build(*args, **kwargs))
        return self._call(x, accuracy)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Lazy, self._recipe
