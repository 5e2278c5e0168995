"""Derive `LEARNED` in python/phcore/srm/priors.py, from the whole corpus.

    python bench/learn_fault_priors.py

The loss is the forecasts' weighted interval score, unaided and told the regime, with smaller terms
for the probability of the true regime and for the campaigns' bias. Musa's and Tohma's counts and
some simulated records take part with less weight, so that what the corpus lacks is not forgotten.
The guesses that it starts from were not fitted to the corpus. How far the traits may count is
chosen by leaving out some of the projects that are learned from.
"""

import functools
import itertools
import warnings
from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit, ndtr, ndtri

import phcore as ph
from fault_records import SIMULATED, Case, ahead, corpus, musa_and_tohma, simulated
from phcore._arguments import Floats
from phcore.srm.pool import Kind, Pool
from phcore.srm.priors import Priors, factors, weights
from phcore.srm.traits import Traits

#: Cuts beside the usual two, which steady the estimate and bring other horizons.
_MORE_CUTS = (0.4, 0.625, 0.875)
#: The usual cuts are also scored on this share of their time again.
_NEAR = 0.1
#: Where each constant is thought to be, and how far off that may be. No trait is thought to count.
_GUESSES = {
    "steady_odds": (Traits(0), Traits(2, *[1] * 6)),
    "steady_fall": (Traits(0), Traits(1, *[0.25] * 6)),
    "campaign_fall": (Traits(1), Traits(1, *[0.25] * 6)),
    "constant_odds": (0, 2),
    "decay_odds": (-2, 2),
    "curve_odds": (-3, 2),
    "wander_odds": (0, 1),
    "momentum": (0, 0.5),
    "reversion": (0, 0.5),
    "power": (0.75, 0.2),
    "steady_spread": (0.5, 0.5),
    "campaign_spread": (0.5, 0.5),
    "constant_spread": (0.25, 0.25),
    "curve_spread": (0.25, 0.25),
    "wander_spread": (0.5, 0.25),
    "burst_odds": (0, 1),
    "sharpness": (1, 0.4),
    "parameter_cost": (3.5, 1.5),
    "steady_wander_fall": (0, 0.3),
    "curve_fall": (0, 0.3),
    "burst_fall": (0, 0.3),
}
_START, _DOUBT = (np.hstack([_GUESSES[name][k] for name in Priors._fields]) for k in (0, 1))
_TRAITS = len(Traits._fields)
_IS_SLOPE = (np.arange(_START.size) < 3 * _TRAITS) & (np.arange(_START.size) % _TRAITS > 0)
#: What the square of a shift by one doubt costs, with several choices for the traits.
_RIDGES = [np.where(_IS_SLOPE, ridge, 0.007) for ridge in (0.003, 0.007, 0.02, 0.07, 0.7)]
_FOLDS, _ROUNDS = 6, 8
#: The weights unaided and told, against 1 for the corpus; the simulated records' are in order.
_NEAR_WEIGHTS, _MUSA_WEIGHTS = (0.3, 0.3), (0.4, 0.2)
_SIMULATED_WEIGHTS = [(0.3, 1.2), (0.03, 0.015), (0.04, 0.02), (0.04, 0.02)]
_REGIME_WEIGHT, _BIAS_WEIGHT = 0.2, 2
_SEED, _RECORDS = 7, (40, 15, 15, 15)

_STEPS, _MEMBERS = 4, 28
_SCORES = np.linspace(-2.7, 2.7, 13)
_SHARES = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
_Z = ndtri(0.95)
#: Twice their pinball losses add up to the error and a tenth of the interval score.
_PROBABILITIES = np.array([0.05, 0.5, 0.95])[:, None, None]


def _priors(shifts: Floats, digits: int = 12) -> Priors:
    values = (_START + _DOUBT * shifts).round(digits)
    sums = map(Traits._make, values[: 3 * _TRAITS].reshape(3, -1).tolist())
    return Priors(*sums, *values[3 * _TRAITS :].tolist())


