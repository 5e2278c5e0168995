"""What the queries of a chain come down to, and their answers where all times have phases."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Flags, Floats
from .accuracy import Estimate
from .blueprint import Integers


class Readout(NamedTuple):
    """State s adds weight[s] times its probability to column[s]."""

    column: Integers
    weight: Floats
    width: int
    accumulate: bool = False

    @classmethod
    def total(cls, weights: ArrayLike, *, accumulate: bool = False) -> "Readout":
        weight = np.asarray(weights, dtype=float)
        return cls(np.zeros(weight.size, dtype=np.int64), weight, 1, accumulate)

    @classmethod
    def grouped(cls, column: Integers, width: int) -> "Readout":
        return cls(column, np.ones(column.size), width)

    def read(self, rows: Floats) -> Floats:
        """From rows over the states."""
        found = [np.bincount(self.column, self.weight * row, self.width) for row in rows]
        return np.array(found, dtype=float).reshape(-1, self.width)


class Sweep(NamedTuple):
    """A row for each time. At `inf` it is the limit, which is never accumulated."""

    start: Floats
    readout: Readout
    times: Floats
    #: The states that are not left again.
    stops: Flags | None = None
    #: Whether what accumulates is divided by the time.
    average: bool = False
    threads: int = 0

    @property
    def is_share(self) -> bool:
        """Whether the answer lies between 0 and 1."""
        return self.average or not self.readout.accumulate

    def finished(self, rows: Floats) -> Floats:
        """From the rows of a solver."""
        is_divided = self.average & (self.times > 0) & (self.times < np.inf)
        return rows / np.where(is_divided, self.times, 1)[:, None]


class MeanTime(NamedTuple):
    """Until `stops` is entered."""

    start: Floats
    stops: Flags


Question: TypeAlias = Sweep | MeanTime


def by_phases(chain: _core.MarkovChain, question: Question) -> tuple[Estimate, Floats]:
    """The answer, and for each of its rows the solver's bound."""
    if isinstance(question, MeanTime):
        return Estimate.exact(np.array([[chain.first_passage(*question).moment(1)]])), np.zeros(1)
    start, readout, times, stops, _, threads = question
    chain, endless = chain if stops is None else chain.stopped(stops), times == np.inf
    rows, bound, doubt = chain.transient(start, np.where(endless, 0, times), *readout, threads)
    if endless.any():
        rows[endless] = readout.read(chain.steady_state(start)[None])
    if not readout.accumulate:
        np.maximum(rows, 0, out=rows)
    error = np.broadcast_to(question.finished(doubt[:, None]), rows.shape)
    return Estimate(question.finished(rows), error), bound
