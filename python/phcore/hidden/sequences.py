"""One sequence of observations or several, as the core reads them: piece by piece."""

import enum
import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._arguments import Flags, Floats, as_floats, as_vector, non_negative, read_only, require, show
from ..data.faults import FailureTimes, FaultCounts
from ..errors import InputError

#: The core's Mark.
MARK = np.dtype([("kind", "u1"), ("opens", "?"), ("time", "f8"), ("value", "f8")], align=True)
Marks: TypeAlias = NDArray[np.void]
_PIECE = 1 << 16
_MOST_COUNT = 10**6


class Kind(enum.IntEnum):
    SYMBOL = 0
    GAP = 1
    SHORT_GAP = 2
    QUIET = 3
    COUNT = 4
    UNKNOWN_COUNT = 5


class Run:
    """One sequence. A long array is read where it lies, in memory or on disk."""

    def __init__(self, name: str, given: Any) -> None:
        self.name = name
        is_plain = type(given) in (np.ndarray, np.memmap) and given.dtype.kind in "biuf"
        self.is_borrowed = is_plain and given.ndim == 1 and given.size > _PIECE
        self.values: NDArray[Any] = (
            read_only(given.view()) if self.is_borrowed else as_vector(name, given)
        )
        #: What a fit keeps as its data.
        self.data: Any = self.values
        self.size = self.values.size

    def kept(self, *, copies: bool) -> Any:
        """With `copies`, safe from later changes, unless it is a file."""
        if copies and self.is_borrowed and type(self.data) is np.ndarray:
            return as_vector(self.name, self.data)
        return self.data

    def pieces(self, holds: Callable[[Floats], Flags], rule: str) -> Iterator[Floats]:
        """All the values, checked."""
        for begin in range(0, self.values.size, _PIECE):
            piece = as_floats(self.name, self.values[begin : begin + _PIECE])
            if not (valid := holds(piece)).all():
                raise InputError(f"{self.entry(begin + int(np.argmin(valid)))}; it must be {rule}")
            yield piece

    def entry(self, index: int) -> str:
        return f"{self.name}[{index}] is {float(self.values[index]):.10g}"

    def write(self, marks: Marks, begin: int) -> None:
        raise NotImplementedError


class SymbolRun(Run):
    def __init__(self, name: str, given: Any, symbols: int, rule: str) -> None:
        super().__init__(name, given)
        self.largest = self.total = 0
        for piece in self.pieces(lambda x: (x >= 0) & (x < symbols) & (x == np.floor(x)), rule):
            self.largest = max(self.largest, int(piece.max()))
            self.total += int(piece.sum())

    def write(self, marks: Marks, begin: int) -> None:
        marks["value"] = self.values[begin : begin + marks.size]


class GapRun(Run):
    """Times between events; a positive tail is one more observation."""

    def __init__(self, name: str, given: Any, tail: float) -> None:
        is_timed = isinstance(given, FailureTimes)
        super().__init__(name, np.diff(given.times, prepend=0) if is_timed else given)
        if is_timed:
            self.data, tail = given, given.end - given.times.max(initial=0)
        self.tail = self.duration = tail
        self.events = self.values.size
        self.size += int(tail > 0)
        self.zeros, self.smallest = 0, math.inf
        for piece in self.pieces(lambda x: (x >= 0) & (x < np.inf), "finite and not negative"):
            with np.errstate(over="ignore"):
                self.duration += float(piece.sum())
            self.zeros += int(np.count_nonzero(piece == 0))
            self.smallest = min(self.smallest, float(piece.min(where=piece > 0, initial=np.inf)))
        self.densities = self.events - self.zeros

    def entry(self, index: int) -> str:
        is_tail = index == self.values.size
        return f"the tail of {self.name} is {self.tail:.10g}" if is_tail else super().entry(index)

    def write(self, marks: Marks, begin: int) -> None:
        gaps = self.values[begin : begin + marks.size]
        marks["kind"], marks["time"] = Kind.QUIET, self.tail
        marks["kind"][: gaps.size] = np.where(gaps == 0, Kind.SHORT_GAP, Kind.GAP)
        marks["time"][: gaps.size] = gaps


class CountRun(Run):
    """Counts in intervals. A timed failure at the end of one is an observation of its own."""

    zeros, smallest = 0, math.inf

    def __init__(self, name: str, given: FaultCounts) -> None:
        super().__init__(f"{name}.counts", given.counts)
        timed = np.empty(0) if given.failure_times is None else given.failure_times
        if not np.isin(timed, given.times).all() or np.unique(timed).size < timed.size:
            raise InputError(
                f"{name}.failure_times is {show(timed.tolist())}; an arrival process takes a timed "
                "failure only at the end of an interval, and only one there"
            )
        require(self.name, given.counts, ~(given.counts > _MOST_COUNT), f"at most {_MOST_COUNT}")
        known = ~np.isnan(given.counts)
        marks = np.zeros(known.size, MARK)
        marks["kind"] = np.where(known, Kind.COUNT, Kind.UNKNOWN_COUNT)
        marks["time"], marks["value"] = _lengths(given.times), np.nan_to_num(given.counts)
        after = np.searchsorted(given.times, timed) + 1
        self._marks = np.insert(marks, after, np.array((Kind.GAP, False, 0, 0), MARK))
        self.data, self.size = given, self._marks.size
        self.events, self.densities = int(marks["value"].sum()) + timed.size, timed.size
        self.duration = float(marks["time"][known].sum())

    def entry(self, index: int) -> str:
        return super().entry(
            int(np.count_nonzero(self._marks["kind"][: index + 1] != Kind.GAP)) - 1
        )

    def write(self, marks: Marks, begin: int) -> None:
        marks[:] = self._marks[begin : begin + marks.size]


