"""What real projects teach: how likely each member of a pool is, and how its future runs.

`bench/learn_fault_priors.py` derives the constants, by these very functions; so the pools of many
records may be stacked on axes in front.
"""

from typing import NamedTuple

import numpy as np

from .._arguments import Floats, as_choice
from .pool import PERIODS, Kind, Pool, burst_variance
from .traits import Traits

REGIMES = ("campaign", "steady")
#: The range of levels over which their pull on the fall grows.
_DEEPEST, _HIGHEST = -3, 2


class Priors(NamedTuple):
    """Odds are logarithms. The future's clock is s = log(t / end), and sizes are those at s = 1.

    A `Traits` holds coefficients, by which those of the record are summed.
    """

    #: Of a living product against a campaign.
    steady_odds: Traits
    #: How far the logarithm of a wandering rate falls.
    steady_fall: Traits
    campaign_fall: Traits
    #: In a living product, of a constant rate against one that wanders or bursts.
    constant_odds: float
    #: In a campaign, against a wandering rate: of one decay, and of all fitted curves together.
    decay_odds: float
    curve_odds: float
    #: In a campaign, what a member's odds gain for each unit of its wander.
    wander_odds: float
    #: What any member's odds gain for each unit of its bursts.
    burst_odds: float
    #: The factor of the log evidence, and what a curve pays for each parameter beyond two.
    sharpness: float
    parameter_cost: float
    #: The further fall, for each unit by which the rate is below the record's average, and above.
    momentum: float
    reversion: float
    #: In a living product, the further fall for each unit of wander above 1.
    steady_wander_fall: float
    #: The fall of a decay or a curve below itself.
    curve_fall: float
    #: A fall at once, for each unit of a period's burst variance: most periods lack a burst.
    burst_fall: float
    #: The fall grows as this power of s.
    power: float
    #: The standard deviation of the fall: in each regime, of a constant rate, of a decay or a
    #: curve, and for each unit of past wander.
    steady_spread: float
    campaign_spread: float
    constant_spread: float
    curve_spread: float
    wander_spread: float


LEARNED = Priors(
    steady_odds=Traits(
        base=-0.42, opening=0.21, half=0.09, quarter=0.17, eighth=0.29, size=0.7, clustering=-0.72
    ),
    steady_fall=Traits(
        base=0.31, opening=0.01, half=-0.01, quarter=-0.01, eighth=0.01, size=0.01, clustering=0.0
    ),
    campaign_fall=Traits(
        base=0.92, opening=-0.14, half=0.01, quarter=-0.02, eighth=-0.08, size=0.1, clustering=0.03
    ),
    constant_odds=-0.55,
    decay_odds=-2.75,
    curve_odds=-1.7,
    wander_odds=0.05,
    burst_odds=1.02,
    sharpness=1.2,
    parameter_cost=2.42,
    momentum=0.31,
    reversion=0.17,
    steady_wander_fall=-0.12,
    curve_fall=0.08,
    burst_fall=0.32,
    power=0.36,
    steady_spread=0.57,
    campaign_spread=0.63,
    constant_spread=0.27,
    curve_spread=0.26,
    wander_spread=0.43,
)


def as_regime(regime: object) -> str | None:
    return None if regime is None else as_choice("regime", regime, REGIMES)


def weights(pool: Pool, traits: Floats, priors: Priors, regime: str | None) -> Floats:
    """Each member's probability, given the record and perhaps the regime."""

    def shared(among: Floats, log_odds: Floats | float) -> Floats:
        return np.asarray(np.exp(log_odds) * among / (among.sum(-1, keepdims=True) + 1e-300))

    is_steady = pool.kind == Kind.STEADY
    constant = is_steady & (pool.wander == 0) & (pool.burst == 0)
    steady = shared(is_steady & ~constant, 0) + shared(constant, priors.constant_odds)
    campaign = (
        shared((pool.kind == Kind.CAMPAIGN) * np.exp(priors.wander_odds * pool.wander), 0)
        + shared(pool.kind == Kind.DECAY, priors.decay_odds)
        + shared(pool.kind == Kind.FITTED, priors.curve_odds)
    )
    prior = shared(steady, (traits @ priors.steady_odds)[..., None]) * (regime != "campaign")
    prior += shared(campaign, 0) * (regime != "steady")
    evidence = priors.sharpness * (pool.evidence - priors.parameter_cost * pool.parameters)
    with np.errstate(divide="ignore"):
        logs = np.log(prior) + priors.burst_odds * pool.burst + evidence
    return shared(np.exp(logs - logs.max(-1, keepdims=True)), 0)


def factors(
    pool: Pool, traits: Floats, priors: Priors, u: Floats, scores: Floats, doubt: Floats | float
) -> Floats:
    """Each member's intensity over its curve, by member, normal score and time u > 1.

    A path keeps to one quantile throughout. `doubt` is a further variance at each time.
    """
    one = Pool(*(part[..., None] for part in pool))
    u, traits = u[..., None, :], traits[..., None, None, :]
    clock = np.log(u)
    is_campaign, is_decay = one.kind == Kind.CAMPAIGN, one.kind == Kind.DECAY
    is_steady, wanders = one.kind == Kind.STEADY, one.wander > 0
    level = np.clip(one.level, _DEEPEST, _HIGHEST)
    pull = level * np.where(level < 0, -priors.momentum, priors.reversion)
    steady_fall = traits @ priors.steady_fall + priors.steady_wander_fall * (one.wander - 1)
    fall = np.select(
        [is_campaign, wanders, is_steady],
        [traits @ priors.campaign_fall + pull, steady_fall + pull, 0],
        priors.curve_fall,
    )
    spread = np.select(
        [is_campaign, wanders | (one.burst > 0), is_steady],
        [priors.campaign_spread, priors.steady_spread, priors.constant_spread],
        priors.curve_spread,
    )
    tilted = np.where(is_decay, u - 1, clock)
    # Summed over n periods, 1 / √(4n) is 1 / √n on average.
    noise = burst_variance(one.burst, 1 + 4 * PERIODS * (u - 1))
    now = one.level_variance + doubt
    variance = (
        now
        + tilted * (2 * one.covariance + tilted * one.tilt_variance)
        + clock * (spread**2 + (priors.wander_spread * one.wander) ** 2)
        + noise
    )
    centre = one.level + one.tilt * tilted - fall * clock**priors.power - noise / 2
    centre -= priors.burst_fall * burst_variance(one.burst, np.ones(1))
    paths = centre[..., None, :] + scores[:, None] * np.sqrt(np.abs(variance))[..., None, :]
    # A decay does not turn into growth without end.
    most = np.where(is_decay, one.level + 4 * np.sqrt(np.abs(now)), 100)
    return np.asarray(np.exp(np.minimum(paths, most[..., None, :])))
