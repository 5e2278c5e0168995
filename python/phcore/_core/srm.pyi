from .data import Observations
from .distributions import PhaseType
from .fitting import Fit, FitOptions

class FaultFitOptions(FitOptions):
    omega: float | None
    fix_omega: bool

class FaultFit(Fit):
    omega: float

def fit_faults(faults: Observations, options: FaultFitOptions, /) -> FaultFit: ...
def fault_loglik(model: PhaseType, omega: float, faults: Observations, /) -> float: ...
