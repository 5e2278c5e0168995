"""Fast, careful phase-type distributions for reliability and performance engineering."""

from . import datasets, faulttree, hidden, io, linalg, srm
from ._embedding import get_cmake_dir, get_include
from .approximation import Approximation, approximate, quadrature
from .data import Grouped, Intervals, Sample
from .distributions import (
    CF1,
    Coxian,
    CutPointPhaseType,
    DiscreteCutPointPhaseType,
    DiscretePhaseType,
    Erlang,
    Exponential,
    HyperErlang,
    HyperExponential,
    Hypoexponential,
    PhaseType,
    TransformedPhaseType,
    match_moments,
    maximum,
    minimum,
    mixture,
)
from .errors import (
    ConvergenceWarning,
    DataWarning,
    IdentifiabilityWarning,
    InputError,
    PhcoreWarning,
)
from .fitting import (
    BoundedEstimate,
    Choice,
    Expectations,
    Fit,
    PiecewiseFit,
    Selection,
    StopReason,
    TransformedFit,
    em_step,
    expectations,
    fit,
    select,
)
from .io import load, read, save
from .markov import CTMC, MRGP
from .nets import PetriNet
from .online import OnlineFit
from .plants import RepairableSystem
from .queues import Queue
from .regression import RegressionFit, regress

__version__ = "0.1.0"

__all__ = [
    "CF1",
    "CTMC",
    "MRGP",
    "Approximation",
    "BoundedEstimate",
    "Choice",
    "ConvergenceWarning",
    "Coxian",
    "CutPointPhaseType",
    "DataWarning",
    "DiscreteCutPointPhaseType",
    "DiscretePhaseType",
    "Erlang",
    "Expectations",
    "Exponential",
    "Fit",
    "Grouped",
    "HyperErlang",
    "HyperExponential",
    "Hypoexponential",
    "IdentifiabilityWarning",
    "InputError",
    "Intervals",
    "OnlineFit",
    "PetriNet",
    "PhaseType",
    "PhcoreWarning",
    "PiecewiseFit",
    "Queue",
    "RegressionFit",
    "RepairableSystem",
    "Sample",
    "Selection",
    "StopReason",
    "TransformedFit",
    "TransformedPhaseType",
    "approximate",
    "datasets",
    "em_step",
    "expectations",
    "faulttree",
    "fit",
    "get_cmake_dir",
    "get_include",
    "hidden",
    "io",
    "linalg",
    "load",
    "match_moments",
    "maximum",
    "minimum",
    "mixture",
    "quadrature",
    "read",
    "regress",
    "save",
    "select",
    "srm",
]
