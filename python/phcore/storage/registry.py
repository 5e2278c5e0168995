"""The names under which types are saved. A name is kept for good, wherever its class moves."""

import functools
import importlib

#: The saved name, which is also the class's, under the module that holds the class now.
_HOMES = {
    "data": "Sample Intervals Grouped",
    "distributions": "PhaseType CF1 Exponential Erlang Hypoexponential HyperExponential "
    "HyperErlang Coxian DiscretePhaseType CutPointPhaseType DiscreteCutPointPhaseType "
    "TransformedPhaseType",
    "distributions.atom": "PhaseTypeWithAtom",
    "fitting": "Fit PiecewiseFit Selection Expectations StopReason Choice BoundedEstimate "
    "TransformedFit",
    "regression": "RegressionFit LikelihoodRatios",
    "regression.coding": "Coding",
    "regression.uncertainty": "Uncertainty",
    "fitting.bootstrap": "BootstrapInterval",
    "fitting.goodness": "GoodnessOfFit",
    "approximation": "Approximation",
    "srm": "FaultCounts FailureTimes FaultModel FaultFit ClassicalDistribution Geometric "
    "Comparison Forecast Backtest TrendTest CovariateDistribution",
    "markov": "CTMC MRGP ExpandedChain",
    "markov.passage": "PassageTime",
    "markov.queue": "DetectionCorrection",
    "nets": "PetriNet",
    "plants": "RepairableSystem FailureTime",
    "faulttree": "And Or AtLeast Not Xor Probability Curve Importance",
    "hidden": "MAP DiscreteMAP HMM ExponentialHMM HiddenFit",
    "queues": "Queue",
    "online": "OnlineFit Segments Segment Change",
}


@functools.cache
def saved_types() -> dict[str, type]:
    """The only classes that `load` builds."""
    return {
        name: getattr(importlib.import_module(f"phcore.{module}"), name)
        for module, listed in _HOMES.items()
        for name in listed.split()
    }


@functools.cache
def saved_names() -> dict[type, str]:
    return {cls: name for name, cls in saved_types().items()}
