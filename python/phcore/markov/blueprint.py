"""A system before its times have phases: what a chain, a fault tree and a queue all reduce to."""

import functools
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._arguments import Flags, Floats, as_number, show
from .._matrices import Matrix
from ..approximation.fitting import nearest_model
from ..approximation.target import Target, doubt_location
from ..distributions import Erlang, PhaseType
from ..errors import InputError
from ..fitting import Fit
from .states import State

Integers: TypeAlias = NDArray[np.int64]
#: The clock of an exponential move.
NO_CLOCK = -1
#: The default limit on the phases of an expansion. A vector of them takes 400 MB.
MAX_SIZE = 50_000_000
_MOST_EXACT_SHAPE = 50


class Orders(NamedTuple):
    """The phases of an approximated time, and those of a fixed delay."""

    fitted: int
    delay: int


def _scipy_family(source: Any) -> Any:
    """The family of a frozen distribution, if it is one of SciPy's own with plain parameters."""
    family = getattr(source, "dist", None)
    if type(family).__module__ != "scipy.stats._continuous_distns" or not hasattr(source, "kwds"):
        return None
    is_plain = all(np.ndim(value) == 0 for value in (*source.args, *source.kwds.values()))
    return family if is_plain and not hasattr(family, "_histogram") else None


def _as_erlang(source: Any) -> Erlang | None:
    """SciPy's exponential and Erlang distributions need no approximation."""
    name = getattr(_scipy_family(source), "name", None)
    if name not in ("expon", "erlang", "gamma") or source.support()[0] != 0:
        return None
    shape = 1 if name == "expon" else (*source.args, source.kwds.get("a"))[0]
    is_whole = shape % 1 == 0 and shape <= _MOST_EXACT_SHAPE
    return Erlang(int(shape), shape / source.mean()) if is_whole else None


class _Beyond:
    """What a time lasts beyond its least value."""

    def __init__(self, target: Target) -> None:
        self._target = target

    def pdf(self, x: Floats) -> Floats:
        return self._target.pdf(np.asarray(x) + self._target.low)

    def support(self) -> tuple[float, float]:
        return 0, self._target.high - self._target.low


def _unshifted(source: Any) -> Any:
    target, family = Target(source), _scipy_family(source)
    if family is None:
        return _Beyond(target)
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = dict(zip(names, source.args, strict=False)) | source.kwds
    return family(**given | {"loc": given.get("loc", 0) - target.low})


class Time:
    """A phase-type model, a fixed delay, or a density that is approximated once for each order."""

    def __init__(self, name: str, source: Any) -> None:
        source = source.model if isinstance(source, Fit) else source
        self.delay = 0.0
        if isinstance(source, numbers.Real) and not isinstance(source, bool):
            self.delay = as_number(name, source)
        elif not isinstance(source, PhaseType):
            if not callable(getattr(source, "pdf", source)):
                raise InputError(
                    f"{name} is {show(source)}; it must be a continuous distribution, a pdf "
                    "function, or a number for a fixed delay"
                )
            try:
                Target(source)
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
        self.source = source
        self._exact = source if isinstance(source, PhaseType) else _as_erlang(source)
        self.is_fitted = not self.delay and self._exact is None
        self._fits: dict[int, PhaseType] = {}

    def __str__(self) -> str:
        if self.delay:
            return f"fixed {self.delay:.6g}"
        family = _scipy_family(self.source)
        name = type(self.source).__name__ if family is None else family.name
        return f"{name}, mean {self.source.mean():.4g}" if hasattr(self.source, "mean") else name

    @functools.cached_property
    def shift(self) -> float:
        """The least value. It is a fixed delay, which a `window` or a `rest` may follow."""
        return Target(self.source).low if self.is_fitted else self.delay

    @functools.cached_property
    def window(self) -> float:
        """The width of a uniform time, and zero for any other."""
        if not self.is_fitted or (target := Target(self.source)).high == np.inf:
            return 0.0
        width = target.high - target.low
        density = target.pdf(target.low + width * (np.arange(1000) + 0.5) / 1000)
        return width if np.allclose(density * width, 1, rtol=1e-9, atol=0) else 0.0

    @functools.cached_property
    def rest(self) -> "Time":
        """What follows the shift of a time that is neither fixed nor uniform."""
        return Time("a shifted time", _unshifted(self.source)) if self.shift else self

    @property
    def needs_fit(self) -> bool:
        """Whether it is approximated even where delays are kept fixed."""
        return self.is_fitted and not self.window and self.rest.is_fitted

    def lost_tail(self, orders: Orders, times: Floats, least: float) -> Floats:
        """The chance of outlasting each time, where the fit's is below `least`, and else zero."""
        if not (self.needs_fit and hasattr(self.source, "sf")):
            return np.zeros_like(times)
        with np.errstate(all="ignore"):
            tail = np.nan_to_num(self.source.sf(times))
        if (seen := tail > least).any():
            tail[seen] *= (
                self.rest.model(orders).sf(np.maximum(times[seen] - self.shift, 0)) < least
            )
        return np.asarray(tail)

    def order(self, orders: Orders) -> int:
        if self._exact is not None:
            return self._exact.order
        return orders.delay if self.delay else orders.fitted

    def model(self, orders: Orders) -> PhaseType:
        if self._exact is not None:
            return self._exact
        if self.delay:
            return Erlang(orders.delay, orders.delay / self.delay)
        if orders.fitted not in self._fits:
            self._fits[orders.fitted] = nearest_model(self.source, orders.fitted)
        return self._fits[orders.fitted]


