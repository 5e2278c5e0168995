"""The numerical expressions of Open-PSA, which may depend on the mission time."""

import functools
import math
import numbers
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Shaped, as_floats, show
from .._immutable import Immutable
from ..errors import InputError

_DEEPEST = 100


class Operation(NamedTuple):
    function: Callable[..., Any]
    counts: Sequence[int]


def _only_if(holds: Any, value: Any) -> Any:
    return np.where(holds, value, np.nan)


def _exponential(rate: Any, time: Any) -> Any:
    return _only_if((rate >= 0) & (time >= 0), np.where(rate == 0, 0, -np.expm1(-rate * time)))


def _weibull(scale: Any, shape: Any, shift: Any, time: Any) -> Any:
    hazard = (np.maximum(time - shift, 0) / scale) ** shape
    return _only_if((scale > 0) & (shape > 0) & (shift >= 0), -np.expm1(-hazard))


def _repaired(on_demand: Any, failure: Any, repair: Any, time: Any) -> Any:
    """The unavailability of a unit with two states, which starts failed with `on_demand`."""
    settled = _exponential(failure + repair, time)
    limit = np.where(failure > 0, failure / (failure + repair), 0)
    is_sound = (on_demand >= 0) & (on_demand <= 1) & (failure >= 0) & (repair >= 0)
    return _only_if(is_sound, on_demand * (1 - settled) + limit * settled)


def _tested(rate: Any, interval: Any, first: Any, time: Any) -> Any:
    """A test renews the unit at once. At its very instant, the unit is as it was before."""
    since = np.mod(time - first, interval)
    age = np.where(time <= first, time, np.where(since == 0, interval, since))
    return _only_if((interval > 0) & (first >= 0), _exponential(rate, age))


def _lognormal_mean(first: Any, second: Any, level: Any = None) -> Any:
    """From μ and σ of the logarithm; or from the mean, an error factor and its level."""
    return np.exp(first + second**2 / 2) if level is None else first


def _histogram_mean(low: Any, *bins: Any) -> Any:
    ends, weights = (low, *bins[::2]), bins[1::2]
    return sum(w * (ends[k] + ends[k + 1]) / 2 for k, w in enumerate(weights)) / sum(weights)


def _switch(*parts: Any) -> Any:
    """Conditions and values in turn, and then the default."""
    result = parts[-1]
    for k in range(len(parts) - 3, -1, -2):
        result = np.where(parts[k] != 0, parts[k + 1], result)
    return result


def _chained(function: Callable[[Any, Any], Any]) -> Operation:
    return Operation(lambda *values: functools.reduce(function, values), _MANY)


_MANY = range(1, 1 << 30)
_UNARY: dict[str, Any] = {
    "neg": np.negative,
    "not": np.logical_not,
    **{name: getattr(np, f"arc{name[1:]}") for name in ("acos", "asin", "atan")},
    **{name: getattr(np, name) for name in ("cos", "sin", "tan", "cosh", "sinh", "tanh")},
    **{name: getattr(np, name) for name in ("abs", "exp", "log", "log10", "sqrt", "ceil", "floor")},
}
_BINARY: dict[str, Any] = {
    "pow": np.power,
    "mod": np.fmod,
    "eq": np.equal,
    "df": np.not_equal,
    "lt": np.less,
    "gt": np.greater,
    "leq": np.less_equal,
    "geq": np.greater_equal,
    # A deviate stands for its mean.
    "uniform-deviate": lambda low, high: (low + high) / 2,
    "normal-deviate": lambda mean, _: mean,
    "gamma-deviate": lambda shape, scale: shape * scale,
    "beta-deviate": lambda a, b: a / (a + b),
}
OPERATIONS = {
    **{name: Operation(function, [1]) for name, function in _UNARY.items()},
    **{name: Operation(function, [2]) for name, function in _BINARY.items()},
    "add": _chained(np.add),
    "sub": _chained(np.subtract),
    "mul": _chained(np.multiply),
    "div": _chained(np.divide),
    "min": _chained(np.minimum),
    "max": _chained(np.maximum),
    "and": _chained(np.logical_and),
    "or": _chained(np.logical_or),
    "mean": Operation(lambda *values: sum(values) / len(values), _MANY),
    "pi": Operation(lambda: math.pi, [0]),
    "ite": Operation(_switch, [3]),
    "switch": Operation(_switch, _MANY[::2]),
    "lognormal-deviate": Operation(_lognormal_mean, [2, 3]),
    "histogram": Operation(_histogram_mean, _MANY[2::2]),
    "exponential": Operation(_exponential, [2]),
    "Weibull": Operation(_weibull, [4]),
    "GLM": Operation(_repaired, [4]),
    "periodic-test": Operation(_tested, [4]),
}


