"""Whether a plant has failed yet. It lasts while each independent branch of its top Or does."""

from collections.abc import Callable, Sequence

import numpy as np

from .. import _core
from .._arguments import Floats
from ..faulttree import Gate
from ..markov.accuracy import FIT_DOUBT, Estimate, Tolerance
from ..markov.blueprint import NO_CLOCK
from ..markov.questions import MeanTime, Readout
from .components import Plant, independent_sets
from .groups import Built, GateRow, Group, kinds_of
from .parts import Lone, Request, estimate
from .refinement import Level, refine
from .renewal import has_tails
from .top import gate_rows, parents_in

_OR = _core.GateKind.at_least, 1
#: A probability below this keeps its digits only if it is asked for by itself.
_SMALL = 1e-7


def _alternatives(gates: Sequence[GateRow]) -> list[str | int]:
    """The inputs of the top, and of any Or among them in its stead."""
    found: dict[str | int, bool] = {}
    pending: list[str | int] = [len(gates) - 1]
    while pending:
        if (entry := pending.pop()) not in found:
            found[entry] = isinstance(entry, str) or gates[entry][:2] != _OR
            pending += [] if found[entry] else gates[int(entry)][2]
    return [entry for entry, is_kept in found.items() if is_kept]


def _either(gates: Sequence[GateRow], inputs: Sequence[str | int]) -> list[GateRow]:
    """An Or of these inputs, after the gates that it needs."""
    needed = {entry for entry in inputs if isinstance(entry, int)}
    for place in reversed(range(max(needed, default=-1) + 1)):
        if place in needed:
            needed |= {entry for entry in gates[place][2] if isinstance(entry, int)}
    numbers: dict[str | int, int] = {place: k for k, place in enumerate(sorted(needed))}
    rows = [*(gates[place] for place in sorted(needed)), (*_OR, inputs)]
    return [(kind, k, [numbers.get(e, e) for e in entries]) for kind, k, entries in rows]


def _both(found: Estimate) -> Floats:
    """As found, and with the solver's error."""
    error = np.maximum(np.nan_to_num(found.error, posinf=1), found.is_blind * found.values)
    return np.array([found.values, found.values + error])


def _tails(built: Built, request: Request, *, is_careful: bool) -> list[Floats]:
    """Rows of lasting, of having failed and of the density: as found, and with their errors."""

    def read(readout: Readout, times: Floats = request.times) -> Floats:
        return _both(estimate(built, readout, times, request)).transpose(0, 2, 1)

    rows = np.zeros((2, 3, request.times.size))
    rows[:, :2] = read(Readout.grouped(built.stopped.astype(np.int64), 2))
    for column, weights in enumerate([1 - built.stopped, built.stopped] * is_careful):
        if (is_small := (rows[0, column] < _SMALL) & (request.times > 0)).any():
            rows[:, column, is_small] = read(Readout.total(weights), request.times[is_small])[:, 0]
    if request.wants_gains:
        source, target, weight, clock = built.chain._blueprint.moves
        flows = weight * (clock == NO_CLOCK) * built.stopped[target]
        rows[:, 2] = read(Readout.total(np.bincount(source, flows, built.stopped.size)))[:, 0]
    return list(rows)


def _joined(branches: list[Floats]) -> Floats:
    """Rows of the logarithm of lasting, and of the hazard."""
    lasting, failed, density = np.transpose(branches, (1, 0, 2))
    with np.errstate(all="ignore"):
        logs = np.where(failed < 0.5, np.log1p(-failed), np.log(np.maximum(lasting, 0)))
        return np.array([logs.sum(axis=0), np.where(lasting > 0, density / lasting, 0).sum(axis=0)])


class Branches:
    def __init__(self, tree: Gate, plant: Plant, *, shows_failures: bool = False) -> None:
        gates, self._shows_failures = gate_rows(tree), shows_failures
        inputs = _alternatives(gates)
        self.parts: list[Lone | Group] = []
        # A component that brings down the plant by itself takes no crew before that.
        alone = [
            name
            for name, c in plant.components.items()
            if name in inputs and c.pool is None and not c.causes and all(map(has_tails, c.times))
        ]
        for name in alone:
            self.parts.append(Lone(name, plant.components[name]._replace(repair=None)))
        components = plant.among(name for name in plant.components if name not in alone)
        below = {
            entry: [name for name in parents_in(_either(gates, [entry])) if name in components]
            for entry in inputs
            if entry not in alone
        }
        for names in independent_sets(components, below.values()):
            members = set(names)
            if own := [entry for entry, held in below.items() if members.intersection(held)]:
                rows, chosen = _either(gates, own), {name: components[name] for name in names}
                kinds = kinds_of(chosen, parents_in(rows))
                self.parts.append(Group(plant, chosen, kinds, rows, shows_failures=shows_failures))

    def answer(
        self,
        times: Floats,
        measure: Callable[[Floats, Floats], Floats],
        tolerance: Tolerance,
        threads: int = 0,
        *,
        is_careful: bool = True,
    ) -> Estimate:
        """measure(the logarithm of lasting, the hazard), from their values at `times`."""
        request = Request(times, tolerance, self._shows_failures, threads)
        known: dict[tuple[int, Level], list[Floats]] = {}

        def solve(k: int, level: Level) -> Floats:
            part, plain = self.parts[k], level._replace(is_shaken=False)
            if (k, plain) not in known:
                known[k, plain] = (
                    [part.tails(times, wants_density=self._shows_failures)]
                    if isinstance(part, Lone)
                    else _tails(part.built(plain), request, is_careful=is_careful)
                )
            return known[k, plain][-level.is_shaken]

        def combine(rows: list[Floats]) -> Floats:
            return measure(*_joined(rows))

        return refine(self.parts, solve, combine, tolerance, is_over_time=True).estimate

    def moment_by_chain(self, k: int) -> float | None:
        """Where there is one branch, which starts whole; with delays, only the mean."""
        (group, *others) = self.parts
        if others or isinstance(group, Lone) or any(m.down_at_start for m in group.members):
            return None
        if k > 1 and any(
            m.test or any(t.shift or t.window for t in m.times) for m in group.members
        ):
            return None
        known: dict[Level, Estimate] = {}

        def solve(_: int, level: Level) -> Floats:
            if (plain := level._replace(is_shaken=False)) not in known:
                chain, stopped = group.built(plain).chain, group.built(plain).stopped > 0
                question = MeanTime(chain._start(None), stopped)
                if stopped @ question.start > 0:
                    known[plain] = Estimate.exact(np.zeros((1, 1)))
                elif chain._blueprint.astray(question.start > 0, stopped).any():
                    known[plain] = Estimate.exact(np.full((1, 1), np.inf))
                elif k > 1:
                    moment = chain._native.first_passage(*question).moment(k)
                    known[plain] = Estimate.exact(np.full((1, 1), moment))
                else:
                    known[plain] = chain._estimate(question, Tolerance())[0]
            return np.asarray(_both(known[plain])[int(level.is_shaken), 0])

        found = refine(
            [group], solve, lambda means: means[0], Tolerance(), is_over_time=False
        ).estimate
        Tolerance().report(found, FIT_DOUBT)
        return float(found.values[0])
