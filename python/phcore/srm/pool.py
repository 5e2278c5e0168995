"""The accounts of a record that a forecast weighs, each conditioned on the counts.

With u the time as a share of the record, each member of the pool says

    log intensity(u) = log curve(u) + level + tilt · (u − 1) + wander(u) + burst(u),

where the wander is Brownian and the bursts are independent. Nothing here is learned from other
projects; `priors` holds what is.
"""

import enum
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arguments import Floats
from ..data.faults import Cells

#: The record is gathered into at most this many periods.
PERIODS = 24
_LEVEL_SD = 3.0
#: Standard deviations of the wander over the whole record, and of one period's burst.
_WANDERS, _BURSTS = (0.0, 0.5, 1.0, 1.6, 2.5), (0.0, 0.7, 1.5)
#: The mean and standard deviation of the tilt.
_DECAY_TILT, _CURVE_TILT = (-2.5, 1.5), (0.0, 2.0)


class Kind(enum.IntEnum):
    #: A flat curve without tilt, in a living product and in a campaign. They differ in the future.
    STEADY = 0
    CAMPAIGN = 1
    #: A flat curve with a tilt: faults that die out at one rate.
    DECAY = 2
    FITTED = 3


class Pool(NamedTuple):
    """An entry for each member, on the last axis. The fitted curves come last."""

    kind: Any
    wander: Floats
    burst: Floats
    #: A fitted curve's free parameters beyond two.
    parameters: Floats
    #: The log marginal likelihood.
    evidence: Floats
    #: At the record's end, with the wander so far.
    level: Floats
    tilt: Floats
    level_variance: Floats
    covariance: Floats
    tilt_variance: Floats


def burst_variance(size: Floats, periods: Floats) -> Floats:
    """Of the logarithm of a factor with mean 1; longer stretches average their bursts."""
    return np.asarray(np.log1p(size**2 / periods))


def _posterior(
    counts: Floats, expected: Floats, mean: Floats, covariance: Floats
) -> tuple[Floats, Floats, Floats]:
    """For Poisson counts with means expected · exp(f) and a normal prior of f, a member to a row.

    Returns the log marginal likelihood by Laplace's method, and a and Q such that anything with
    the covariance G to f gains G a in mean and loses G Q Gᵀ in variance.
    """
    f = np.log((counts + 0.5) / (expected + 0.5))
    for _ in range(30):
        rates = expected * np.exp(f)
        root = np.sqrt(rates)
        scaled = np.eye(counts.size) + root[:, :, None] * covariance * root[:, None, :]
        working = root * (f - mean) + (counts - rates) / root
        a = root * np.linalg.solve(scaled, working[..., None])[..., 0]
        change = mean + np.einsum("mij,mj->mi", covariance, a) - f
        f = f + np.clip(change, -4, 1.5)
        if (np.abs(change) * np.minimum(root, 1)).max() < 1e-3:
            break
    rates = expected * np.exp(f)
    fit = (counts * np.log(rates) - rates).sum(axis=1) - np.abs((a * (f - mean)).sum(axis=1)) / 2
    precision = root[:, :, None] * np.linalg.inv(scaled) * root[:, None, :]
    return fit - np.linalg.slogdet(scaled)[1] / 2, a, precision


def condition(cells: Cells, curves: Sequence[Floats], df: Sequence[int], dispersion: float) -> Pool:
    """`cells` has its times as shares of the record, and `curves` what each fit expects there."""
    widths, middles = cells.upper - cells.lower, (cells.lower + cells.upper) / 2
    firsts = np.unique(np.floor(middles * PERIODS + 1e-9), return_index=True)[1]
    width, moment = np.add.reduceat([widths, widths * middles], firsts, axis=1)
    u, flat = moment / width, cells.counts.sum() * widths / widths.sum()
    # Clustered counts carry only as much information as fewer Poisson ones.
    by_cell = np.array([cells.counts, flat, *curves]) / dispersion
    counts, *expected = np.add.reduceat(by_cell, firsts, axis=1)

    level_only = [
        (Kind.CAMPAIGN, 0, *sizes, 0, 0, 0) for sizes in itertools.product(_WANDERS, _BURSTS)
    ]
    fitted = [(Kind.FITTED, 1 + k, 0, 0, count - 2, *_CURVE_TILT) for k, count in enumerate(df)]
    members = np.array([*level_only, (Kind.DECAY, 0, 0, 0, 0, *_DECAY_TILT), *fitted])
    kind, curve, wander, burst, parameters, tilt, tilt_sd = members.T
    state = np.outer(tilt, [0.5, 1])
    spread = np.stack([_LEVEL_SD**2 + wander**2, tilt_sd**2], axis=1)
    link = np.stack([_LEVEL_SD**2 + np.outer(wander**2, u), np.outer(tilt_sd**2, u - 1)], axis=1)
    noise = burst_variance(burst[:, None], PERIODS * width)
    evidence, a, precision = _posterior(
        counts,
        np.maximum(np.array(expected)[curve.astype(int)], 1e-100),
        state[:, :1] + state[:, 1:] * (u - 1) - noise / 2,
        _LEVEL_SD**2
        + np.multiply.outer(tilt_sd**2, np.outer(u - 1, u - 1))
        + np.multiply.outer(wander**2, np.minimum.outer(u, u))
        + noise[:, None] * np.eye(u.size),
    )
    state += np.einsum("mij,mj->mi", link, a)
    left = spread[:, None] * np.eye(2) - link @ precision @ link.transpose(0, 2, 1)
    columns = np.array(
        [kind, wander, burst, parameters, evidence, *state.T, *left[:, [0, 0, 1], [0, 1, 1]].T]
    )
    steady = columns[:, : len(level_only)].copy()
    steady[0] = Kind.STEADY
    return Pool(*np.hstack([steady, columns]))
