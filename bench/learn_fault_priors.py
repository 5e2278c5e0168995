"""Derive `LEARNED` in python/phcore/srm/priors.py, from the whole corpus.

    python bench/learn_fault_priors.py

The loss is the forecasts' error and a twelfth of their interval score, unaided and told the regime,
and twice the square of the campaigns' bias. Musa's and Tohma's counts and some simulated records take
part with less weight, so that what the corpus lacks is not forgotten.
"""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr, ndtri

import phcore as ph
from fault_records import SIMULATED, Case, corpus, musa_and_tohma, simulated
from phcore._arguments import Floats
from phcore.srm.pool import Pool
from phcore.srm.priors import Priors, factors, weights

#: Cuts beside the usual two, which steady the estimate.
_MORE_CUTS = (0.4, 0.625)
#: Where each constant is thought to be, and how far off that may be.
_START = Priors(0, 0, -2, -3, 1, 0.5, 1.2, 0.7, 0, 0.7, 0.4)
_DOUBT = np.array(Priors(1.5, 1.5, 1.5, 1.5, 1, 0.3, 0.3, 0.3, 0.3, 0.2, 0.2))
_RIDGE = 0.004
#: The weights unaided and told, against 1 for the corpus; the simulated records' are in order.
_MUSA_WEIGHTS = (0.6, 0)
_SIMULATED_WEIGHTS = [(0.3, 0.3), (0.03, 0.015), (0.04, 0.02), (0.04, 0.02)]
_SEED, _RECORDS = 7, 15

_STEPS = 5
_SCORES = np.linspace(-2.7, 2.7, 13)
_SHARES = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
_Z = ndtri(0.95)


class Lessons:
    """Many cases at once, in a coarse form of the forecast that is smooth in the priors."""

    def __init__(self, cases: list[Case]) -> None:
        outlooks = [case.replay.outlook for case in cases]
        self.pool = Pool(*np.stack([outlook.pool for outlook in outlooks], axis=1))
        self.dispersion = np.array([outlook.dispersion for outlook in outlooks])
        self.is_steady = np.array([case.regime == "steady" for case in cases])
        self.actual = np.log1p([case.replay.cut.rest.counts.sum() for case in cases])
        spans = np.array([(c.replay.cut.past.end, c.replay.cut.rest.upper[-1]) for c in cases])
        edges = np.geomspace(*spans.T, _STEPS + 1).T
        self.middles = np.sqrt(edges[:, 1:] * edges[:, :-1]) / edges[:, :1]
        self.curves = np.array(
            [o.curves(t[:-1], t[1:]) for o, t in zip(outlooks, edges, strict=True)]
        )

    def outcomes(self, priors: Priors) -> tuple[Floats, Floats]:
        """The signed errors and the interval scores, unaided and told in a row each."""
        paths = factors(self.pool, priors, self.middles, _SCORES, 0)
        logs = np.log1p(paths @ self.curves[..., None]).reshape(self.actual.size, -1)
        order = logs.argsort(axis=1)
        logs = np.take_along_axis(logs, order, 1)
        unaided, steady, campaign = (
            weights(self.pool, priors, regime) for regime in (None, "steady", "campaign")
        )
        members = np.array([unaided, np.where(self.is_steady[:, None], steady, campaign)])
        shares = (members[..., None] * _SHARES).reshape(2, *logs.shape)
        below = np.take_along_axis(shares, order[None], 2).cumsum(axis=2)[..., :-1]
        # Each quantile is a mean over a narrow band of probabilities.
        low, middle, high = (
            logs[:, 0] + (ndtr((p - below) / band) * np.diff(logs)).sum(axis=2)
            for p, band in ((0.05, 0.015), (0.5, 0.06), (0.95, 0.015))
        )
        # The count's own scatter, added in quadrature.
        noise = _Z * np.sqrt(self.dispersion * np.expm1(middle)) / np.exp(middle)
        low = np.maximum(middle - np.hypot(middle - low, 1.3 * noise), 0)
        high = middle + np.hypot(high - middle, 0.8 * noise)
        misses = np.logaddexp(0, 20 * np.maximum(low - self.actual, self.actual - high))
        return middle - self.actual, high - low + misses


def learn(halves: Sequence[int]) -> Priors:
    usual = [case for half in halves for case in corpus(half)]
    real = usual + [case for half in halves for case in corpus(half, _MORE_CUTS)]
    groups = [real, musa_and_tohma(), *(simulated(label, _SEED, _RECORDS) for label in SIMULATED)]
    sizes = [len(group) for group in groups]
    emphasis = np.repeat(
        np.transpose([(1, 1), _MUSA_WEIGHTS, *_SIMULATED_WEIGHTS]) / sizes, sizes, 1
    )
    lessons = Lessons([case for group in groups for case in group])
    campaigns = np.flatnonzero(~lessons.is_steady[: len(usual)])

    def loss(shifts: Floats) -> float:
        errors, scores = lessons.outcomes(Priors(*_START + _DOUBT * shifts))
        bias = np.tanh(errors[0, campaigns] / 0.4).mean()
        fit = (emphasis * (np.hypot(errors, 0.1) + scores / 12)).sum()
        return float(fit + 2 * bias**2 + _RIDGE * shifts @ shifts)

    options = {"maxiter": 30, "eps": 1e-3, "ftol": 1e-4}
    shifts = minimize(loss, 0 * _DOUBT, method="L-BFGS-B", options=options).x
    return Priors(*(_START + _DOUBT * shifts).round(2).tolist())


if __name__ == "__main__":
    warnings.simplefilter("ignore", ph.PhcoreWarning)
    print(learn([0, 1]))