class Lessons:
    """Many cases at once, in a coarse form of the forecast that is smooth in the priors."""

    def __init__(self, cases: list[Case]) -> None:
        outlooks = [case.replay.outlook for case in cases]
        self.pool = Pool(*np.stack([outlook.pool for outlook in outlooks], axis=1))
        self.traits = np.array([outlook.traits for outlook in outlooks])
        self.dispersion = np.array([outlook.dispersion for outlook in outlooks])
        self.is_steady = np.array([case.regime == "steady" for case in cases])
        self.actual = np.log1p([case.replay.cut.rest.counts.sum() for case in cases])
        spans = np.array([(c.replay.cut.past.end, c.replay.cut.rest.upper[-1]) for c in cases])
        edges = np.geomspace(*spans.T, _STEPS + 1).T
        self.middles = np.sqrt(edges[:, 1:] * edges[:, :-1]) / edges[:, :1]
        curves = np.array([o.curves(t[:-1], t[1:]) for o, t in zip(outlooks, edges, strict=True)])
        # Only the likeliest members are carried forward.
        likeliest = np.argsort(-self._members(_priors(0 * _START)).sum(axis=0))[:, :_MEMBERS]
        self.kept = np.arange(len(cases))[:, None], likeliest
        self.few, self.curves = Pool(*(part[self.kept] for part in self.pool)), curves[self.kept]

    def _members(self, priors: Priors) -> Floats:
        unaided, steady, campaign = (
            weights(self.pool, self.traits, priors, regime)
            for regime in (None, "steady", "campaign")
        )
        return np.array([unaided, np.where(self.is_steady[:, None], steady, campaign)])

    def _with_scatter(self, middle: Floats, end: Floats, size: float, share: float) -> Floats:
        """The way to an interval's end, with the count's own scatter at a share of that way.

        The sizes and shares make it agree with the exact forecast, whatever the outcome.
        """
        at = middle + share * (end - middle)
        return np.hypot(
            end - middle, size * _Z * np.sqrt(self.dispersion * np.expm1(at)) / np.exp(at)
        )

    def answers(self, shifts: Floats) -> Floats:
        """Rows: log(1 + low), the same of the mean and of high, each unaided and told; and the
        log-odds of a living product."""
        priors = _priors(shifts)
        paths = factors(self.few, self.traits, priors, self.middles, _SCORES, 0)
        logs = np.log1p(paths @ self.curves[..., None]).reshape(self.actual.size, -1)
        order = logs.argsort(axis=1)
        logs = np.take_along_axis(logs, order, 1)
        members = self._members(priors)
        steady = (members[0] * (self.pool.kind == Kind.STEADY)).sum(axis=1)
        shares = (members[:, *self.kept, None] * _SHARES).reshape(2, *logs.shape)
        below = np.take_along_axis(shares, order[None], 2).cumsum(axis=2)
        below = below[..., :-1] / below[..., -1:]
        # Each quantile is a mean over a narrow band of probabilities.
        low, middle, high = (
            logs[:, 0] + (ndtr((p - below) / band) * np.diff(logs)).sum(axis=2)
            for p, band in ((0.05, 0.015), (0.5, 0.06), (0.95, 0.015))
        )
        low = np.maximum(middle - self._with_scatter(middle, low, 1.35, 0.75), 0)
        high = middle + self._with_scatter(middle, high, 0.65, 0.3)
        return np.vstack([low, middle, high, logit(np.clip(steady, 1e-3, 1 - 1e-3))])

    def loss(self, answers: Floats, emphasis: Floats, campaigns: Floats) -> tuple[float, Floats]:
        """And its slope in each answer. `campaigns` weighs the cases whose bias counts."""
        errors, odds = answers[:-1].reshape(3, 2, -1) - self.actual, answers[-1]
        sizes = np.hypot(errors, 0.1)
        value = (emphasis * (sizes + (1 - 2 * _PROBABILITIES) * errors)).sum()
        slopes = emphasis * (errors / sizes + 1 - 2 * _PROBABILITIES)
        signs = np.tanh(errors[1, 0] / 0.4)
        value += _BIAS_WEIGHT * (campaigns @ signs) ** 2
        slopes[1, 0] += 2 * _BIAS_WEIGHT * (campaigns @ signs) * campaigns * (1 - signs**2) / 0.4
        share = _REGIME_WEIGHT * emphasis[0]
        value += share @ (np.logaddexp(0, odds) - self.is_steady * odds)
        return value, np.vstack([*slopes, share * (expit(odds) - self.is_steady)])


