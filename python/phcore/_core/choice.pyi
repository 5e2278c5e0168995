import enum
from typing import Any

from .data import Observations
from .distributions import Array, PhaseType
from .fitting import AscentOptions, Fit

class LawKind(enum.Enum):
    weibull = ...
    log_normal = ...
    gamma = ...

class Law:
    kind: LawKind
    scale: float
    spread: float

class LawFit:
    law: Law
    loglik: float

class Part:
    weight: float
    law: Law
    phases: int
    def __init__(
        self, weight: float, kind: LawKind, scale: float, spread: float, phases: int, /
    ) -> None: ...

class Ties:
    step: float
    irregular: bool

class ChosenFit(Fit):
    parts: list[Part]
    df: int
    ties: Ties
    rivals: list[LawFit]
    compared_loglik: float
    lacks_phases: bool

def choose(data: Observations, options: AscentOptions, /) -> ChosenFit: ...
def refit(data: Observations, parts: list[Part], /) -> PhaseType: ...
def least_order(data: Observations, model: PhaseType, /) -> float: ...

class Band:
    middle: Array
    low: Array
    high: Array

class LifeBounds:
    first_end: float
    last_end: float
    def __init__(self, data: Observations, /) -> None: ...
    def survival(self, times: Array, deviations: float, given: float, /) -> Band: ...
    def quantile(self, shares: Array, deviations: float, given: float, /) -> Band: ...

def turnbull_masses(
    starts: Any, stops: Any, entered: Any, counts: Array, cells: int, /
) -> Array: ...
