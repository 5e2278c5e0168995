"""Unfolded states as matrices over phases, and the chain that is embedded where epochs begin."""

import functools
import itertools
import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._arguments import Flags, Floats
from .._matrices import Matrix, csr
from ..distributions import CF1, Erlang, PhaseType
from .blueprint import NO_CLOCK, Blueprint, Integers, Moves, Orders
from .epochs import Epochs, Factor, Factors, TooLargeError
from .windows import Window, window

_MOST_PHASES, _MOST_ENTRIES = 600_000, 20_000_000


def _plain(rates: Matrix) -> Blueprint:
    """A chain without clocks. Rounding may have left a rate just below zero."""
    entries = rates.tocoo()
    taken = (entries.data > 0) & (entries.row != entries.col)
    source, target = (ends[taken].astype(np.int64) for ends in (entries.row, entries.col))
    moves = Moves(source, target, entries.data[taken], np.full_like(source, NO_CLOCK))
    return Blueprint(range(rates.shape[0]), (), moves)


class _Part(NamedTuple):
    """The entries of a small matrix, without the overhead of SciPy's."""

    row: Integers
    col: Integers
    data: Floats
    shape: tuple[int, int]

    @classmethod
    def of(cls, dense: Floats) -> "_Part":
        row, column = np.nonzero(dense)
        return cls(row, column, dense[row, column], (len(dense), dense.shape[1]))

    def as_sparse(self) -> Matrix:
        from scipy import sparse

        return sparse.csr_array((self.data, (self.row, self.col)), shape=self.shape)


def _kronecker(parts: list[_Part]) -> _Part:
    if math.prod(part.data.size for part in parts) > _MOST_ENTRIES:
        raise TooLargeError
    a = _Part.of(np.ones((1, 1)))
    for b in parts:
        row = np.add.outer(a.row * b.shape[0], b.row).ravel()
        column = np.add.outer(a.col * b.shape[1], b.col).ravel()
        shape = a.shape[0] * b.shape[0], a.shape[1] * b.shape[1]
        a = _Part(row, column, np.outer(a.data, b.data).ravel(), shape)
    return a


class _Blocks:
    """A sparse matrix from few kinds of blocks, each at many places."""

    def __init__(self) -> None:
        self._places: defaultdict[Any, list[tuple[int, int, float]]] = defaultdict(list)

    def add(self, kind: Any, row: int, column: int, weight: float = 1.0) -> None:
        self._places[kind].append((row, column, weight))

    def build(self, block_of: Any, shape: tuple[int, int]) -> Matrix:
        from scipy import sparse

        parts: list[tuple[Any, Any, Any]] = [(np.empty(0), np.empty(0), np.empty(0))]
        count = 0
        for kind, places in self._places.items():
            block, (row, column, weight) = block_of(*kind), np.array(places).T[:, :, None]
            if (count := count + block.data.size * len(places)) > _MOST_ENTRIES:
                raise TooLargeError
            parts.append((row + block.row, column + block.col, weight * block.data))
        rows, columns, values = (
            np.concatenate(part, axis=None) for part in zip(*parts, strict=True)
        )
        matrix = sparse.csr_array((values, (rows.astype(int), columns.astype(int))), shape=shape)
        matrix.eliminate_zeros()
        return matrix


