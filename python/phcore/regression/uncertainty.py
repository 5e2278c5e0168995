"""Bounds at given covariates, from the observed information."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._arguments import Floats, read_only

#: A bound that lies a factor of exp(this) from its estimate is none.
_NO_BOUND = 40


def widening_for(failures: float, df: int, coefficients: int, is_chosen: bool) -> float:
    """For a baseline of more than two parameters, whose information flatters a small sample.

    Its fit is closer than the truth by about df / n of the variance, and the error of its shape
    adds as much again to the coefficients'. A choice favours the samples that flatter it, and pays
    twice. The classical laws keep their textbook errors.
    """
    factor = 1.0 if df - coefficients <= 2 else (failures + df) / max(failures - df, 1)
    return factor * factor if is_chosen else factor


def _along(x: Floats, known_x: Floats, known_y: Floats) -> Floats:
    """Linear interpolation, which goes on beyond the ends with the slope of their last cells."""
    inner = np.interp(x, known_x, known_y)
    for end, near, beyond in ((0, 1, x < known_x[0]), (-1, -2, x > known_x[-1])):
        run = known_x[end] - known_x[near]
        slope = (known_y[end] - known_y[near]) / run if run else np.inf
        inner[beyond] += max(slope, 1e-300) * (x[beyond] - known_x[end])
    return np.asarray(inner)


@dataclass(frozen=True, kw_only=True, eq=False)
class Uncertainty:
    """As the core's. A level is log(−log S), and covariates are counted from their centre."""

    coefficients: Floats
    covariance: Floats
    log_times: Floats
    levels: Floats
    level_errors: Floats
    level_slopes: Floats

    @classmethod
    def of(cls, native: _core.Uncertainty, widening: float) -> "Uncertainty":
        """`widening` multiplies every variance."""
        fields = {field.name: getattr(native, field.name) for field in dataclasses.fields(cls)}
        fields["levels"] = np.maximum.accumulate(fields["levels"])
        fields["covariance"] *= widening
        fields["level_errors"] *= widening**0.5
        return cls(**{name: read_only(values) for name, values in fields.items()})

    def _widths(self, x: Floats, log_time: Floats, deviations: float) -> tuple[Floats, Floats]:
        """How far the bounds lie below and above a log time of the baseline, for rows of x.

        The baseline's error is taken in the level, so that a bound crosses a gap between two humps.
        The coefficients' error is independent of it once the baseline is allowed to follow them.
        """
        at = np.clip(log_time, self.log_times[0], self.log_times[-1])
        level = np.interp(at, self.log_times, self.levels)
        error, *slopes = (
            _beyond(log_time, self.log_times, part)
            for part in (self.level_errors, *self.level_slopes.T)
        )
        step = np.maximum(deviations * abs(error), 1e-9)
        below = at - _along(level - step, self.levels, self.log_times)
        above = _along(level + step, self.levels, self.log_times) - at
        lever = (
            x[:, None, :] - np.stack(slopes, axis=-1) * ((below + above) / (2 * step))[..., None]
        )
        shared = deviations**2 * np.maximum(np.sum((lever @ self.covariance) * lever, axis=-1), 0)
        widths = np.sqrt([below**2 + shared, above**2 + shared])
        widths[~(widths < _NO_BOUND)] = np.inf
        return widths[0], widths[1]

    def quantile(self, x: Floats, shares: Floats, deviations: float) -> tuple[Floats, Floats]:
        """By row of x, then share; the shares lie strictly between 0 and 1."""
        log_time = _along(np.log(-np.log1p(-shares)), self.levels, self.log_times)[None]
        below, above = self._widths(x, log_time, deviations)
        middle = log_time + (x @ self.coefficients)[:, None]
        return np.exp(middle - below), np.exp(middle + above)

    def survival(self, x: Floats, times: Floats, deviations: float) -> tuple[Floats, Floats]:
        """By row of x, then time; the times are positive and finite."""
        log_time = np.log(times) - (x @ self.coefficients)[:, None]
        below, above = self._widths(x, log_time, deviations)
        low, high = (
            np.exp(-np.exp(_along(end, self.log_times, self.levels)))
            for end in (log_time + above, log_time - below)
        )
        return low, high


def _beyond(x: Floats, known_x: Floats, known_y: Floats) -> Floats:
    """Before the table, an error grows as it did; after it, nothing is left to be wrong about."""
    slope = (known_y[1] - known_y[0]) / (known_x[1] - known_x[0])
    return np.asarray(np.interp(x, known_x, known_y) + slope * np.minimum(x - known_x[0], 0))
