import enum

from .choice import ChosenFit, Part
from .data import Observations
from .distributions import Array
from .fitting import AscentOptions, FitOptions

class ClockKind(enum.Enum):
    none = ...
    weibull = ...
    pareto = ...
    log_normal = ...
    log_logistic = ...
    gompertz = ...

class Clock:
    kind: ClockKind
    shape: float
    scale: float

class Cases:
    def __init__(
        self, lower: Array, upper: Array, weights: Array, entry: Array, covariates: Array, /
    ) -> None: ...

class RegressionOptions(FitOptions):
    clock: Clock
    coefficients: Array
    with_uncertainty: bool

class Uncertainty:
    coefficients: Array
    covariance: Array
    log_times: Array
    levels: Array
    level_errors: Array
    level_slopes: Array

class Regression(ChosenFit):
    clock: Clock
    coefficients: Array
    centre: Array
    uncertainties: list[Uncertainty]

def regress(cases: Cases, options: RegressionOptions, /) -> Regression: ...
def fit_on_clock(data: Observations, options: RegressionOptions, /) -> Regression: ...
def choose_regression(cases: Cases, options: AscentOptions, /) -> Regression: ...
def with_ties_read(cases: Cases, /) -> Cases: ...
def loglik_of_laws(cases: Cases, parts: list[Part], coefficients: Array, /) -> float: ...
