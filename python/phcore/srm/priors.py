"""What real projects teach: how likely each member of a pool is, and how its future runs.

`bench/learn_fault_priors.py` derives the constants, by these very functions; so the pools of many
records may be stacked on axes in front.
"""

from typing import NamedTuple

import numpy as np

from .._arguments import Floats, as_choice
from .pool import PERIODS, Kind, Pool, burst_variance

REGIMES = ("campaign", "steady")
#: In log-likelihood: what a fitted curve pays for each parameter beyond two.
_PARAMETER_COST = 3.5
#: The standard deviation that the logarithm of a decay's rate gains over one unit of clock.
_DECAY_SPREAD = 0.2
#: A level lower than this gives no further momentum.
_DEEPEST = -3


class Priors(NamedTuple):
    """Odds are logarithms. The future's clock is s = log(t / end), and sizes are those at s = 1."""

    #: Of a living product against a campaign.
    steady_odds: float
    #: In a living product, of a constant rate against one that wanders or bursts.
    constant_odds: float
    #: In a campaign, against a wandering rate: of one decay, and of all fitted curves together.
    decay_odds: float
    curve_odds: float
    #: In a campaign, what a member's odds gain for each unit of its wander.
    wander_odds: float
    #: How far the logarithm of a wandering rate falls.
    steady_fall: float
    campaign_fall: float
    #: The further fall, for each unit by which it is already below the record's average.
    momentum: float
    #: In a campaign, the further fall for each unit by which the first quarter was below that.
    ramp: float
    #: The standard deviation of the fall: by itself, and for each unit of past wander.
    spread: float
    wander_spread: float


LEARNED = Priors(
    steady_odds=-1.81,
    constant_odds=-0.48,
    decay_odds=-2.86,
    curve_odds=-2.25,
    wander_odds=0.54,
    steady_fall=0.45,
    campaign_fall=1.19,
    momentum=0.66,
    ramp=0.42,
    spread=0.7,
    wander_spread=0.39,
)


def as_regime(regime: object) -> str | None:
    return None if regime is None else as_choice("regime", regime, REGIMES)


def weights(pool: Pool, priors: Priors, regime: str | None) -> Floats:
    """Each member's probability, given the record and perhaps the regime."""

    def shared(among: Floats, log_odds: float) -> Floats:
        return np.asarray(np.exp(log_odds) * among / (among.sum(-1, keepdims=True) + 1e-300))

    is_steady = pool.kind == Kind.STEADY
    constant = is_steady & (pool.wander == 0) & (pool.burst == 0)
    steady = shared(is_steady & ~constant, 0) + shared(constant, priors.constant_odds)
    campaign = (
        shared((pool.kind == Kind.CAMPAIGN) * np.exp(priors.wander_odds * pool.wander), 0)
        + shared(pool.kind == Kind.DECAY, priors.decay_odds)
        + shared(pool.kind == Kind.FITTED, priors.curve_odds)
    )
    prior = shared(steady, priors.steady_odds) * (regime != "campaign")
    prior += shared(campaign, 0) * (regime != "steady")
    with np.errstate(divide="ignore"):
        logs = np.log(prior) + pool.evidence - _PARAMETER_COST * pool.parameters
    return shared(np.exp(logs - logs.max(-1, keepdims=True)), 0)


def factors(pool: Pool, priors: Priors, u: Floats, scores: Floats, doubt: Floats | float) -> Floats:
    """Each member's intensity over its curve, by member, normal score and time u > 1.

    A path keeps to one quantile throughout. `doubt` is a further variance at each time.
    """
    one = Pool(*(part[..., None] for part in pool))
    u = u[..., None, :]
    clock = np.log(u)
    is_campaign, is_decay = one.kind == Kind.CAMPAIGN, one.kind == Kind.DECAY
    wanders = one.wander > 0
    fall = np.where(
        is_campaign, priors.campaign_fall - priors.ramp * one.opening, wanders * priors.steady_fall
    )
    fall = fall - wanders * priors.momentum * np.clip(one.level, _DEEPEST, 0)
    strays = is_campaign | wanders | (one.burst > 0)
    spread = np.where(is_decay, _DECAY_SPREAD, strays * priors.spread)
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
    centre = one.level + one.tilt * tilted - fall * np.sqrt(clock) - noise / 2
    paths = centre[..., None, :] + scores[:, None] * np.sqrt(np.abs(variance))[..., None, :]
    # A decay does not turn into growth without end.
    most = np.where(is_decay, one.level + 4 * np.sqrt(np.abs(now)), 100)
    return np.asarray(np.exp(np.minimum(paths, most[..., None, :])))
