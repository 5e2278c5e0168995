"""The Markov chain of a system whose times have been given phases."""

import functools
import itertools
from collections.abc import Callable, Iterator, Mapping
from types import MappingProxyType

import numpy as np

from .. import _core
from .._arguments import Floats, as_integer, as_number, read_only
from .._matrices import Matrix, csr
from ..distributions import PhaseType
from ..errors import ConvergenceWarning, InputError, warn
from .blueprint import MAX_SIZE, Blueprint, Integers, Orders
from .chain import CTMC, Answer, Value
from .states import Start, quote

#: A tolerance raises the orders no further than this, nor the size (but for one step).
_HIGHEST = Orders(fitted=400, delay=60_000)
_LARGEST_REFINEMENT = 2_000_000


def as_orders(order: object) -> Orders:
    if isinstance(order, Orders):
        return order
    phases = as_integer("order", order, 1, 1_000_000)
    return Orders(phases, phases)


class ExpandedChain(CTMC):
    """A chain over phases that answers in its model's own `states`; `MRGP.expand` makes one.

    `size`, `Q`, `D0` and `D1` are those of the phases. They are in the order of `states`, and
    within a state in that of the Kronecker product of its general transitions as they were added.
    No matrix is built until it is asked for. A start has all its clocks new.
    """

    order: int
    initial: Floats | None
    max_size: int
    _orders: Orders
    _sizes: Integers

    def __init__(
        self, _blueprint: Blueprint, order: object, initial: Start = None, max_size: int = MAX_SIZE
    ) -> None:
        orders, limit = as_orders(order), as_integer("max_size", max_size, 1, 2_000_000_000)
        sizes = _blueprint.block_sizes(orders)
        if sizes.sum() > limit:
            largest = int(sizes.argmax())
            raise InputError(
                f"the expansion would have {sizes.sum():,.15g} phases, {sizes[largest]:,.15g} of "
                f"them in state {quote(_blueprint.states[largest])}; the limit, max_size, is "
                f"{limit:,}"
            )
        self._set(_blueprint=_blueprint, states=_blueprint.states)
        start = None if initial is None else read_only(self._index.distribution("initial", initial))
        self._set(order=orders.fitted, _orders=orders, initial=start, max_size=limit)
        self._set(_sizes=sizes.astype(np.int64), _native=_blueprint.native(orders))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self.states):,} states, {self.size:,} phases)"

    @property
    def size(self) -> int:
        """The number of phases."""
        return int(self._sizes.sum())

    @property
    def models(self) -> Mapping[str, PhaseType]:
        """The phase-type model that stands for each general transition."""
        clocks = self._blueprint.clocks
        return MappingProxyType({clock.name: clock.time.model(self._orders) for clock in clocks})

    @functools.cached_property
    def Q(self) -> Matrix:
        """The generator over the phases, D0 + D1, as a sparse matrix."""
        from scipy.sparse import diags_array

        jumps = csr(self._native.jumps(_core.Jumps.all), self.size)
        jumps = jumps - diags_array(jumps.diagonal())
        return csr(jumps - diags_array(jumps.sum(axis=1)))

    @functools.cached_property
    def D0(self) -> Matrix:
        """The rates at which no general transition fires, and the diagonal (eq. 5.11)."""
        from scipy.sparse import diags_array

        jumps = csr(self._native.jumps(_core.Jumps.others), self.size)
        return csr(jumps - diags_array(jumps.sum(axis=1) + self.D1.sum(axis=1)))

    @functools.cached_property
    def D1(self) -> Matrix:
        """The rates at which a general transition fires (eq. 5.12)."""
        return csr(self._native.jumps(_core.Jumps.firings), self.size)

    @functools.cached_property
    def phase_states(self) -> Integers:
        """For each row of `Q`, the position of its state in `states`."""
        return read_only(np.repeat(np.arange(len(self.states)), self._sizes))

    def initial_phases(self, initial: Start = None) -> Floats:
        """The distribution over the rows of `Q` that `initial` stands for."""
        return self._native.start_phases(self._start(initial))

    def _owners(self) -> Integers:
        return self.phase_states

    def _default_start(self) -> Floats | None:
        return self.initial

    def _blur(self, times: Floats) -> Floats | None:
        longest = max((clock.time.delay for clock in self._blueprint.clocks), default=0)
        if longest == 0:
            return None
        share = np.sqrt(longest / np.maximum(times, longest) / self._orders.delay)
        return np.asarray(times * share)

    def _finer_chains(self) -> Iterator["ExpandedChain"]:
        """The error of a delay falls only as 1 / order, so its order grows faster."""
        times = [clock.time for clock in self._blueprint.clocks]
        for step in itertools.count(1):
            orders = Orders(self._orders.fitted * 2**step, self._orders.delay * 4**step)
            is_large = self._blueprint.block_sizes(orders).sum() > _LARGEST_REFINEMENT
            if step > 1 and (is_large or any(t.order(orders) > t.order(_HIGHEST) for t in times)):
                return
            yield ExpandedChain(self._blueprint, orders, self.initial, self.max_size)

    def _settle(self, answer: Callable[[CTMC], Answer[Value]], tol: float | None) -> Value:
        times = [clock.time for clock in self._blueprint.clocks]
        if tol is None or not any(time.is_fitted or time.delay for time in times):
            return super()._settle(answer, tol)
        wanted = as_number("tol", tol)
        chain, best, error, reason = self, answer(self), np.inf, "no higher order is in reach"
        try:
            for finer in self._finer_chains():
                better = answer(finer)
                # Across half the blur a smooth answer rises half as much, and a jump just as much.
                jump = 1.5 * np.abs(better.rise - best.rise / 2)
                error = np.maximum(np.abs(better.figures - best.figures), jump).max(initial=0)
                chain, best = finer, better
                if error <= wanted:
                    return best.value
        except InputError as limit:
            reason = str(limit)
        highest = max(time.order(chain._orders) for time in times if time.is_fitted or time.delay)
        off = "could not be checked" if error == np.inf else f"may be off by {error:.2g}"
        hint = " At the jump of a fixed delay, no order helps." * any(t.delay for t in times)
        warn(
            f"the answer at order {highest} {off}, and tol is {wanted:g}: {reason}.{hint}",
            ConvergenceWarning,
        )
        return best.value
