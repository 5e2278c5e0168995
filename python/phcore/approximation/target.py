"""A density in any of the forms that users give it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core
from .._arguments import Floats, as_floats, show
from ..errors import DataWarning, InputError, warn


def _elementwise(function: Callable[[float], float], x: Floats) -> list[float]:
    def value(point: float) -> float:
        try:
            return function(point)
        except (OverflowError, ZeroDivisionError):
            return np.nan

    return [value(point) for point in x.tolist()]


def doubt_location(name: str, source: Any) -> None:
    """SciPy reads the number after the shapes as a shift, where most users mean the scale."""
    shapes = getattr(getattr(source, "dist", None), "numargs", None)
    given = list(getattr(source, "args", ()))
    if shapes is None or len(given) != shapes + 1 or "scale" in source.kwds:
        return
    # A shift of about the scale's size may well be meant.
    if not any(map(np.ndim, given)) and (shift := given[-1]) > 0 and not 0.5 <= shift <= 2:
        warn(
            f"{name} is {source.dist.name}({', '.join(f'{value:g}' for value in given)}), which "
            f"SciPy reads as a time of scale 1 that begins at {shift:g}; write scale={shift:g}, "
            f"or loc={shift:g} if the shift is meant",
            DataWarning,
        )


class Target:
    """A SciPy distribution of either interface, one of ours, or a function."""

    def __init__(self, source: Any) -> None:
        self.source = source
        self._pdf = getattr(source, "pdf", source)
        if not callable(self._pdf):
            raise InputError(
                f"target is {show(source)}; it must be a continuous distribution or a pdf function"
            )
        if getattr(source, "numargs", 0):
            raise InputError(
                f"target is the family {source.name}; call it with its parameters ({source.shapes})"
            )
        self.low, self.high = 0.0, np.inf
        if hasattr(source, "support"):
            self._read_support()

    def _read_support(self) -> None:
        ends = as_floats("the target's support", self.source.support())
        if ends.shape != (2,) or np.isnan(ends).any():
            raise InputError(
                f"target has the support {show(ends.tolist())}; it must be one distribution with "
                "valid parameters"
            )
        if ends[0] < 0 and (below := float(self.source.cdf(0))) > 1e-6:
            raise InputError(
                f"target has {below:.3g} of its mass below zero; a time cannot be negative, so "
                "truncate or shift it"
            )
        self.low, self.high = max(float(ends[0]), 0.0), float(ends[1])

    def pdf(self, x: Floats) -> Floats:
        """NaN where a formula overflows, as x² exp(−x) does far beyond its mass."""
        with np.errstate(all="ignore"):
            try:
                values = self._pdf(x)
            except (TypeError, ValueError):  # written for one number at a time
                values = None
            if np.shape(values) != x.shape:
                values = _elementwise(self._pdf, x)
        density = as_floats("the target's density", values).reshape(x.shape)
        if (density < 0).any():
            first = int(np.argmin(density))
            raise InputError(
                f"target is {density[first]:.6g} at {x[first]:.6g}; a density must not be negative"
            )
        return density

    def native(self) -> _core.Density:
        density = _core.Density(self.pdf, getattr(self.source, "cdf", None))
        density.low, density.high, density.landmarks = self.low, self.high, self.quantiles()
        return density

    def quantiles(self) -> Floats:
        """Times that outline where the mass lies; none if the target has no quantile function."""
        for lower, upper in (("ppf", "isf"), ("icdf", "iccdf")):
            if hasattr(self.source, lower) and hasattr(self.source, upper):
                with np.errstate(all="ignore"):
                    body = getattr(self.source, lower)(
                        np.append(np.arange(1, 10) / 10, [1e-3, 1e-6])
                    )
                    tail = getattr(self.source, upper)(np.array([1e-3, 1e-6]))
                times = np.concatenate([body, tail])
                return np.asarray(times[(times > 0) & (times < np.inf)])
        return np.empty(0)
