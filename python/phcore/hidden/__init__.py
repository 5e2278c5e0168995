"""Hidden Markov chains and Markovian arrival processes."""

from .arrivals import MAP, DiscreteMAP
from .chains import HMM, ExponentialHMM
from .fitting import fit_discrete_map, fit_hmm, fit_map
from .result import HiddenFit

__all__ = [
    "HMM",
    "MAP",
    "DiscreteMAP",
    "ExponentialHMM",
    "HiddenFit",
    "fit_discrete_map",
    "fit_hmm",
    "fit_map",
]