class Regeneration:
    """The matrices of `_core.DelayedChain`, in the model's unit of time.

    An entry is an unfolded state in which an epoch begins, or none runs, with the phases of the
    clocks that keep their age on the way there. Loose epochs have `orders.delay` phases.
    """

    def __init__(self, epochs: Epochs, orders: Orders) -> None:
        self.tick, self.state_count = epochs.tick, len(epochs.blueprint.states)
        self._models = {
            factor: self._model(epochs, factor, orders)
            for factor in set(itertools.chain(*epochs.factors))
        }
        sizes = [self._size(own) for own in epochs.factors]
        if sum(sizes) > _MOST_PHASES:
            raise TooLargeError
        self.size, delays = sum(sizes), [unfolded.delay for unfolded in epochs.states]
        #: The distinct lengths of the exact epochs in ticks, and for each phase which it has.
        self.delays = sorted(set(delays) - {0})
        kinds = {delay: k for k, delay in enumerate(self.delays)}
        self.kind: Integers = np.repeat([kinds.get(delay, len(kinds)) for delay in delays], sizes)
        self.owner: Integers = np.repeat([unfolded.state for unfolded in epochs.states], sizes)

        entries = {(step.target, step.kept) for step in epochs.steps if not step.continues}
        entries |= {(start, ()) for start in epochs.starts.values()}
        places, counts = {}, [0] * (len(kinds) + 1)
        self.entry_count = 0
        for entry in sorted(entries, key=lambda e: (delays[e[0]] or math.inf, e)):
            places[entry] = self.entry_count
            self.entry_count += self._size(entry[1])
            counts[kinds.get(delays[entry[0]], -1)] += self._size(entry[1])
        self.first_entry = [0, *itertools.accumulate(counts[:-1])]
        self._starts = {state: places[start, ()] for state, start in epochs.starts.items()}
        self._assemble(epochs, [0, *itertools.accumulate(sizes)], places)

    @staticmethod
    def _model(epochs: Epochs, factor: Factor, orders: Orders) -> PhaseType:
        group, which, n = *factor, orders.delay
        if group:
            return Erlang(n, n / (which * epochs.tick))
        time = epochs.blueprint.clocks[which].time
        if time.window:  # its moments, like an Erlang time's, are series in 1 / n
            return CF1(np.full(n, 1 / n), np.full(n, (n + 1) / time.window))
        return time.rest.model(orders)

    def _size(self, factors: Factors) -> int:
        return math.prod(self._models[factor].order for factor in factors)

    def _assemble(
        self, epochs: Epochs, offsets: list[int], places: dict[tuple[int, Factors], int]
    ) -> None:
        from scipy import sparse

        models, own = self._models, epochs.factors

        def same(factor: Factor) -> _Part:
            phases = np.arange(order := models[factor].order)
            return _Part(phases, phases, np.ones(order), (order, order))

        def leaving(factors: Factors, kept: Factors, fired: Factor | None) -> _Part:
            def column(factor: Factor) -> _Part:
                exits = models[factor].exit_rates
                return _Part.of((exits if factor == fired else np.ones(exits.size))[:, None])

            return _kronecker([same(f) if f in kept else column(f) for f in factors])

        def landing(factors: Factors, kept: Factors) -> _Part:
            return _kronecker(
                [same(f) if f in kept else _Part.of(models[f].alpha[None]) for f in factors]
            )

        def passing(source: Factors, target: Factors, kept: Factors, fired: Factor | None) -> Any:
            out, into = leaving(source, kept, fired), landing(target, kept)
            if out.data.size * into.data.size > _MOST_ENTRIES * into.shape[0]:
                raise TooLargeError
            return out if kept == target else (out.as_sparse() @ into.as_sparse()).tocoo()

        def ageing(factors: Factors, moving: Factor) -> _Part:
            (rates, column, starts), order = (
                models[moving]._native.generator.jumps,
                models[moving].order,
            )
            jumps = _Part(
                np.repeat(np.arange(order), np.diff(starts)), column, rates, (order, order)
            )
            return _kronecker([jumps if f == moving else same(f) for f in factors])

        within, keeps, restarts, firings, landings = (_Blocks() for _ in range(5))
        for factors, offset in zip(own, offsets, strict=False):
            for factor in factors:
                within.add((factors, factor), offset, offset)
        for source, target, weight, fired, kept, ends, continues in epochs.steps:
            if continues:
                kind = own[source], own[target], kept, fired
                keeps.add(kind, offsets[source], offsets[target], weight)
            else:
                (firings if ends else restarts).add(
                    (own[source], kept, fired), offsets[source], places[target, kept], weight
                )
        for (target, kept), place in places.items():
            landings.add((own[target], kept), place, offsets[target])
        square, wide = (self.size, self.size), (self.size, self.entry_count)
        rates = within.build(ageing, square) + keeps.build(passing, square)
        self.keeps = sparse.csr_array(rates - sparse.diags_array(rates.diagonal()))
        self.restarts, self._firings = restarts.build(leaving, wide), firings.build(leaving, wide)
        self.landing = landings.build(landing, wide[::-1])

    def arrivals(self, start: Floats) -> Floats:
        """The distribution over the entries that one over the model's states stands for."""
        masses = np.zeros(self.entry_count)
        masses[list(self._starts.values())] = start[list(self._starts)]
        return masses

    @functools.cached_property
    def jumps(self) -> Matrix:
        if self.restarts.count_nonzero() * self.landing.nnz > 5 * _MOST_ENTRIES * self.entry_count:
            raise TooLargeError
        return self.keeps + self.restarts @ self.landing

    @functools.cached_property
    def window(self) -> Window:
        """A row for each entry at which an epoch begins."""
        from scipy import sparse

        exits, found = self.restarts.sum(axis=1), []
        for k, ticks in enumerate(self.delays):
            phases = np.flatnonzero(self.kind == k)
            rows = self.landing[self.first_entry[k] : self.first_entry[k + 1]][:, phases]
            part = window(rows, self.keeps[phases][:, phases], exits[phases], ticks * self.tick)
            widen = sparse.eye_array(self.size, format="csr")[phases]
            found.append(Window(part.ending @ widen, part.sojourn @ widen, part.work))
        none = sparse.csr_array((0, self.size))
        endings, sojourns, work = zip(Window(none, none, 0), *found, strict=True)
        return Window(csr(sparse.vstack(endings)), csr(sparse.vstack(sojourns)), sum(work))

    @functools.cached_property
    def following(self) -> Matrix:
        return self.window.ending @ self._firings

    @functools.cached_property
    def by_state(self) -> Matrix:
        """Sums the phases of each of the model's states."""
        shape = self.size, self.state_count
        return _Part(np.arange(self.size), self.owner, np.ones(self.size), shape).as_sparse()

    @functools.cached_property
    def native(self) -> _core.DelayedChain:
        """In ticks, so that sums of delays are not rounded."""

        def parts(matrix: Matrix) -> Any:
            return matrix.data, matrix.indices, matrix.indptr

        rates = (parts(csr(self.tick * m)) for m in (self.jumps, self.keeps, self.restarts))
        shares = (parts(csr(m)) for m in (self.landing, self.window.ending, self.following))
        phases: list[Any] = [self.owner.tolist(), self.kind.tolist(), self.state_count]
        return _core.DelayedChain(
            np.array(self.delays, dtype=float), self.first_entry, *[*rates, *shares, *phases]
        )

    def embedded(self, start: Floats) -> tuple[Blueprint, Floats, Matrix]:
        """A plain chain with the same long run and mean passage times, its start, and the share
        of the model's states in each of its own.

        Those are the entries of epochs, each left after its mean time, and the untimed phases.
        """
        from scipy import sparse

        timed, free = self.first_entry[-1], np.flatnonzero(self.kind == len(self.delays))
        sojourn = self.window.sojourn
        onward = csr(sparse.block_diag([sparse.eye_array(timed), self.landing[timed:][:, free]]))
        per_time = sparse.diags_array(1 / sojourn.sum(axis=1), shape=(timed, timed))
        into_entries = [per_time @ (sojourn @ self.restarts + self.following), self.restarts[free]]
        among_free = sparse.block_diag([sparse.csr_array((timed,) * 2), self.keeps[free][:, free]])
        rates = sparse.vstack(into_entries) @ onward + among_free
        shares = sparse.vstack([per_time @ sojourn @ self.by_state, self.by_state[free]])
        return _plain(rates), self.arrivals(start) @ onward, csr(shares)

    def limit(self, start: Floats) -> Floats:
        chain, first, shares = self.embedded(start)
        return np.asarray(chain.native(Orders(1, 1)).steady_state(first) @ shares)

    def mean_time(self, start: Floats, targets: Flags) -> float:
        """Until `targets`, which nothing leaves; infinite if they may never be entered."""
        chain, first, shares = self.embedded(start)
        ends = shares @ (1.0 * targets) > 0
        if chain.astray(first > 0, ends).any():
            return math.inf
        return chain.native(Orders(1, 1)).first_passage(first, ends).moment(1)

    def untimed(self, start: Floats) -> tuple[_core.MarkovChain, Floats]:
        """The chain over the phases and its start, where there is no exact epoch."""
        return _plain(self.jumps).native(Orders(1, 1)), self.arrivals(start) @ self.landing
