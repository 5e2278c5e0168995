import enum
from collections.abc import Callable

from .data import Observations
from .distributions import Array, PhaseType

class Method(enum.Enum):
    auto = ...
    em = ...

class StopReason(enum.Enum):
    converged = ...
    iteration_cap = ...
    not_finite = ...

class AscentOptions:
    method: Method
    max_iter: int
    tol: float
    seed: int
    threads: int
    def report_to(self, report: Callable[[int, float], object], /) -> None: ...

class AscentSummary:
    stop_reason: StopReason
    trace: Array
    evaluations: int

class Family(enum.Enum):
    cf1 = ...
    general = ...
    coxian = ...
    hyper_erlang = ...
    hyperexponential = ...
    hypoexponential = ...
    erlang = ...

class FitOptions(AscentOptions):
    family: Family
    order: int
    start: PhaseType | None
    pattern: PhaseType | None

class Fit:
    model: PhaseType
    loglik: float
    summary: AscentSummary

def fit(data: Observations, options: FitOptions, /) -> Fit: ...
def em_step(model: PhaseType, data: Observations, family: Family, /) -> PhaseType: ...
