"""What is known of basic events: a probability, a truth value, or a time."""

import numbers
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arguments import Floats, as_floats, as_number, probabilities, require, show
from .._immutable import Immutable
from ..errors import DataWarning, InputError, warn
from ..markov.blueprint import Time, Times
from ..markov.states import listing
from .expressions import Curve


class Probability(Immutable):
    """An event whose probability is the same at all times, such as a failure on demand.

    Parameters
    ----------
    value : float
        From 0 to 1.

    Examples
    --------
    >>> ph.faulttree.Probability(0.01)
    Probability(value=0.01)
    """

    value: float

    def __init__(self, value: float) -> None:
        number = np.asarray(as_number("value", value, allow_zero=True))
        self._set(value=float(probabilities("value", number)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Probability) and self.value == other.value

    def __hash__(self) -> int:
        return hash(self.value)


class Houses(NamedTuple):
    """The numbers of the events that are True, and of those that are False."""

    certain: tuple[int, ...] = ()
    impossible: tuple[int, ...] = ()


def house_events(argument: str, given: Mapping[str, Any], names: Sequence[str]) -> Houses:
    if not isinstance(given, Mapping):
        raise InputError(
            f"{argument} is {show(given)}; it must be {{event: distribution or Probability}}"
        )
    fixed = [k for k, name in enumerate(names) if isinstance(given.get(name), bool | np.bool_)]
    return Houses(*(tuple(k for k in fixed if given[names[k]] == v) for v in (True, False)))


class Events:
    """A user's mapping, checked, by the events' numbers."""

    def __init__(self, argument: str, given: Mapping[str, Any], names: Sequence[str]) -> None:
        self.argument, self.names = argument, names
        self.houses = house_events(argument, given, names)
        if missing := [name for name in names if name not in given]:
            known = set(names)
            spare = [name for name in given if name not in known]
            hint = f" (it has {listing(spare)}, which the tree has not)" if spare else ""
            raise InputError(f"{argument} lacks {listing(missing)}; each event needs one{hint}")
        self.constant: dict[int, float] = {}
        self.timed: dict[int, Time | Curve] = {}
        shared = Times()
        for k, name in enumerate(names):
            source = given[name]
            if isinstance(source, bool | np.bool_ | Probability):
                self.constant[k] = (
                    source.value if isinstance(source, Probability) else float(source)
                )
            elif isinstance(source, numbers.Real) and source == 0:
                raise InputError(
                    f"{self._place(k)} is 0; a bare number is a delay and must be positive. "
                    "An event that never occurs is False or Probability(0)"
                )
            else:
                is_curve = isinstance(source, Curve)
                self.timed[k] = source if is_curve else shared.of(self._place(k), source)

    def _place(self, k: int) -> str:
        return f"{self.argument}[{self.names[k]!r}]"

    def _doubt(self) -> str:
        """About bare numbers that may have been meant as probabilities, if there are any."""
        delays = {k: time.delay for k, time in self.timed.items() if isinstance(time, Time)}
        if not (small := [k for k, delay in delays.items() if 0 < delay < 1]):
            return ""
        value, others = delays[small[0]], listing([self.names[k] for k in small[1:]])
        return (
            f"{self._place(small[0])} is the bare number {value:g}, which is read as a fixed delay"
            f"{f' (so too for {others})' if others else ''}; for a probability, write "
            f"faulttree.Probability({value:g})"
        )

    def warn_of_bare_numbers(self) -> None:
        if doubt := self._doubt():
            warn(doubt, DataWarning)

    def checked_times(self, argument: str, times: Any) -> Floats:
        if times is None and self.timed:
            timed = listing([self.names[k] for k in self.timed])
            reason = self._doubt() or f"the probability of {timed} depends on the time"
            raise InputError(f"{argument} is needed: {reason}")
        at = as_floats(argument, 0 if times is None else times)
        require(argument, at.ravel(), ~np.isnan(at.ravel()), "a number")
        self.warn_of_bare_numbers()
        return at

    def tails(self, times: Floats) -> tuple[Floats, Floats]:
        """That each event has occurred, and that it has not: a row a time, a column an event."""
        occurred, pending = np.empty((2, times.size, len(self.names)))
        constant, values = list(self.constant), np.array(list(self.constant.values()))
        occurred[:, constant], pending[:, constant] = values, 1 - values
        known: dict[int, tuple[Floats, Floats]] = {}
        for k, time in self.timed.items():
            if id(time) not in known:
                known[id(time)] = _checked_tails(self._place(k), time, times)
            occurred[:, k], pending[:, k] = known[id(time)]
        return occurred, pending


def _checked_tails(place: str, time: Time | Curve, at: Floats) -> tuple[Floats, Floats]:
    if isinstance(time, Time) and time.delay:
        return np.asarray(at >= time.delay, float), np.asarray(at < time.delay, float)
    source: Any = time.source if isinstance(time, Time) else time
    survival = getattr(source, "sf", None) or getattr(source, "ccdf", None)
    if survival is None:
        raise InputError(f"{place} is {show(source)}; it must have a cdf and an sf")
    p, q = (
        np.broadcast_to(as_floats(place, tail(at)), at.shape) for tail in (source.cdf, survival)
    )
    is_sound = (np.minimum(p, q) > -1e-9) & (np.abs(p + q - 1) < 9e-7)
    if not is_sound.all():
        k = np.argmin(is_sound)
        raise InputError(
            f"{place} has occurred by time {at[k]:g} with the probability {p[k]:.6g}, and not with "
            f"{q[k]:.6g}; they must be between 0 and 1, and sum to 1"
        )
    return np.clip(p, 0, 1), np.clip(q, 0, 1)