class Tangent:
    """The answers, taken to be linear in the constants about one point."""

    def __init__(self, lessons: Lessons, shifts: Floats) -> None:
        self.lessons, self.shifts, self.there = lessons, shifts, lessons.answers(shifts)
        moved = [lessons.answers(shifts + step) for step in 0.02 * np.eye(shifts.size)]
        self.slopes = (np.array(moved) - self.there).reshape(shifts.size, -1) / 0.02

    def answers(self, shifts: Floats) -> Floats:
        return self.there + ((shifts - self.shifts) @ self.slopes).reshape(self.there.shape)

    def best(self, emphasis: Floats, campaigns: Floats, ridges: Floats) -> Floats:
        def loss(shifts: Floats) -> tuple[float, Floats]:
            value, slopes = self.lessons.loss(self.answers(shifts), emphasis, campaigns)
            return value + ridges @ shifts**2, self.slopes @ slopes.ravel() + 2 * ridges * shifts

        return minimize(loss, self.shifts, jac=True, method="L-BFGS-B").x


def learn(halves: Sequence[int]) -> Priors:
    usual = [case for half in halves for case in corpus(half)]
    real = usual + [case for half in halves for case in corpus(half, _MORE_CUTS)]
    drawn = map(simulated, SIMULATED, itertools.repeat(_SEED), _RECORDS)
    groups = [real, ahead(usual, _NEAR), musa_and_tohma(), *drawn]
    sizes, cases = [len(group) for group in groups], [case for group in groups for case in group]
    emphasis = np.repeat(
        np.transpose([(1, 1), _NEAR_WEIGHTS, _MUSA_WEIGHTS, *_SIMULATED_WEIGHTS]) / sizes, sizes, 1
    )
    lessons = Lessons(cases)
    campaigns = ~lessons.is_steady & (np.arange(len(cases)) < len(usual))
    campaigns = campaigns / campaigns.sum()
    projects = sorted({case.project for case in real})
    folds = np.array([projects.index(c.project) % _FOLDS if c.project else -1 for c in cases])

    def left_out_loss(tangent: Tangent, ridges: Floats) -> float:
        total = 0.0
        for out in folds == np.arange(_FOLDS)[:, None]:
            shifts = tangent.best(emphasis * ~out, campaigns * ~out, ridges)
            total += lessons.loss(tangent.answers(shifts), emphasis * out, 0 * campaigns)[0]
        return total

    def loss(at: Floats) -> float:
        return lessons.loss(lessons.answers(at), emphasis, campaigns)[0] + chosen @ at**2

    shifts, chosen = 0 * _START, _RIDGES[-1]
    for done in range(_ROUNDS):
        tangent = Tangent(lessons, shifts)
        if done == _ROUNDS // 2:
            chosen = min(_RIDGES, key=functools.partial(left_out_loss, tangent))
        step = tangent.best(emphasis, campaigns, chosen) - shifts
        shifts = min((shifts + share * step for share in (1, 0.6, 0.3, 0.1, 0)), key=loss)
    return _priors(shifts, 2)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ph.PhcoreWarning)
    print(learn([0, 1]))
