import enum
from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from .distributions import Array, Compressed, PhaseType

class Jumps(enum.Enum):
    all = ...
    firings = ...
    others = ...

class MarkovChain:
    def __init__(
        self,
        states: int,
        clocks: Sequence[PhaseType],
        keeps_age: Sequence[bool],
        sources: NDArray[Any],
        targets: NDArray[Any],
        weights: Array,
        fired: NDArray[Any],
        interrupted: Compressed | None,
        /,
    ) -> None: ...
    def start_phases(self, start: Array, /) -> Array: ...
    def stopped(self, stops: NDArray[Any], /) -> MarkovChain: ...
    def jumps(self, which: Jumps, /) -> Compressed: ...
    def transient(
        self,
        start: Array,
        times: Array,
        column: NDArray[Any],
        weight: Array,
        width: int,
        accumulate: bool,
        threads: int,
        /,
    ) -> tuple[Array, Array, Array]: ...
    def steady_state(self, start: Array, /) -> Array: ...
    def first_passage(self, start: Array, targets: NDArray[Any], /) -> PhaseType: ...

class DelayedChain:
    def __init__(
        self,
        delays: Array,
        first_entry: Sequence[int],
        jumps: Compressed,
        keeps: Compressed,
        restarts: Compressed,
        landing: Compressed,
        ending: Compressed,
        following: Compressed,
        owner: Sequence[int],
        delay_in: Sequence[int],
        states: int,
        /,
    ) -> None: ...
    def follow(
        self,
        instants: Array,
        entries: NDArray[Any],
        masses: Array,
        times: Array,
        tolerance: float,
        floor: float,
        is_careful: bool,
        most_work: float,
        /,
    ) -> tuple[Array, Array, Array, int, float]: ...