class Times:
    """Hands out one `Time` for equal distributions, so that they share their approximations."""

    def __init__(self) -> None:
        self._known: dict[object, tuple[Any, Time]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {"_known": {}}  # the keys are addresses

    def of(self, name: str, source: Any) -> Time:
        key: object = id(source)
        if (family := _scipy_family(source)) is not None:
            parameters = [*enumerate(source.args), *sorted(source.kwds.items())]
            key = type(family), tuple((place, float(value)) for place, value in parameters)
        elif isinstance(source, float | int) and not isinstance(source, bool):
            key = float, source
        elif isinstance(source, PhaseType) and "_native" in vars(source) and source.order <= 1000:
            parts = source.alpha, source.exit_rates, *source._native.generator.jumps
            key = type(source), *(part.tobytes() for part in parts)
        if key not in self._known:
            self._known[key] = source, Time(name, source)
            doubt_location(name, source)
        return self._known[key][1]


class Clock(NamedTuple):
    name: str
    time: Time
    keep_age: bool = False


class Moves(NamedTuple):
    """Columns. A weight is a rate, or the probability of that target when the clock fires."""

    source: Integers
    target: Integers
    weight: Floats
    clock: Integers

    @classmethod
    def of(cls, rows: Sequence[tuple[int, int, float, int]]) -> "Moves":
        source, target, weight, clock = np.array(rows, dtype=float).reshape(-1, 4).T
        return cls(source.astype(np.int64), target.astype(np.int64), weight, clock.astype(np.int64))


def reach(links: Matrix, seeds: Flags) -> Flags:
    """The nodes that a sparse matrix's entries lead to from `seeds`, and those themselves."""
    from scipy import sparse
    from scipy.sparse.csgraph import breadth_first_order

    links = sparse.csr_matrix(sparse.vstack([links, sparse.csr_array(1.0 * seeds[None, :])]))
    links.resize((seeds.size + 1,) * 2)
    links.eliminate_zeros()
    flags = np.zeros(seeds.size + 1, dtype=bool)
    flags[breadth_first_order(links, seeds.size, return_predecessors=False)] = True
    return flags[:-1]


class Labels(NamedTuple):
    """The transitions of a net, and the timed one that makes each move."""

    names: tuple[str, ...]
    of_move: Integers
    #: Of an exponential transition its rate, or 1 if that depends on the marking; else NaN.
    rates: Floats
    #: A row for each move: how often each immediate transition fires in it, in the mean.
    passed: Matrix | None


@dataclass(frozen=True, eq=False, repr=False)
class Blueprint:
    """A clock runs in the states from which it has a move."""

    states: Sequence[State]
    clocks: tuple[Clock, ...]
    moves: Moves
    #: A row for each move, with an entry for each clock that it starts anew in any case.
    interrupted: Matrix | None = None
    labels: Labels | None = None

    @property
    def has_delays(self) -> bool:
        """Fixed ones, or shifted or uniform times."""
        return any(clock.time.shift or clock.time.window for clock in self.clocks)

    def stopped(self, stops: Flags) -> "Blueprint":
        """Without the moves from `stops`."""
        taken = ~stops[self.moves.source]
        moves = Moves._make(part[taken] for part in self.moves)
        interrupted = None if self.interrupted is None else self.interrupted[taken]
        return Blueprint(self.states, self.clocks, moves, interrupted)

    def interruptions(self) -> dict[int, tuple[int, ...]]:
        """The entries of `interrupted`, by move."""
        if (rows := self.interrupted) is None:
            return {}
        return {
            k: tuple(rows.indices[rows.indptr[k] : rows.indptr[k + 1]].tolist())
            for k in np.flatnonzero(np.diff(rows.indptr)).tolist()
        }

    def restarts(self, clock: int) -> Integers:
        """The other clocks at whose firing this one runs on both sides."""
        source, target, weight, fired = self.moves
        runs = np.zeros(len(self.states), dtype=bool)
        runs[source[fired == clock]] = True
        is_other = (fired != clock) & (fired != NO_CLOCK) & (weight > 0)
        return np.unique(fired[is_other & runs[source] & runs[target]])

    def block_sizes(self, orders: Orders) -> Floats:
        """The phases of each state, as floats because they may be astronomical."""
        return self._products([clock.time.order(orders) for clock in self.clocks])

    def size_without_delays(self, orders: Orders) -> float:
        """The phases if fixed and uniform times have one each."""
        times = (clock.time for clock in self.clocks)
        phases = [1 if time.delay or time.window else time.order(orders) for time in times]
        return float(self._products(phases).sum())

    def _products(self, orders: list[int]) -> Floats:
        general = self.moves.clock != NO_CLOCK
        pairs = np.unique(self.moves.source[general] * len(self.clocks) + self.moves.clock[general])
        state, clock = np.divmod(pairs, max(len(self.clocks), 1))
        sizes = np.ones(len(self.states))
        phases = np.array(orders, dtype=float)
        with np.errstate(over="ignore"):
            np.multiply.at(sizes, state, phases[clock])
        return np.minimum(sizes, 1e290)

    def native(self, orders: Orders) -> _core.MarkovChain:
        clocks = [clock.time.model(orders)._native for clock in self.clocks]
        keeps_age = [clock.keep_age for clock in self.clocks]
        rows = self.interrupted
        interrupted = None if rows is None else (rows.data, rows.indices, rows.indptr)
        return _core.MarkovChain(len(self.states), clocks, keeps_age, *self.moves, interrupted)

    @functools.cached_property
    def _links(self) -> Matrix:
        from scipy import sparse

        shape = (len(self.states),) * 2
        taken = self.moves.weight > 0
        ends = self.moves.source[taken], self.moves.target[taken]
        return sparse.csr_array((np.ones(ends[0].size), ends), shape=shape)

    def reached(self, seeds: Flags, *, stops: Flags | None = None, back: bool = False) -> Flags:
        """The states that moves lead to from `seeds`, or with `back` those that lead to them."""
        from scipy.sparse import diags_array

        links = self._links if stops is None else diags_array(1.0 * ~stops) @ self._links
        return reach(links.T if back else links, seeds)

    def astray(self, seeds: Flags, targets: Flags) -> Flags:
        """The states on the way from `seeds` from which no move leads on to `targets`."""
        return self.reached(seeds, stops=targets) & ~self.reached(targets, back=True)

    @functools.cached_property
    def classes(self) -> Integers:
        """A label for each state, which it shares with those that it leads to and back from."""
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import connected_components

        return np.asarray(connected_components(csr_matrix(self._links), connection="strong")[1])

    def endings(self) -> Flags:
        """One state of each class that is never left."""
        label = self.classes
        source, target = (label[ends] for ends in self._links.nonzero())
        classes, firsts = np.unique(label, return_index=True)
        flags = np.zeros(label.size, dtype=bool)
        flags[firsts[~np.isin(classes, source[source != target])]] = True
        return flags
