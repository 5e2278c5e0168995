"""Tests of a fitted fault model against its record."""

import numpy as np

from .._arguments import Floats, as_integer
from ..data.faults import Cells, FaultCounts, FaultData
from ..fitting.goodness import GoodnessOfFit
from ..fitting.options import Ascent
from .distributions import Geometric
from .families import Candidate
from .model import FaultModel

_TESTS = ("Kolmogorov-Smirnov", "chi-square")
_REFIT = Ascent(tol=1e-7, max_iter=1000, threads=1, progress=False)


def _as_record(cells: Cells, like: FaultData) -> FaultCounts:
    """What lies between the cells is unknown."""
    ends = np.setdiff1d(np.append(cells.lower, cells.upper), 0)
    if like.covariates is not None:
        ends = like._steps()[0]
    counts = np.full(ends.size, np.nan)
    counts[np.searchsorted(ends, cells.upper)] = cells.counts
    return FaultCounts(ends, counts, covariates=like.covariates)


def _distances(counts: Floats, shares: Floats) -> Floats:
    excess = counts / counts.sum() - shares
    return np.array([np.abs(excess.cumsum()).max(), counts.sum() * (excess**2 / shares).sum()])


def goodness_of_fit(
    data: FaultData, candidate: Candidate, model: FaultModel, samples: int, seed: int
) -> GoodnessOfFit:
    """The faults found are dealt out to the cells again, and each such record is refitted."""
    count = as_integer("samples", samples, 1, 1_000_000)
    random = np.random.default_rng(as_integer("seed", seed, 0))
    cells = data._cells()
    if isinstance(model.distribution, Geometric):  # its time runs in whole steps
        lower, upper = np.floor(np.array([cells.lower, cells.upper]) * (1 + 1e-12))
        cells = Cells(*(part[upper > lower] for part in (lower, upper, cells.counts)))

    def fitted_shares(counts: Floats) -> Floats:
        record = _as_record(cells._replace(counts=counts), data)
        refit = candidate.search(record, _REFIT).fit(model, _REFIT)[0].model
        expected = np.maximum(refit._expected_between(cells.lower, cells.upper), 1e-200)
        return np.asarray(expected / expected.sum())

    shares = fitted_shares(cells.counts)
    observed, as_far = _distances(cells.counts, shares), np.ones(len(_TESTS))
    for _ in range(count):
        counts = random.multinomial(int(cells.counts.sum()), shares).astype(float)
        as_far += _distances(counts, fitted_shares(counts)) >= observed
    return GoodnessOfFit(
        statistics=dict(zip(_TESTS, observed.tolist(), strict=True)),
        p_values=dict(zip(_TESTS, (as_far / (count + 1)).tolist(), strict=True)),
        samples=count,
    )
