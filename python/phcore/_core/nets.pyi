import enum
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, TypeAlias

from numpy.typing import NDArray

from .distributions import Array, Compressed, PhaseType
from .trees import GateKind

_Arcs: TypeAlias = Sequence[tuple[int, int]]
_Function: TypeAlias = Callable[[list[int]], tuple[float, list[int]]] | None

class StateGraph:
    counts: NDArray[Any]
    source: NDArray[Any]
    target: NDArray[Any]
    label: NDArray[Any]
    start: Array
    weight: Array

class TransitionKind(enum.Enum):
    exponential = ...
    general = ...
    immediate = ...

class NetTransition:
    def __init__(
        self,
        name: str,
        kind: TransitionKind,
        inputs: _Arcs,
        outputs: _Arcs,
        inhibitors: _Arcs,
        value: float,
        function: _Function,
        guard: _Function,
        priority: int,
        /,
    ) -> None: ...

class NetGraph(StateGraph):
    passed: Compressed
    interrupted: Compressed

def reachability_graph(
    places: Sequence[str],
    initial: Sequence[int],
    transitions: Sequence[NetTransition],
    most_markings: int,
    /,
) -> NetGraph: ...

class PlantStage:
    def __init__(
        self, phases: PhaseType | None, first_clock: int, clocks: int, clock_size: float, /
    ) -> None: ...

class PlantKind:
    def __init__(
        self,
        count: int,
        life: PlantStage,
        repair: PlantStage,
        is_renewed_at_once: bool,
        line: int,
        test: int,
        pool: int,
        dormancy: float | None,
        down_at_start: float,
        /,
    ) -> None: ...

class PlantGraph(StateGraph):
    size: float
    has_met_depth: bool
    has_met_memory: bool

class PlantModel:
    none: ClassVar[int]
    def __init__(
        self,
        kinds: Sequence[PlantKind],
        teams: Sequence[int],
        crews: Sequence[int],
        tests: Sequence[tuple[int, int]],
        causes: Sequence[tuple[Sequence[int], float]],
        gates: Sequence[tuple[GateKind, int, Sequence[int]]],
        /,
    ) -> None: ...
    def graph(
        self, depth: int, is_gloomy: bool, memory: int, most_size: float, /
    ) -> PlantGraph | None: ...
