from collections.abc import Sequence

from .data import Observations
from .distributions import Array, Compressed, Generator, _Model
from .fitting import AscentOptions, AscentSummary, Family

class Piece:
    def __init__(self, generator: Generator, /) -> None: ...
    @staticmethod
    def discrete(T: Array | Compressed, /) -> Piece: ...
    generator: Generator
    stay: Array

class PiecewisePhaseType(_Model):
    def __init__(self, alpha: Array, pieces: Sequence[Piece], cuts: Array, /) -> None: ...
    pieces: list[Piece]
    cuts: Array
    def moment(self, k: int, centre: float, /) -> float: ...
    def phases_at(self, age: float, /) -> Array: ...
    def loglik(self, data: Observations, /) -> float: ...

def convolution(first: PiecewisePhaseType, second: PiecewisePhaseType, /) -> PiecewisePhaseType: ...
def mixture(models: Sequence[PiecewisePhaseType], weights: Array, /) -> PiecewisePhaseType: ...
def minimum(models: Sequence[PiecewisePhaseType], /) -> PiecewisePhaseType: ...
def maximum(models: Sequence[PiecewisePhaseType], /) -> PiecewisePhaseType: ...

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
