import enum
from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from .distributions import Array

class GateKind(enum.Enum):
    at_least = ...
    fewer_than = ...
    odd = ...

class TreeModel:
    def __init__(
        self,
        events: int,
        gates: Sequence[tuple[GateKind, int, Sequence[int]]],
        certain: Sequence[int],
        impossible: Sequence[int],
        /,
    ) -> None: ...

class Sensitivity:
    top: float
    with_event: Array
    without_event: Array
    birnbaum: Array
    doubtful: list[int]

class CutSets:
    start: NDArray[Any]
    events: NDArray[Any]
    count: float

class FaultTree:
    def __init__(self, model: TreeModel, /) -> None: ...
    def size(self) -> int: ...
    def probability(self, occurred: Array, pending: Array, /) -> Array: ...
    def sensitivity(self, occurred: Array, pending: Array, /) -> Sensitivity: ...
    def cut_sets(self, max_order: int, /) -> CutSets: ...
    def likeliest_cut_sets(self, occurred: Array, most: int, /) -> CutSets: ...

class FailureStages:
    source: NDArray[Any]
    event: NDArray[Any]
    target: NDArray[Any]
    count: int
    failed: int

def failure_stages(model: TreeModel, phases: Array, most_phases: float, /) -> FailureStages: ...
