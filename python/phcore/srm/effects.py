"""How well a fit knows the coefficients of its covariates."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._arguments import Floats
from ..errors import IdentifiabilityWarning, Note
from ..fitting.base import Result
from .adjusted import CovariateDistribution
from .baselines import coordinates_of
from .climbing import STEP
from .model import FaultModel
from .regression import Design

#: Counts are taken to be clustered where Poisson ones would scatter so widely this seldom.
_SIGNIFICANCE = 0.01
#: A standard error, for one standard deviation of a covariate, that leaves its effect open.
_OPEN = 3.0


class Precision(NamedTuple):
    design: Design
    #: On the effects in standard units, for Poisson counts, with the law and ω unknown.
    information: Floats
    #: Pearson's, where it is clearly above 1, or else 1.
    dispersion: float
    #: The covariates' means, over the faults found.
    typical: Floats

    @property
    def errors(self) -> Floats:
        """Standard errors in standard units."""
        covariance = np.linalg.inv(self.information + 1e-12 * np.eye(len(self.information)))
        return np.asarray(np.sqrt(self.dispersion * np.abs(np.diag(covariance))))


def precision_of(result: Result[FaultModel]) -> Precision:
    """By Fisher's information: the part of each effect's score that no other parameter explains."""
    from scipy.special import chdtrc

    law = result.model.distribution
    assert isinstance(law, CovariateDistribution)
    design = Design(result.data, law.link)
    place, counts = design.place(result.model), design.data.counts[design.known]
    chart = coordinates_of(place.law, design.unit)
    point = np.append(chart.start, place.effects)
    steps = 10 * STEP * np.eye(point.size)
    with np.errstate(all="ignore"):
        hazards = design.hazards(chart, np.vstack([point, point + steps, point - steps]))
    before = np.hstack([np.zeros((len(hazards), 1)), hazards[:, :-1].cumsum(axis=1)])
    means = result.model.omega * (np.exp(-before) * -np.expm1(-hazards))[:, design.known]
    # The score of a Poisson count is the slope of twice the root of its mean.
    ahead, behind = np.split(np.sqrt(means[1:]), 2)
    laws, effects = np.split((ahead - behind) / (10 * STEP), [chart.start.size])
    axes, sizes, _ = np.linalg.svd(np.vstack([laws, np.sqrt(means[0])]).T, full_matrices=False)
    axes = axes[:, sizes > 1e-7 * sizes[0]]
    own = effects - effects @ axes @ axes.T

    # Intervals that expect under one fault would rule Pearson's statistic.
    telling = means[0] >= 1
    spare = int(telling.sum()) - axes.shape[1] - len(effects)
    pearson = float(((counts - means[0])[telling] ** 2 / means[0, telling]).sum())
    is_clustered = spare > 0 and chdtrc(spare, pearson) < _SIGNIFICANCE
    typical = counts @ design.standard[design.known] / design.found
    return Precision(design, own @ own.T, pearson / spare if is_clustered else 1.0, typical)


def plan_variance(result: Result[FaultModel], values: Floats) -> Floats:
    """Of the log intensity under each row of covariates, against that under the record's."""
    precision = precision_of(result)
    design = precision.design
    apart = (values - design.centres) / design.scales - precision.typical
    # An effect that the record leaves open is still not endless.
    covariance = np.linalg.inv(precision.information + np.eye(len(design.names)))
    return np.asarray(np.einsum("ki,ij,kj->k", apart, covariance, apart))


def note_precision(precision: Precision) -> Iterator[Note]:
    for name, error in zip(precision.design.names, precision.errors, strict=True):
        if error > _OPEN:
            yield (
                f"the counts do not determine the coefficient of {name!r}: it moves in step with "
                "time or with other covariates, or all faults came at one end of its range",
                IdentifiabilityWarning,
            )