def _lengths(ends: Floats) -> Floats:
    """Of the intervals. Those that differ only by the rounding of their ends share one matrix."""
    lengths, which = np.unique(np.diff(ends, prepend=0), return_inverse=True)
    rounding = np.minimum(4 * np.spacing(ends[-1]), 1e-9 * lengths)
    is_new = np.diff(lengths, prepend=-np.inf) > rounding
    group, least = (np.cumsum(is_new) - 1)[which], lengths[is_new]
    means = least + np.bincount(group, lengths[which] - least[group]) / np.bincount(group)
    return np.asarray(means[group])


def _named_runs(name: str, data: Any) -> tuple[dict[str, Any], bool]:
    """Each sequence under its name, and whether there is a list of them."""
    if isinstance(data, np.ndarray) and data.dtype != object:
        several = data.ndim == 2 and data.shape[1] != 1
    else:
        is_list = (
            isinstance(data, list | tuple | np.ndarray) and np.iterable(data) and len(data) > 0
        )
        first = data[0] if is_list else None
        several = isinstance(first, FailureTimes | FaultCounts) or (
            np.iterable(first) and not isinstance(first, str | bytes)
        )
    if data is None or (several and len(data) == 0):
        raise InputError(f"{name} is {show(data)}; it must hold at least one observation")
    return (
        {f"{name}[{k}]": run for k, run in enumerate(data)} if several else {name: data}
    ), several


@dataclass(frozen=True)
class Sequences:
    runs: list[Any]
    several: bool

    def __post_init__(self) -> None:
        for run in self.runs:
            if run.size == 0:
                raise InputError(f"{run.name} is empty; it must hold at least one observation")

    @classmethod
    def of_symbols(cls, name: str, data: Any, symbols: int, rule: str = "") -> "Sequences":
        named, several = _named_runs(name, data)
        rule = rule or f"a symbol of the model, a whole number from 0 to {symbols - 1}"
        return cls([SymbolRun(*item, symbols, rule) for item in named.items()], several)

    @classmethod
    def of_times(cls, name: str, data: Any, tail: Any, *, takes_counts: bool) -> "Sequences":
        named, several = _named_runs(name, data)
        tails = as_vector("tail", tail, length=len(named), like="the sequences")
        non_negative("tail", tails if np.ndim(tail) else np.asarray(tails[0]))
        runs: list[Run] = []
        for (label, given), quiet in zip(named.items(), tails.tolist(), strict=True):
            if quiet > 0 and isinstance(given, FailureTimes | FaultCounts):
                raise InputError(f"tail is {quiet:.10g}; it must be 0, as {label} has its own end")
            if not isinstance(given, FaultCounts):
                runs.append(GapRun(label, given, quiet))
            elif takes_counts:
                runs.append(CountRun(label, given))
            else:
                raise InputError(f"{label} holds counts; only a MAP takes them (see fit_map)")
        return cls(runs, several)

    @functools.cached_property
    def bounds(self) -> NDArray[np.int64]:
        return np.cumsum([0, *(run.size for run in self.runs)])

    @property
    def size(self) -> int:
        return int(self.bounds[-1])

    def kept(self, *, copies: bool) -> Any:
        """The data, for a fit to keep."""
        data = tuple(run.kept(copies=copies) for run in self.runs)
        return data if self.several else data[0]

    @functools.cached_property
    def zero_below(self) -> float:
        """A gap of zero stands for one below this, half the smallest positive gap."""
        return float(min(getattr(run, "smallest", math.inf) for run in self.runs)) / 2

    def total(self, attribute: str) -> Any:
        return sum(getattr(run, attribute) for run in self.runs)

    def split(self, rows: NDArray[Any]) -> Any:
        """A result with a row for each observation, as one array or as a list of them."""
        return np.split(rows, self.bounds[1:-1]) if self.several else rows

    def reader(self, unit: float = 1.0) -> _core.HiddenReader:
        return _core.HiddenReader(self.size, functools.partial(self._read, unit), self._refuse)

    def _run_at(self, position: int) -> int:
        return int(np.searchsorted(self.bounds, position, side="right")) - 1

    def _read(self, unit: float, begin: int, end: int) -> NDArray[np.uint8]:
        marks = np.zeros(end - begin, MARK)
        for k in range(self._run_at(begin), self._run_at(end - 1) + 1):
            first = int(self.bounds[k]) - begin
            part = marks[max(first, 0) : first + self.runs[k].size]
            self.runs[k].write(part, max(-first, 0))
            part["opens"][0] = first >= 0
        if (short := marks["kind"] == Kind.SHORT_GAP).any():
            if self.zero_below < math.inf:
                marks["time"][short] = self.zero_below
            else:
                marks["kind"][short] = Kind.GAP
        if unit != 1:
            marks["time"] /= unit
        return marks.view(np.uint8)

    def _refuse(self, position: int) -> NoReturn:
        k = self._run_at(position)
        index = position - int(self.bounds[k])
        where = "after the entries before it" if index else "as the first entry"
        raise InputError(f"{self.runs[k].entry(index)}, which the model makes impossible {where}")