def _value(operation: str, arguments: Sequence[Any]) -> Any:
    with np.errstate(all="ignore"):
        return np.asarray(OPERATIONS[operation].function(*map(np.asarray, arguments)), float)


def _check_count(operation: str, arguments: Sequence[Any]) -> None:
    if operation not in OPERATIONS or len(arguments) not in OPERATIONS[operation].counts:
        raise InputError(f"phcore has no <{operation}> of {len(arguments)} arguments")


class Curve(Immutable):
    """An expression of the mission time. As an event's probability it may fall as well as rise.

    Parameters
    ----------
    operation : str
        The name of an Open-PSA expression, or "time" for the mission time itself.
    arguments : sequence of numbers and curves

    Examples
    --------
    >>> tested = ph.faulttree.Curve("periodic-test", [1e-4, 720, 720, ph.faulttree.Curve("time")])
    >>> tested.cdf([700, 730]).round(4)
    array([0.0676, 0.001 ])
    """

    operation: str
    arguments: tuple["Expression", ...]
    _depth: int

    def __init__(self, operation: str, arguments: Sequence["Expression"] = ()) -> None:
        if not isinstance(operation, str) or not isinstance(arguments, list | tuple):
            raise InputError("a Curve takes the name of an operation, and a list of its arguments")
        if operation != "time" or arguments:
            _check_count(operation, arguments)
        for part in arguments:
            if not isinstance(part, Curve | numbers.Real):
                raise InputError(f"arguments has {show(part)}; each must be a number or a Curve")
        depth = max((p._depth + 1 for p in arguments if isinstance(p, Curve)), default=0)
        if depth > _DEEPEST:
            raise InputError(f"the mission time is nested in more than {_DEEPEST} operations")
        parts = tuple(part if isinstance(part, Curve) else float(part) for part in arguments)
        self._set(operation=operation, arguments=parts, _depth=depth)

    def __repr__(self) -> str:
        listed = (
            f"{part.operation}{'(...)' * bool(part.arguments)}"
            if isinstance(part, Curve)
            else f"{part:g}"
            for part in self.arguments
        )
        return f"{self.operation}({', '.join(listed)})"

    def _at(self, times: Any, known: dict["Curve", Any]) -> Any:
        if self.operation == "time":
            return times
        if self not in known:
            values = [p._at(times, known) if isinstance(p, Curve) else p for p in self.arguments]
            known[self] = _value(self.operation, values)
        return known[self]

    def cdf(self, times: ArrayLike) -> Shaped:
        """The value at each time.

        Parameters
        ----------
        times
            In any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from phcore.faulttree import Curve
        >>> Curve("exponential", [0.01, Curve("time")]).cdf([10, 100]).round(4)
        array([0.0952, 0.6321])
        """
        return self._at(np.maximum(as_floats("times", times), 0), {})[()]

    def sf(self, times: ArrayLike) -> Shaped:
        """One minus the value at each time.

        Parameters
        ----------
        times
            In any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from phcore.faulttree import Curve
        >>> Curve("exponential", [0.01, Curve("time")]).sf([10, 100]).round(4)
        array([0.9048, 0.3679])
        """
        return 1 - self.cdf(times)


Expression: TypeAlias = float | Curve
MISSION_TIME = Curve("time")


def applied(operation: str, arguments: Sequence[Expression]) -> Expression:
    """A number, unless an argument depends on the time."""
    if any(isinstance(part, Curve) for part in arguments):
        return Curve(operation, arguments)
    _check_count(operation, arguments)
    return float(_value(operation, arguments))
