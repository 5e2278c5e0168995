"""Whether the data bound the total number of faults."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from .. import _core
from ..distributions import CF1
from ..fitting.options import Ascent
from .model import FaultModel

#: A total this many times the faults found stands for an endless supply.
ENDLESS = 1e7
#: The total is bounded if an endless supply lowers the log-likelihood by more than this.
LEAST_LOSS = 1e-3


def _stretched(model: FaultModel, omega: float) -> Iterator[CF1]:
    """Models that find faults much as this one does at first, but hold `omega` of them.

    Either the first few phases slow down as their weight grows, or a new first phase that never
    ends takes the place of the last.
    """
    weights = model.omega * model.distribution.alpha
    rates = model.distribution._native.generator.rates
    for slow in range(1, min(rates.size, 4) + 1):
        powers = np.arange(slow, 0, -1)
        factor = np.min((omega / np.maximum(weights[:slow], 1e-12)) ** (1 / powers))
        grown = np.concatenate([np.maximum(weights[:slow], 1e-12) * factor**powers, weights[slow:]])
        yield CF1(grown / grown.sum(), np.concatenate([rates[:slow] / factor, rates[slow:]]))
    if rates.size > 1:
        grown = np.concatenate([[omega], weights[:-2], [weights[-2:].sum()]])
        yield CF1(grown / grown.sum(), np.append(rates[0] * 1e-6 / omega, rates[:-1]))


def fit_endless(rows: _core.Observations, model: FaultModel, ascent: Ascent) -> _core.FaultFit:
    """The best CF1 model near this one that has an endless supply of faults."""
    omega = ENDLESS * rows.total_weight()
    starts = [start._native for start in _stretched(model, omega)]
    near = dataclasses.replace(ascent, method="auto", max_iter=500, tol=1e-8)
    with near.applied(_core.FaultFitOptions()) as options:
        options.start = max(starts, key=lambda start: _core.fault_loglik(start, omega, rows))
        options.omega, options.fix_omega = omega, True
        return _core.fit_faults(rows, options)
