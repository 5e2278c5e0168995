"""The model of a stream."""

import dataclasses
import math
import threading
from collections.abc import Callable, Iterable
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import as_choice, as_integer, as_number, as_vector, non_negative, show
from .._backends import Plottable
from .._tables import Summarized, Table
from ..distributions import PhaseType
from ..errors import DataWarning, InputError, warn
from ..fitting.families import FAMILIES
from .segments import Change, Segment, Segments, segment_table

Item = TypeVar("Item")

_FAMILIES = ("cf1", "hyper-erlang", "hyperexponential")
_MOST_CHOICES = 100
_SETTINGS = ("order", "family", "false_alarm_interval", "memory", "seed")


def _one_or_several(name: str, value: Any, check: Callable[[Any], Item]) -> tuple[Item, ...]:
    is_single = isinstance(value, str) or getattr(value, "ndim", 1) == 0
    if is_single or not isinstance(value, Iterable):
        return (check(value),)
    items = [check(item) for item, _ in zip(value, range(_MOST_CHOICES + 1), strict=False)]
    if not 0 < len(items) <= _MOST_CHOICES:
        raise InputError(f"{name} is {show(value)}; it must have 1 to {_MOST_CHOICES} entries")
    return tuple(dict.fromkeys(items))


def _optional(name: str, value: object) -> float | None:
    """A positive number, or None, for which infinity may stand."""
    is_off = value is None or (isinstance(value, float) and value == math.inf)
    return None if is_off else as_number(name, value)


