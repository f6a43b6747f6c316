"""How oracle functions are called."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from types import FunctionType
from typing import Any, TypeAlias

from proxbundle._arrays import Floats

# Takes a point, and `accuracy` if it has a parameter of that name.
Oracle: TypeAlias = Callable[..., Any]
# One function for all the components, or one for each component served.
Oracles: TypeAlias = Oracle | Sequence[Oracle] | Mapping[int, Oracle]


def takes_accuracy(oracle: Oracle) -> bool:
    if not callable(oracle):
        raise TypeError(f"an oracle must be callable, not {oracle!r:.80}")
    if type(oracle) is FunctionType and not vars(oracle):  # Far quicker than inspect.signature.
        code = oracle.__code__
        return "accuracy" in code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    try:
        return "accuracy" in inspect.signature(oracle).parameters
    except (TypeError, ValueError):  # Some extension functions have no signature.
        return False


def with_accuracy(oracle: Oracle) -> Oracle:
    """Adapts an oracle to take `accuracy`, whether it uses it or not."""
    return oracle if takes_accuracy(oracle) else lambda x, accuracy: oracle(x)


def lazy(build: Callable[..., Oracle], /, *args: Any, **kwargs: Any) -> Oracle:
    """An oracle that is made by `build(*args, **kwargs)` when and where it is first called.

    A solver's model seldom pickles. This way each process or Ray actor builds its own and keeps it.
    """
    return _Lazy(build, args, kwargs)


class _Lazy:
    def __init__(self, build: Callable[..., Oracle], args: Any, kwargs: dict[str, Any]) -> None:
        self._recipe = (build, args, kwargs)
        self._call: Oracle | None = None

    def __call__(self, x: Floats, accuracy: float = 0.0) -> Any:
        if self._call is None:
            build, args, kwargs = self._recipe
            self._call = with_accuracy(build(*args, **kwargs))
        return self._call(x, accuracy=accuracy)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Lazy, self._recipe
