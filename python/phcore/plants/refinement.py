"""An answer from several parts, each solved as finely as its share of the error calls for."""

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from .._arguments import Floats
from ..markov.accuracy import FIT_DOUBT, Estimate, Tolerance, distance

#: A relative error is pursued while a part stays within the size beside it.
_EFFORTS = ((FIT_DOUBT / 2, 600_000), (1e-4, 120_000), (5e-7, 20_000))
_SIZE_WITH_TOLERANCE = 3_000_000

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
    def first_level(self) -> Level: ...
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
) -> Refined[Solution]:
    """solve(k, level) is the solution of part k; the same object where a level changes nothing."""
    levels = [part.first_level() for part in parts]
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
        if not _raised(parts, levels, errors, total, _aims(values, tolerance)):
            scale = tolerance.allowed(values, FIT_DOUBT)
            worst = max(errors, key=lambda e: (e[2] / scale).max(initial=0), default=None)
            return Refined(Estimate(values, total, worst[1].cause if worst else ""), solutions)


def _aims(values: Floats, tolerance: Tolerance) -> list[tuple[Floats, float]]:
    if tolerance.is_given:
        return [(tolerance.allowed(values, 0), _SIZE_WITH_TOLERANCE)]
    return [(tolerance.allowed(values, share), size) for share, size in _EFFORTS]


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
            if matters and doubt.field and k not in raised:
                if (finer := parts[k].finer(levels[k], doubt.field, most_size)) is not None:
                    levels[k] = finer
                    raised.add(k)
        return bool(raised)
    return False