class OnlineFit(Summarized, Plottable):
    """A phase-type model that follows a stream, and starts anew when the stream changes.

    Parameters
    ----------
    order
        The number of phases, or several to choose among.
    family
        "cf1", "hyper-erlang" or "hyperexponential", or several to choose among.
    false_alarm_interval
        On average, at least this many values pass between false alarms, whatever their
        distribution. Correlated values keep this at the price of `slowdown`. None detects nothing.
    memory
        To follow slow drift: the number of later values over which a value's weight falls by a
        factor of e. None forgets nothing.
    on_change
        Is called with a `Change` as soon as it is noticed. It is not saved or pickled.
    seed
        Breaks ties and chooses the starts.

    Examples
    --------
    >>> stream = ph.OnlineFit(order=2)
    >>> stream.update(np.random.default_rng(0).exponential(2, 1000))
    []
    >>> round(stream.model.mean(), 1)
    2.2
    """

    def __init__(
        self,
        order: int | Iterable[int] = 5,
        family: str | Iterable[str] = "cf1",
        false_alarm_interval: float | None = 100_000,
        *,
        memory: float | None = None,
        on_change: Callable[[Change], object] | None = None,
        seed: int = 0,
    ) -> None:
        self._orders = _one_or_several("order", order, lambda item: as_integer("order", item))
        self._families = _one_or_several(
            "family", family, lambda item: str(as_choice("family", item, _FAMILIES))
        )
        self._false_alarm_interval = _optional("false_alarm_interval", false_alarm_interval)
        self._memory = _optional("memory", memory)
        self._seed = as_integer("seed", seed, 0, 2**64 - 1)
        self.on_change = on_change
        # Saved models name their structure by its place in this list.
        self._structures = [(FAMILIES[name], m) for name in self._families for m in self._orders]
        self._native = self._new_native(None)
        # The core runs without the GIL, and a callback may read the stream.
        self._lock = threading.RLock()
        self._is_updating = self._has_warned = False
        self._finished: list[Segment] = []
        self._wrapped: dict[str, tuple[_core.StreamModel, PhaseType]] = {}

    def _new_native(self, state: dict[str, Any] | None) -> _core.OnlineFit:
        return _core.OnlineFit(
            [(family.native, order) for family, order in self._structures],
            self._false_alarm_interval or math.inf,
            self._memory or math.inf,
            self._seed,
            state,
        )

    @property
    def order(self) -> int | tuple[int, ...]:
        return self._orders if len(self._orders) > 1 else self._orders[0]

    @property
    def family(self) -> str | tuple[str, ...]:
        return self._families if len(self._families) > 1 else self._families[0]

    @property
    def false_alarm_interval(self) -> float | None:
        return self._false_alarm_interval

    @property
    def memory(self) -> float | None:
        return self._memory

    @property
    def seed(self) -> int:
        return self._seed

    @property
    def on_change(self) -> Callable[[Change], object] | None:
        """The callback; set it again on a stream that was loaded."""
        return self._on_change

    @on_change.setter
    def on_change(self, function: Callable[[Change], object] | None) -> None:
        if function is not None and not callable(function):
            raise InputError(f"on_change is {show(function)}; it must be None or a function")
        self._on_change = function

    def update(self, values: ArrayLike) -> list[Change]:
        """Take one value or many, and return the changes that they revealed.

        How the values are split into calls does not matter. If one is negative or not finite, none
        is taken. After Ctrl-C or an exception from `on_change`, `count` says how many were.

        Parameters
        ----------
        values
            One number, or many.

        Returns
        -------
        list of Change

        Examples
        --------
        >>> stream = ph.OnlineFit(order=2)
        >>> gaps = np.random.default_rng(0).exponential(np.repeat([1, 20], 500))
        >>> len(stream.update(gaps))
        1
        """
        if isinstance(values, float | int) and 0 <= values < 1e300:
            checked = np.array([values], float)
        else:
            checked = non_negative("values", as_vector("values", values))
        with self._lock:
            if self._is_updating:
                raise InputError("update was called during an update; on_change may only read")
            try:
                self._is_updating = True
                new = self._native.update(
                    checked, None if self._on_change is None else self._announce
                )
            finally:
                self._is_updating = False
            if not self._has_warned and self._native.slowdown() > 1:
                self._has_warned = True
                warn(self._slowdown_note(), DataWarning)
            return self._changes_from(self._native.finished_count() - new) if new else []

    def _slowdown_note(self) -> str:
        return (
            "neighbouring values are correlated; to keep false alarms rare, a change now takes "
            f"about {self.slowdown:.3g} times as many values to be noticed (see slowdown), and the "
            "model is of single values only (see hidden.fit_map)"
        )

    @property
    def slowdown(self) -> float:
        """How many values the detector now counts as one: 1 unless it has found correlation."""
        with self._lock:
            return self._native.slowdown()

    def _announce(self) -> None:
        if self._on_change is not None:
            self._on_change(*self._changes_from(self._native.finished_count() - 1))

    def _ended(self, first: int) -> list[_core.StreamSegment]:
        return [self._native.finished(k) for k in range(first, self._native.finished_count())]

    def _changes_from(self, first: int) -> list[Change]:
        return [Change(ended.stop, ended.noticed) for ended in self._ended(first)]

    @property
    def count(self) -> int:
        """The number of values taken."""
        with self._lock:
            return self._native.count()

    @property
    def model(self) -> PhaseType | None:
        """The model in use for the current regime; None before the first positive value."""
        with self._lock:
            model = self._native.model()
            return None if model is None else self._cached("model", model)

    @property
    def candidate(self) -> PhaseType | None:
        """The newest estimate, which replaces `model` once it is significantly better."""
        with self._lock:
            candidate = self._native.candidate()
            return None if candidate is None else self._cached("candidate", candidate)

    @property
    def alarms(self) -> list[Change]:
        """Each change, with where it began and where it was noticed."""
        with self._lock:
            return self._changes_from(0)

    @property
    def changes(self) -> list[int]:
        """The positions in the stream, counted from 0, where a new regime began."""
        return [change.began for change in self.alarms]

    @property
    def segments(self) -> Segments:
        """Each regime's span and model. The last one still lasts, and has the model in use."""
        with self._lock:
            for ended in self._ended(len(self._finished)):
                self._finished.append(self._next_segment(ended, self._wrap(ended.model)))
            current = self._native.current()
            if current is None:
                return Segments()
            lasting = self._next_segment(current, self._cached("model", current.model))
            return tuple.__new__(Segments, [*self._finished, lasting])  # without its checks

    def _next_segment(self, native: _core.StreamSegment, model: PhaseType) -> Segment:
        time = self._finished[-1]._stop_time if self._finished else 0.0
        return Segment(native.start, native.stop, time, native.duration, model, native.outliers)

    def _wrap(self, native: _core.StreamModel) -> PhaseType:
        return self._structures[native.structure][0].wrap(native.distribution())

    def _cached(self, role: str, native: _core.StreamModel) -> PhaseType:
        """The same object for as long as the model stays the same."""
        if role not in self._wrapped or not self._wrapped[role][0].equals(native):
            self._wrapped[role] = native, self._wrap(native)
        return self._wrapped[role][1]

    def _table(self) -> Table:
        with self._lock:
            segments, count = self.segments, self.count
        changes = max(len(segments) - 1, 0)
        title = f"Stream of {count:,} values, with {changes:,} change{'' if changes == 1 else 's'}"
        table = segment_table(title, segments)
        notes = [self._slowdown_note()] if self.slowdown > 1 else []
        return dataclasses.replace(table, notes=[*table.notes, *notes])

    def _state(self) -> dict[str, Any]:
        """All but the callback, as dictionaries and lists of strings, finite numbers and arrays."""
        settings = {
            "order": list(self._orders),
            "family": list(self._families),
            "false_alarm_interval": self._false_alarm_interval,
            "memory": self._memory,
            "seed": self._seed,
        }
        with self._lock:
            return settings | self._native.state()

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> Self:
        """The stream that `_state` described. A damaged state is an InputError."""
        try:
            if not isinstance(state, dict):
                raise InputError(f"state is {show(state)}; it must be a dictionary")
            as_integer("version", state.get("version"), 1, _core.OnlineFit.state_version)
            if missing := [name for name in _SETTINGS if name not in state]:
                raise InputError(f"state.{missing[0]} is missing")
            stream = cls(**{name: state[name] for name in _SETTINGS})
            stream._native = stream._new_native(state)
        except InputError as error:
            raise InputError(
                f"the saved stream is damaged, or from a later release: {error}"
            ) from None
        return stream

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._from_state, (self._state(),)
