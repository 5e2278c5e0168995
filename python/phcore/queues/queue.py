"""The MAP/PH/c/K queue."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Floats, Shaped, as_floats, as_integer, as_vector, draw_seed, require, show
from .._immutable import Immutable
from .._stays import stays
from .._tables import Summarized, Table
from ..distributions import PhaseType
from ..distributions.graph import dense_parts
from ..errors import InputError
from ..fitting import Fit
from ..hidden import MAP, ExponentialHMM
from ..hidden.sequences import GapRun
from ..hidden.traces import own_stream
from . import levels
from .servers import busy_levels, crew_count

#: Of one level: the phases of the arrivals times the states of the busy servers.
_MOST_STATES = 2000
_MOST_LEVELS = 100_000
#: The numbers that are kept of all levels together.
_MOST_KEPT = 10**8
#: Nearer to 1, the rounding of the load itself leaves fewer than four digits of a wait.
_HIGHEST_LOAD = 1 - 1e-12


def _require_model(name: str, model: Any, kinds: Any, wanted: str) -> None:
    if isinstance(model, PhaseType) and model.atom:
        raise InputError(f"{name} has an atom at zero; a queue takes only positive times")
    if not isinstance(model, kinds):
        if hasattr(model, "pdf"):
            wanted = "a PhaseType, which approximate(distribution, order) gives"
        raise InputError(f"{name} is {show(model)}; it must be {wanted}")
    if model.order > _MOST_STATES:
        raise InputError(f"{name} has {model.order} phases; the limit is {_MOST_STATES}")


def _as_arrivals(model: MAP | ExponentialHMM | PhaseType) -> levels.Arrivals:
    if isinstance(model, PhaseType):
        alpha, jumps, exits = dense_parts(model._native)
        spent = alpha @ stays(jumps, exits)
        return levels.Arrivals(jumps, np.outer(exits, alpha), spent / spent.sum())
    process = model.to_map() if isinstance(model, ExponentialHMM) else model
    kept = process.stationary > 0
    among = np.ix_(kept, kept)
    return levels.Arrivals(process._silent[among], process._marked[among], process.stationary[kept])


class Queue(Summarized, Immutable):
    """A queue in its long run, served in the order of arrival by like servers.

    Parameters
    ----------
    arrivals : MAP or PhaseType
        The arrival process, or the law of independent gaps. A fit stands for its model.
    service : PhaseType
        The time that one server takes for one customer.
    servers : int
        How many there are.
    capacity : int, optional
        The most customers in the system, those in service included. One who finds it full is
        lost. None is an endless room, for which the load must be below 1.

    Attributes
    ----------
    load : float
        The work that is offered to each server per unit of time.

    Examples
    --------
    >>> queue = ph.Queue(ph.Exponential(0.8), ph.Erlang(2, 2))
    >>> round(queue.waiting_time.mean(), 6), round(queue.waiting_time.atom, 6)
    (3.0, 0.2)
    """

    arrivals: MAP | ExponentialHMM | PhaseType
    service: PhaseType
    servers: int
    capacity: int | None
    #: The work that is offered to each server: arrival rate × mean service / servers.
    load: float
    _arrivals: levels.Arrivals

    def __init__(
        self,
        arrivals: MAP | ExponentialHMM | PhaseType | Fit[Any],
        service: PhaseType | Fit[Any],
        servers: int = 1,
        capacity: int | None = None,
    ) -> None:
        arrivals = arrivals.model if isinstance(arrivals, Fit) else arrivals
        service = service.model if isinstance(service, Fit) else service
        wanted = "a MAP or a PhaseType: Exponential(rate) for Poisson arrivals, or a trace's model"
        _require_model("arrivals", arrivals, MAP | ExponentialHMM | PhaseType, wanted)
        wanted = "a PhaseType, such as Erlang(50, 50 / time) for a nearly fixed time"
        _require_model("service", service, PhaseType, wanted)
        count = as_integer("servers", servers, 1, _MOST_LEVELS)
        is_endless = capacity is None or (isinstance(capacity, float) and capacity == np.inf)
        room = None if is_endless else as_integer("capacity", capacity, 1, _MOST_LEVELS)
        if room is not None and room < count:
            raise InputError(
                f"capacity is {room}; it counts those in service, so it must be at least {count}"
            )
        self._set(arrivals=arrivals, service=service, servers=count, capacity=room)
        self._set(_arrivals=_as_arrivals(arrivals))
        self._set(load=self._arrivals.rate * service.mean() / count)
        if room is None and not self.load < _HIGHEST_LOAD:
            raise InputError(
                f"the load is {self.load:.6g}, so the queue is unstable and grows without end; it "
                "must be below 1, or the queue needs a capacity"
            )

    def _require_solvable(self, phases: int) -> None:
        order = len(self._arrivals.silent)
        size = order * crew_count(phases, self.servers)
        if size > _MOST_STATES:
            raise InputError(
                f"{self.servers} servers of {phases} phases and arrivals of {order} make "
                f"{show(size)} states for each length; the limit is {_MOST_STATES}, so take a "
                "service of fewer phases, or use replay"
            )
        sizes = [order * crew_count(phases, busy) for busy in range(self.servers + 1)]
        kept = 4 * sum(n * n for n in sizes) + (self.capacity or 0) * size * sizes[-2]
        if kept > _MOST_KEPT:
            raise InputError(
                f"the solution would hold {kept:.3g} numbers, and the limit is {_MOST_KEPT:.0e}; "
                "take fewer phases, a smaller capacity or none, or use replay"
            )

    @functools.cached_property
    def _solution(self) -> levels.Solution:
        alpha, jumps, exits = dense_parts(self.service._native)
        self._require_solvable(alpha.size)
        busy = list(busy_levels(alpha, jumps, exits, self.servers))
        if self.capacity is None:
            return levels.endless(self._arrivals, busy)
        return levels.finite(self._arrivals, busy, self.capacity)

    @property
    def waiting_time(self) -> PhaseType:
        """The time until service begins, of those admitted. Its `atom` is the chance of none."""
        return self._solution.waiting_time

    @functools.cached_property
    def sojourn_time(self) -> PhaseType:
        """The wait and the service together."""
        return self.waiting_time + self.service

    @property
    def loss(self) -> float:
        """The share of the arrivals that find the system full."""
        return self._solution.loss

    @property
    def utilization(self) -> float:
        """The share of the time for which a server is busy."""
        if self.capacity is None:
            return self.load
        lengths = self._solution.lengths
        return float(lengths @ np.minimum(np.arange(lengths.size) / self.servers, 1))

    @property
    def mean_length(self) -> float:
        """The mean number in the system over time, those in service included."""
        if self.capacity is None:  # Little's law
            return self._arrivals.rate * self.waiting_time.mean() + self.load * self.servers
        return float(self._solution.lengths @ np.arange(self.capacity + 1))

    def length(self, n: ArrayLike) -> Shaped:
        """The share of the time with exactly n in the system, those in service included.

        Parameters
        ----------
        n : int or array of int

        Returns
        -------
        float or array
            In the shape of `n`.

        Examples
        --------
        >>> ph.Queue(ph.Exponential(1), ph.Exponential(2)).length([0, 1, 2])
        array([0.5  , 0.25 , 0.125])
        """
        given = as_floats("n", n)
        is_count = (given >= 0) & (given <= 2**53) & (given == np.floor(given))
        require("n", given, is_count, "a whole number that is not negative")
        counts, which = np.unique(given.astype(np.int64), return_inverse=True)
        known, values = self._solution.lengths, np.zeros(counts.size)
        first = np.searchsorted(counts, known.size)
        values[:first] = known[counts[:first]]
        if self._solution.beyond is not None:
            row, R = self._solution.beyond
            squares = [R]
            for k, step in enumerate(np.diff(counts[first:], prepend=known.size).tolist()):
                while len(squares) < step.bit_length():
                    squares.append(squares[-1] @ squares[-1])
                for bit, square in enumerate(squares):
                    row = row @ square if step >> bit & 1 else row
                values[first + k] = row.sum()
        return values[which].reshape(given.shape)[()]

    def replay(
        self, gaps: Any, random_state: Any = 0, *, services: ArrayLike | None = None
    ) -> Floats:
        """Run a trace through this queue, from empty, in place of `arrivals`.

        Parameters
        ----------
        gaps : array, Sample or FailureTimes
            The times between arrivals.
        random_state : int, Generator or None
            Draws the service times.
        services : array, optional
            Measured service times, one for each gap, to use in place of draws.

        Returns
        -------
        array
            The waits of those admitted, in order. The share lost is `1 - waits.size / len(gaps)`.

        Examples
        --------
        >>> queue = ph.Queue(ph.Exponential(1), ph.Exponential(2))
        >>> queue.replay([1, 1, 1], services=[2.5, 1, 1])
        array([0. , 1.5, 1.5])
        """
        times = GapRun("gaps", gaps, 0).values
        if services is None:
            work = self.service.rvs(times.size, own_stream(draw_seed(random_state)))
        else:
            work = as_vector("services", services, length=times.size, like="gaps")
        return _core.replay_queue(times, work, self.servers, self.capacity or 0)

    def __repr__(self) -> str:
        return Immutable.__repr__(self)

    def __str__(self) -> str:
        return self.summary()

    def _table(self) -> Table:
        wait = self.waiting_time
        rows = {
            "load": self.load,
            "chance of waiting": float(wait.alpha.sum()),
            "mean wait": wait.mean(),
            "99% wait less than": float(wait.isf(0.01)),
            "mean time in the system": wait.mean() + self.service.mean(),
            "mean number in the system": self.mean_length,
        } | ({} if self.capacity is None else {"share lost": self.loss})
        room = "an endless room" if self.capacity is None else f"room for {self.capacity:,} in all"
        title = f"Queue with {self.servers:,} server{'s' * (self.servers > 1)} and {room}"
        return Table(title, [(name, f"{value:.6g}") for name, value in rows.items()])
