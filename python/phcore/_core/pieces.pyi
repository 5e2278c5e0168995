from collections.abc import Sequence

from .data import Observations
from .distributions import Array, Compressed, Function, Generator, Tail
from .fitting import AscentOptions, AscentSummary, Family

class Piece:
    def __init__(self, generator: Generator, /) -> None: ...
    @staticmethod
    def discrete(T: Array | Compressed, /) -> Piece: ...
    generator: Generator
    stay: Array

class PiecewisePhaseType:
    def __init__(self, alpha: Array, pieces: Sequence[Piece], cuts: Array, /) -> None: ...
    alpha: Array
    pieces: list[Piece]
    cuts: Array
    def evaluate(self, function: Function, x: Array, /) -> Array: ...
    def quantile(self, q: Array, tail: Tail, /) -> Array: ...
    def sample(self, count: int, seed: int, /) -> Array: ...
    def moment(self, k: int, centre: float, /) -> float: ...
    def transform(self, points: Sequence[complex], /) -> list[complex]: ...
    def phases_at(self, age: float, /) -> Array: ...
    def loglik(self, data: Observations, /) -> float: ...

class PieceExpectations:
    loglik: float
    starts: Array
    exits: list[Array]
    sojourn: list[Array]
    jumps: list[Compressed]

def expectations_by_piece(
    model: PiecewisePhaseType, data: Observations, /
) -> PieceExpectations: ...

class PieceFitOptions(AscentOptions):
    family: Family
    order: int
    discrete: bool
    cuts: Array
    searched_cuts: int
    start: PiecewisePhaseType | None

class PieceFit:
    model: PiecewisePhaseType
    summary: AscentSummary

def fit_pieces(data: Observations, options: PieceFitOptions, /) -> PieceFit: ...
def em_step_pieces(
    model: PiecewisePhaseType, data: Observations, family: Family, /
) -> PiecewisePhaseType: ...
def condense_between(data: Observations, cuts: Array, order: int, /) -> Observations: ...
