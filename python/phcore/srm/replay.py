"""A record cut short, and fitted to what came before the cut."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .._arguments import Floats, read_only
from ..data.faults import Cells, FaultData
from .outlook import Outlook, Premises
from .plans import Plan, under
from .priors import LEARNED, Priors
from .result import FaultFit
from .scores import Backtest, log_ratio

CUTS = (0.5, 0.75)


class Cut(NamedTuple):
    past: FaultData
    rest: Cells
    #: With covariates: those that the rest turned out to have.
    plan: Plan | None

    @classmethod
    def of(cls, data: FaultData, share: float) -> "Cut | None":
        """None where no fault comes before the cut, or no known count after it."""
        parts = data._split(share)
        if parts is None or not parts[0].found or not parts[1].counts.size:
            return None
        if data.covariates is None:
            return cls(*parts, None)
        later = (times := data._steps()[0]) > parts[0].end
        columns = {name: values[later] for name, values in data.covariates.items()}
        return cls(*parts, Plan(times[later], columns))

    def error_of(self, result: FaultFit) -> float:
        """Of one model that was fitted to the past."""
        model = under(self.plan, result.model)
        expected = model._expected_between(self.rest.lower, self.rest.upper).sum()
        return abs(float(log_ratio(expected, self.rest.counts.sum())))


class Replay:
    """A cut, with the fits to its past."""

    def __init__(self, cut: Cut, fits: Sequence[FaultFit]) -> None:
        self.cut, self.fits, self.outlook = cut, fits, Outlook(cut.past, fits)

    def row(self, level: float, regime: str | None, priors: Priors) -> Floats:
        past, rest, plan = self.cut
        seen = past._cells()
        flat = past.found * (rest.upper - rest.lower).sum() / (seen.upper - seen.lower).sum()
        premises = Premises(regime, plan, priors)
        forecast = self.outlook.within(rest.lower, rest.upper, level, premises)
        return np.array([past.end, *forecast, rest.counts.sum(), flat])


def scored(
    replays: Iterable[Replay], level: float, regime: str | None, priors: Priors = LEARNED
) -> Backtest:
    rows = np.array([replay.row(level, regime, priors) for replay in replays])
    names = ("times", "mean", "low", "high", "actual", "at_average_rate")
    return Backtest(level=level, **dict(zip(names, read_only(rows.T.copy()), strict=True)))
