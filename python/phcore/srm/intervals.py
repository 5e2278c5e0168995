"""Intervals for the total, from the profile likelihood."""

import math
from collections.abc import Callable, Sequence
from statistics import NormalDist

from .model import FaultModel
from .search import Search

Hold = Callable[[float, Sequence[FaultModel], bool], tuple[float, FaultModel]]


def deviance_limit(level: float) -> float:
    """Half the chi-square quantile: how far the log-likelihood may fall."""
    return NormalDist().inv_cdf((1 - level) / 2) ** 2 / 2


class _Profile:
    """The log-likelihood above a floor, by the logarithm of a quantity that is held."""

    def __init__(self, hold: Hold, floor: float, fitted: FaultModel, centre: float, top: float):
        self._hold, self._floor, self._centre = hold, floor, centre
        self._known = {centre: (top - floor, fitted)}

    def height(self, x: float, widely: bool = False) -> float:
        if widely or x not in self._known:
            below = max((known for known in self._known if known <= x), default=self._centre)
            above = min((known for known in self._known if known >= x), default=self._centre)
            near = [self._known[known][1] for known in sorted({below, above, self._centre})]
            loglik, model = self._hold(math.exp(x), near, widely)
            self._known[x] = max(loglik - self._floor, -1e9), model
        return self._known[x][0]

    def _walk(self, x: float, step: float, last: float, stop_inside: bool) -> tuple[float, float]:
        """Ever longer steps towards `last`; the two points between which the floor is crossed."""
        while True:
            before, x = x, min(x + step, last) if step > 0 else max(x + step, last)
            if x == last or (self.height(x) >= 0) == stop_inside:
                return before, x
            step *= 2

    def bound(self, inside: float, step: float, last: float) -> float | None:
        """Where the profile falls to the floor, from `inside` on; None if not before `last`."""
        from scipy.optimize import brentq

        root = inside
        for _ in range(6):
            inside, outside = self._walk(root, step, last, stop_inside=False)
            if self.height(outside) >= 0:
                return None
            tolerance = 1e-4 * min(abs(step), 1)
            root = float(brentq(self.height, inside, outside, xtol=tolerance))
            # The likelihood has many summits, and another may still be above the floor here.
            if self.height(root, widely=True) < 0.02:
                break
            self._known = {x: at for x, at in self._known.items() if at[0] >= 0}
        return root

    def lower_bound(self, least: float, step: float) -> float | None:
        """Sought from below, since the fit's own value may be arbitrarily large."""
        if self._centre <= least or self.height(least, widely=True) >= 0:
            return None
        outside, inside = self._walk(least, step, self._centre, stop_inside=True)
        return self.bound(inside, outside - inside if inside - outside < 1 else -1, least)


class Totals:
    """The intervals of one fit. `unseen` is the number of unrecorded faults that it expects."""

    def __init__(
        self, search: Search, model: FaultModel, loglik: float, found: float, unseen: float
    ) -> None:
        self._search, self._model, self._found, self.unseen = search, model, found, unseen
        self._endless = search.endless(model)
        self._loglik = loglik

    def _bounds(
        self, hold: Hold, centre: float, least: float, step: float, drop: float, is_open: bool
    ) -> tuple[float | None, float]:
        floor = max(self._loglik, self._endless) - drop
        middle = math.log(max(centre, 1e-300))
        profile = _Profile(hold, floor, self._model, middle, max(self._loglik, floor))
        low = profile.lower_bound(math.log(least), step)
        high = None
        if not is_open and self._endless < floor:
            if centre < least and profile.height(math.log(least), widely=True) < 0:
                return None, centre
            last = math.log(self._search.reach * self._found)
            high = profile.bound(max(middle, math.log(least)), step, last)
        return None if low is None else math.exp(low), math.inf if high is None else math.exp(high)

    def omega(self, drop: float, is_open: bool) -> tuple[float, float]:
        spread = math.sqrt(2 * drop / self._found)
        # Below this the Poisson term alone loses more than `drop`.
        least = self._found * math.exp(-min(spread + spread**2, 30))
        hold = self._search.hold_omega
        low, high = self._bounds(hold, self._model.omega, least, spread, drop, is_open)
        return least if low is None else low, high

    def faults(self, drop: float, is_open: bool) -> tuple[float, float]:
        """Each whole number stands for the half a fault on either side of it."""
        low, high = self._bounds(self._search.hold_unseen, self.unseen, 0.5, 0.5, drop, is_open)
        most = high if high == math.inf else round(high)
        return self._found + round(low or 0), self._found + most
