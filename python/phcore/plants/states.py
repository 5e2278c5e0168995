"""Whether a plant is down at a time: its unavailability, and what follows from it."""

from collections.abc import Hashable, Mapping
from typing import Literal

import numpy as np

from .._arguments import Floats
from ..errors import InputError
from ..faulttree import Gate, Importance
from ..faulttree.importance import ranked
from ..markov.accuracy import FIT_DOUBT, Tolerance
from ..markov.states import listing
from .components import Plant, independent_sets
from .cycles import Instants, long_run
from .groups import Group, kinds_of
from .parts import Lone, Request, Shares, group_solver
from .refinement import refine
from .top import IndependentTop, JointTop, gate_rows, parents_in

Purpose = Literal["unavailability", "frequency", "importance"]


class PlantStates:
    """The plant in independent parts. Components that behave alike are counted, wherever they
    stand in the tree; but spares take turns, so for them the tree must not tell either."""

    def __init__(self, tree: Gate, plant: Plant, purpose: Purpose) -> None:
        components = plant.among(plant.components)
        parents = parents_in(gate_rows(tree))
        roles: Mapping[str, Hashable] = {
            name: name if purpose == "importance" else parents.get(name)
            for name, component in components.items()
            if component.dormancy is not None
        }
        # Cycles in which chance has no part stay in step with each other, and with tests.
        periodic = [name for name, c in components.items() if c.is_clockwork or c.test]
        has_clockwork = any(c.is_clockwork for c in components.values())
        if purpose == "frequency" and has_clockwork and len(periodic) > 1:
            raise InputError(
                f"failure_frequency is not found where fixed lives and repairs keep "
                f"{listing(periodic)} in step; give those lives a distribution"
            )
        places = {name: place for place, name in enumerate(tree.events)}
        sets = independent_sets(components, [periodic] * has_clockwork)
        firsts = [min(places.get(name, len(places)) for name in names) for names in sets]
        self._is_frequency = purpose == "frequency"
        self.parts: list[Lone | Group] = []
        for first, names in sorted(zip(firsts, sets, strict=True)):
            if first == len(places):
                break
            if len(names) == 1 and Lone.suits(components[names[0]]):
                self.parts.append(Lone(names[0], components[names[0]]))
                continue
            own = {name: components[name] for name in sorted(names, key=lambda n: places.get(n, 0))}
            kinds = kinds_of(own, roles)
            self.parts.append(Group(plant, own, kinds, shows_failures=self._is_frequency))
        layout = [part.kinds for part in self.parts]
        is_joint = sum(len(kind) for kinds in layout for kind in kinds) > len(layout)
        self._top = (JointTop if is_joint else IndependentTop)(tree, layout)

    def _instants(self, times: Floats) -> Instants:
        """The finite times, and then those whose average is the long run if it is asked for."""
        finite = times[times < np.inf]
        if finite.size == times.size:
            return Instants([finite] * len(self.parts), np.empty(0))
        cycle = long_run([part.members for part in self.parts])
        return Instants([np.append(finite, own) for own in cycle.times], cycle.weights)

    def _solved(
        self, times: Floats, tolerance: Tolerance, threads: int
    ) -> tuple[Floats, list[Shares], Instants]:
        instants = self._instants(times)
        solvers = []
        for part, own in zip(self.parts, instants.times, strict=True):
            request = Request(own, tolerance, self._is_frequency, threads)
            solvers.append(
                part.solver(request) if isinstance(part, Lone) else group_solver(part, request)
            )
        measure = self._top.frequency if self._is_frequency else self._top.probability
        found, shares = refine(
            self.parts,
            lambda k, level: solvers[k](level),
            lambda shares: _at_times(measure(shares), times, instants),
            tolerance,
            is_over_time=any((own < np.inf).any() for own in instants.times),
        )
        tolerance.report(found, FIT_DOUBT)
        return found.values, shares, instants

    def values(self, times: Floats, tolerance: Tolerance, threads: int) -> Floats:
        return self._solved(times, tolerance, threads)[0] if times.size else times

    def importance(self, time: Floats, tolerance: Tolerance) -> Importance:
        (top,), shares, instants = self._solved(time, tolerance, 0)
        chances = {
            name: part_shares.chances @ part_shares.patterns[:, column] / len(kind)
            for part, part_shares in zip(self.parts, shares, strict=True)
            for column, kind in enumerate(part.kinds)
            for name in kind
        }
        forced = self._top.forced(shares)
        names = sorted(forced)
        own, without, within = np.array(
            [[_at_times(row, time, instants)[0] for row in (chances[n], *forced[n])] for n in names]
        ).T
        with np.errstate(all="ignore"):
            measures = within - without, (top - without) / top, within / top, top / without
        return ranked(float(top), names, own, np.array(measures))


def _at_times(values: Floats, times: Floats, instants: Instants) -> Floats:
    is_finite = times < np.inf
    count = int(is_finite.sum())
    result = np.full(times.size, values[count:] @ instants.weights)
    result[is_finite] = values[:count]
    return result
