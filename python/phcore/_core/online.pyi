from collections.abc import Callable
from typing import Any

from .distributions import Array, PhaseType
from .fitting import Family

class StreamModel:
    structure: int
    weights: Array
    rates: Array
    def distribution(self) -> PhaseType: ...

class Segment:
    start: int
    stop: int
    noticed: int
    outliers: int
    duration: float
    model: StreamModel

class OnlineFit:
    def __init__(
        self,
        structures: list[tuple[Family, int]],
        false_alarm_interval: float,
        memory: float,
        seed: int,
        state: dict[str, Any] | None,
        /,
    ) -> None: ...
    def update(self, values: Array, on_change: Callable[[], None] | None, /) -> int: ...
    def count(self) -> int: ...
    def current(self) -> Segment | None: ...
    def candidate(self) -> StreamModel | None: ...
    def finished_count(self) -> int: ...
    def finished(self, index: int, /) -> Segment: ...
    def state(self) -> dict[str, Any]: ...
