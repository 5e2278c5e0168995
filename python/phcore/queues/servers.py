"""Like servers as one chain, whose state counts how many are in each phase of service."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._arguments import Floats

#: The phases that are in use, ascending, each with its count of servers.
Crew = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Busy:
    """The rates while a given number of servers are busy."""

    moves: Floats
    #: To the states of one server fewer.
    ends: Floats
    #: The probabilities with which one server fewer comes here by taking a customer.
    begins: Floats


def crew_count(phases: int, busy: int) -> int:
    return math.comb(phases + busy - 1, busy)


def _changed(crew: Crew, phase: int, by: int) -> Crew:
    counts = dict(crew)
    counts[phase] = counts.get(phase, 0) + by
    return tuple(sorted(item for item in counts.items() if item[1]))


def busy_levels(alpha: Floats, jumps: Floats, exits: Floats, servers: int) -> Iterator[Busy]:
    """For 1 to `servers` busy ones. Every phase must be one that a service can reach."""
    fewer: list[Crew] = [()]
    for _ in range(servers):
        crews: dict[Crew, int] = {}
        # Row i: where crew i of one server fewer goes when one is added in each phase.
        added = np.array(
            [
                [crews.setdefault(_changed(crew, k, 1), len(crews)) for k in range(alpha.size)]
                for crew in fewer
            ]
        )
        size = len(crews)
        level = Busy(*map(np.zeros, ((size, size), (size, len(fewer)), (len(fewer), size))))
        for i, (crew, places) in enumerate(zip(fewer, added, strict=True)):
            counts = np.ones(alpha.size)
            for phase, count in crew:
                counts[phase] += count
            level.moves[np.ix_(places, places)] += counts[:, None] * jumps
            level.ends[places, i] = counts * exits
            level.begins[i, places] = alpha
        yield level
        fewer = list(crews)
