from collections.abc import Callable
from typing import Any, ClassVar

from .distributions import Array, PhaseType
from .fitting import Family

class StreamModel:
    structure: int
    def equals(self, other: StreamModel, /) -> bool: ...
    def distribution(self) -> PhaseType: ...

class StreamSegment:
    start: int
    stop: int
    noticed: int
    outliers: int
    duration: float
    model: StreamModel

class OnlineFit:
    state_version: ClassVar[int]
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
    def model(self) -> StreamModel | None: ...
    def current(self) -> StreamSegment | None: ...
    def candidate(self) -> StreamModel | None: ...
    def finished_count(self) -> int: ...
    def finished(self, index: int, /) -> StreamSegment: ...
    def state(self) -> dict[str, Any]: ...
