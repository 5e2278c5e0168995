import enum
from collections.abc import Callable

from .data import WeightedTimes
from .distributions import Array
from .fitting import Fit, FitOptions

class Density:
    def __init__(
        self, pdf: Callable[[Array], Array], cdf: Callable[[Array], Array] | None, /
    ) -> None: ...
    low: float
    high: float
    landmarks: Array

class Distance(enum.Enum):
    kl = ...
    l1 = ...

class ApproximationOptions(FitOptions):
    distance: Distance
    grid: Array | None

class Approximation(Fit):
    nodes: WeightedTimes
    kl: float
    l1: float
    has_mean: bool
    has_variance: bool

def approximate(target: Density, options: ApproximationOptions, /) -> Approximation: ...
def typical_time(target: Density, /) -> float: ...
