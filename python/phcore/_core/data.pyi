from .distributions import Array, Compressed, PhaseType

class WeightedTimes:
    times: Array
    weights: Array

class WeightedIntervals:
    lower: Array
    upper: Array
    weights: Array

class Observations:
    @staticmethod
    def grouped(breaks: Array, counts: Array, /) -> Observations: ...
    exact: WeightedTimes
    censored: WeightedTimes
    intervals: WeightedIntervals
    entries: WeightedTimes
    window: WeightedIntervals
    constant: float
    zero_below: float
    def total_weight(self) -> float: ...
    def tidy(self) -> Observations: ...

def condense(data: Observations, per_octave: int, nodes: int, anchor: float, /) -> Observations: ...
def loglik(model: PhaseType, data: Observations, threads: int, /) -> float: ...

class Expectations:
    loglik: float
    starts: Array
    exits: Array
    sojourn: Array
    jumps: Compressed

def expectations(model: PhaseType, data: Observations, /) -> Expectations: ...
def grouped_expectations_reference(
    model: PhaseType, breaks: Array, counts: Array, /
) -> Expectations: ...
