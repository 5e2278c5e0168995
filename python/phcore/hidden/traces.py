"""What a trace of gaps shows of itself, and whether a model has kept its correlation."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._arguments import Floats
from ..errors import DataWarning, Note
from .arrivals import MAP
from .sequences import GapRun

#: The burstiness on ever longer time scales shows as the wait at these loads.
LOADS = np.array([0.25, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9])
_LEVELS = np.array([0.002, 0.01, *np.linspace(0.05, 0.95, 19), 0.98, 0.99, 0.997, 0.999, 0.9999])
_LAGS_A_DECADE, _LONGEST_LAG = 5, 100_000
#: A lag stands for those within this share of it.
_BAND = 0.1
_PIECE = 1 << 20
#: A shorter trace is replayed several times, with other service times.
_LEAST_REPLAYED = 200_000

_BLOCKS = 2 ** np.arange(13)
_LEAST_BLOCKS = 30
#: Correlation counts as lost where the variance of a sum of gaps is off by this factor, and by
#: three standard errors more.
_CLEAR_FACTOR = 1.5


def _pieces(runs: list[GapRun], size: int) -> Iterator[Floats]:
    for run in runs:
        for begin in range(0, run.events, size):
            yield np.asarray(run.values[begin : begin + size], float)


def own_stream(seed: int) -> np.random.Generator:
    """For service times, which must not follow a trace that was simulated from the same seed."""
    return np.random.default_rng([seed, *b"service"])


def mean_gap(runs: list[GapRun]) -> float:
    return sum(piece.sum() for piece in _pieces(runs, 1 << 16)) / sum(run.events for run in runs)


@dataclass(frozen=True)
class Trace:
    """Gaps in the unit of their mean. Each statistic comes with its standard error."""

    runs: list[GapRun]
    mean: float
    seed: int

    @functools.cached_property
    def gaps(self) -> Floats:
        return np.concatenate([run.values for run in self.runs], dtype=float) / self.mean

    @functools.cached_property
    def shares(self) -> tuple[Floats, Floats]:
        """Times, and the share of the gaps below each, with half of those that equal it."""
        ordered = np.sort(self.gaps)
        levels = _LEVELS[np.minimum(_LEVELS, 1 - _LEVELS) * ordered.size >= 1]
        times = np.unique(ordered[(levels * ordered.size).astype(int)])
        times = times[times > 0]
        below = np.searchsorted(ordered, times) + np.searchsorted(ordered, times, "right")
        return times, below / (2 * ordered.size)

    @functools.cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """The variance and E[gap³], and their relative errors."""
        terms = (self.gaps - 1) ** 2, self.gaps**2 * self.gaps
        means = np.array([part.mean() for part in terms])
        return means, np.array([part.std() for part in terms]) / means / math.sqrt(self.gaps.size)

    @functools.cached_property
    def correlations(self) -> tuple[NDArray[np.int64], Floats, Floats]:
        """Lags up to a twentieth of the longest run, their autocorrelations and errors."""
        longest = min(max(max(run.events for run in self.runs) // 20, 1), _LONGEST_LAG)
        steps = np.arange(math.floor(_LAGS_A_DECADE * math.log10(longest)) + 1)
        lags = np.unique(np.round(10 ** (steps / _LAGS_A_DECADE))).astype(np.int64)
        reach = np.maximum(np.ceil(_BAND * lags).astype(int) - 1, 0)
        span = int(lags[-1] + reach[-1]) + 1
        products, pairs = np.zeros(span), np.zeros(span)
        for piece in _pieces(self.runs, _PIECE):
            size = 1 << (piece.size + span).bit_length()
            products += np.fft.irfft(abs(np.fft.rfft(piece / self.mean - 1, size)) ** 2)[:span]
            pairs += np.maximum(piece.size - np.arange(span), 0)
        totals, counts = (
            sums[lags + reach] - sums[lags - reach - 1]
            for sums in (products.cumsum(), pairs.cumsum())
        )
        counts = np.maximum(counts, 1)
        return lags, totals / counts / self.moments[0][0], 1 / np.sqrt(counts)

    @functools.cached_property
    def waits(self) -> tuple[Floats, Floats]:
        """The mean wait for one exponential server at each load, and the share of the trace that
        the queue takes to forget a state, which is about that wait's relative bias."""
        random, size = own_stream(self.seed), self.gaps.size
        repeats = min(math.ceil(_LEAST_REPLAYED / size), 1000)
        waits = np.zeros(LOADS.size)
        for _ in range(repeats):
            work = random.standard_exponential(size)
            work /= work.mean()
            waits += [_core.replay_queue(self.gaps, load * work, 1, 0).mean() for load in LOADS]
        waits = np.maximum(waits / repeats, 1e-3)
        return waits, (1 + waits / (1 - LOADS)) / size


def _dispersions(runs: list[GapRun]) -> tuple[Floats, Floats]:
    """For blocks of 2, 4, ... gaps: the variance of their sum over that of as many independent
    gaps, and the error of its logarithm."""
    sums, mean = np.zeros((_BLOCKS.size, 3)), mean_gap(runs)
    if mean == 0:
        return np.empty(0), np.empty(0)
    for piece in _pieces(runs, 1 << 16):
        blocks = piece / mean - 1
        for level in range(min(piece.size.bit_length(), _BLOCKS.size)):
            squares = blocks * blocks
            sums[level] += squares.size, squares.sum(), squares @ squares
            blocks = blocks[: blocks.size - 1 : 2] + blocks[1::2]
    counts, second, fourth = sums[(sums[:, 0] >= _LEAST_BLOCKS) & (sums[:, 1] > 0)].T
    variances = second / counts / _BLOCKS[: counts.size]
    errors = np.sqrt(np.maximum(fourth / second**2 - 1 / counts, 2 / counts))
    return variances[1:] / variances[:1], errors[1:]


def note_lost_correlation(model: MAP, runs: list[GapRun]) -> Iterator[Note]:
    seen, errors = _dispersions(runs)
    if seen.size == 0 or model._long_run is None:
        return
    kept = model._dispersions(seen.size)
    excess = np.sign(np.log(seen)) * np.log(seen / kept) - 3 * errors
    if excess[worst := int(np.argmax(excess))] > math.log(_CLEAR_FACTOR):
        yield (
            f"the model has lost correlation that the data clearly have: a sum of "
            f"{_BLOCKS[worst + 1]:,} gaps varies {seen[worst]:.3g} times as much as if they were "
            f"independent, and in the model {kept[worst]:.3g} times; to predict a queue, fit with "
            'objective="correlation"',
            DataWarning,
        )
