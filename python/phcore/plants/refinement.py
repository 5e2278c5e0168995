"""An answer from several parts, each solved as finely as its share of the error calls for."""

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from .._arguments import Floats
from ..markov.accuracy import FIT_DOUBT, Estimate, Tolerance, distance

#: The most states and phases of a part: to avoid a warning, and to meet a given tolerance.
MOST_SIZE, _SIZE_WITH_TOLERANCE = 600_000, 3_000_000
#: Smaller relative errors are pursued while the parts share the size beside them.
_EFFORTS = ((1e-4, 50_000), (5e-7, 20_000))
#: A course over time takes about so many times the work of the long run.
_COST_OF_TIMES = 5

Solution = TypeVar("Solution")


class Level(NamedTuple):
    """How finely a part is solved."""

    order: int = 1
    #: The most components down, and the longest line that remembers its order; 0 is no limit.
    depth: int = 0
    memory: int = 0
    #: Whether all that lies beyond the depth counts as failed.
    is_gloomy: bool = False
    #: Whether the solver's own error is added.
    is_shaken: bool = False


class Doubt(NamedTuple):
    """The answer may be off by `factor` times its distance from that at another level."""

    other: Level
    factor: float
    #: The field of the level that mends it, if any.
    field: str
    cause: str


class Part(Protocol):
    @property
    def is_costly(self) -> bool: ...
    def first_level(self, cheap_size: float) -> Level: ...
    def doubts(self, level: Level) -> list[Doubt]: ...
    def finer(self, level: Level, field: str, most_size: float) -> Level | None: ...


class Refined(NamedTuple, Generic[Solution]):
    estimate: Estimate
    solutions: list[Solution]


def refine(
    parts: Sequence[Part],
    solve: Callable[[int, Level], Solution],
    combine: Callable[[list[Solution]], Floats],
    tolerance: Tolerance,
    *,
    is_over_time: bool,
) -> Refined[Solution]:
    """solve(k, level) is the solution of part k; the same object where a level changes nothing."""
    cost = max(sum(part.is_costly for part in parts), 1) * (_COST_OF_TIMES if is_over_time else 1)
    levels = [part.first_level(_EFFORTS[-1][1] / cost) for part in parts]
    while True:
        solutions = [solve(k, level) for k, level in enumerate(levels)]
        values = combine(solutions)
        errors: list[tuple[int, Doubt, Floats]] = []
        for k, part in enumerate(parts):
            for doubt in part.doubts(levels[k]):
                if (other := solve(k, doubt.other)) is not solutions[k]:
                    moved = combine([*solutions[:k], other, *solutions[k + 1 :]])
                    errors.append((k, doubt, doubt.factor * distance(moved, values)))
        total = sum((error for *_, error in errors), np.zeros_like(values))
        if not _raised(parts, levels, errors, total, _aims(values, tolerance, cost)):
            scale = tolerance.allowed(values, FIT_DOUBT)
            worst = max(errors, key=lambda e: (e[2] / scale).max(initial=0), default=None)
            return Refined(Estimate(values, total, worst[1].cause if worst else ""), solutions)


def _aims(values: Floats, tolerance: Tolerance, cost: float) -> list[tuple[Floats, float]]:
    if tolerance.is_given:
        return [(tolerance.allowed(values, 0), _SIZE_WITH_TOLERANCE)]
    finer = [(tolerance.allowed(values, share), size / cost) for share, size in _EFFORTS]
    return [(tolerance.allowed(values, FIT_DOUBT), MOST_SIZE), *finer]


def _raised(
    parts: Sequence[Part],
    levels: list[Level],
    errors: list[tuple[int, Doubt, Floats]],
    total: Floats,
    aims: list[tuple[Floats, float]],
) -> bool:
    """Raise the level of each part that has a large share of an error beyond the first such aim."""
    for allowed, most_size in aims:
        if not (missed := total > allowed).any():
            continue
        excess = [float((error / allowed)[missed].max()) for *_, error in errors]
        raised: set[int] = set()
        for place in np.argsort(excess)[::-1]:
            k, doubt, _ = errors[place]
            matters = excess[place] >= max(max(excess) / 4, 1 / len(errors))
            is_open = matters and doubt.field and k not in raised
            if is_open and (finer := parts[k].finer(levels[k], doubt.field, most_size)):
                levels[k] = finer
                raised.add(k)
        return bool(raised)
    return False
