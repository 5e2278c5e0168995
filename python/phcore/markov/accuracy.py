"""Answers with an estimate of their error, and what is done to make that small."""

import dataclasses
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from .._arguments import Floats, as_number
from ..errors import ConvergenceWarning, warn
from .epochs import TooLargeError

#: Without a tolerance, a relative error above these is reported: of a solver, and of fitted times.
SOLVER_DOUBT, FIT_DOUBT = 1e-4, 5e-3
#: An error below this is never reported, nor in a whole distribution one below the second.
LEAST_ERROR, LEAST_ERROR_IN_ROWS = 1e-50, 1e-12

_MOST_POINTS = 7


class Estimate(NamedTuple):
    values: Floats
    error: Floats
    #: Where the error comes from, for a warning.
    cause: str = ""
    #: Whether the error may be far above its estimate.
    is_blind: bool = False
    #: Whether uniform and shifted times were fitted whole, as they are in the expansion.
    is_expanded: bool = False

    @classmethod
    def exact(cls, values: Floats) -> "Estimate":
        return cls(values, np.zeros_like(values))


def distance(a: Floats, b: Floats) -> Floats:
    """Zero between two infinities."""
    with np.errstate(invalid="ignore"):
        return np.where(a == b, 0, np.abs(a - b))


@dataclasses.dataclass(frozen=True)
class Tolerance:
    tol: float | None = None
    rtol: float | None = None
    least: float = LEAST_ERROR

    @classmethod
    def of(cls, tol: object, rtol: object) -> "Tolerance":
        return cls(
            None if tol is None else as_number("tol", tol),
            None if rtol is None else as_number("rtol", rtol),
        )

    def relative(self) -> "Tolerance":
        """For a mean time, both are shares of it."""
        return Tolerance(rtol=(self.tol or 0) + (self.rtol or 0) or None)

    def for_rows(self) -> "Tolerance":
        return dataclasses.replace(self, least=LEAST_ERROR_IN_ROWS)

    @property
    def is_given(self) -> bool:
        return self.tol is not None or self.rtol is not None

    def allowed(self, values: Floats, usual: float) -> Floats:
        """`usual` is the relative error that is allowed where no tolerance is given."""
        size = np.nan_to_num(np.abs(values), posinf=0)
        if not self.is_given:
            return np.asarray(usual * size + self.least)
        with np.errstate(over="ignore"):
            return np.asarray((self.rtol or 0) * size + (self.tol or self.least))

    def aim(self, values: Floats) -> Floats:
        """What a solver tries for while that is cheap."""
        return np.minimum(self.allowed(values, 1), 5e-7 * np.abs(values) + self.least)

    def report(self, estimate: Estimate, usual: float) -> None:
        """Warn of the value that is furthest beyond what is allowed."""
        if not (estimate.is_blind or estimate.error.any()):
            return
        values, error = estimate.values.ravel(), estimate.error.ravel()
        with np.errstate(over="ignore"):
            excess = error / self.allowed(values, usual)
        if not values.size or not (estimate.is_blind or excess.max() > 1):
            return
        worst = excess.argmax()
        off = (
            "could not be checked"
            if error[worst] == np.inf
            else f"may be off by {'far more than ' * estimate.is_blind}{error[worst]:.2g}"
        )
        given = {"tol": self.tol, "rtol": self.rtol}
        asked = "".join(f", and {name} is {size:g}" for name, size in given.items() if size)
        others = int((excess > 1).sum()) - 1
        more = f" ({others} more of the {values.size} values are in doubt)" * (others > 0)
        cause = estimate.cause or "that is the solver's precision"
        warn(f"the answer {values[worst]:.6g} {off}{asked}{more}: {cause}", ConvergenceWarning)


def _at_zero(steps: list[float], rows: list[Floats]) -> Floats:
    """The polynomial through the rows, of their logarithms where they are positive."""
    weights = [np.prod([b / (b - a) for b in steps if b != a]) for a in steps]
    table = np.array(rows)
    with np.errstate(all="ignore"):
        plain = table[-1] + np.tensordot(weights, table - table[-1], 1)
        scaled = table[-1] * np.exp(np.tensordot(weights, np.log(table / table[-1]), 1))
    found = np.where((table > 0).all(axis=0), scaled, plain)
    return np.asarray(np.where(np.isfinite(found), found, table[-1]))


def extrapolate(
    solve: Callable[[int], Estimate], orders: Iterable[int], tolerance: Tolerance, cause: str
) -> Estimate:
    """The limit of answers whose error is a series in 1 / order, or at a corner in its root.

    It ends with `orders`, or where `solve` finds one too large. Each value is taken from the order
    at which it moved least.
    """
    known: list[int] = []
    rows: list[Floats] = []
    limits: list[Floats] = []
    best = None
    for order in orders:
        try:
            found = solve(order)
        except TooLargeError:
            break
        known, rows = [*known, order][-_MOST_POINTS:], [*rows, found.values][-_MOST_POINTS:]
        limits.append(np.array([_at_zero([n**-power for n in known], rows) for power in (1, 0.5)]))
        if len(limits) < 3:
            continue
        moves = 3 * distance(limits[-1], limits[-2]) + distance(limits[-2], limits[-3])
        values = np.where(moves[0] <= moves[1], limits[-1][0], limits[-1][1])
        error = moves.min(axis=0) + found.error
        if best is not None:
            # An earlier value stands only as far as the later ones bear it out.
            earlier = np.maximum(best.error, distance(best.values, values) - error / 4)
            values, error = (
                np.where(earlier < error, best.values, values),
                np.minimum(earlier, error),
            )
        best = Estimate(values, error, found.cause or cause, found.is_blind)
        if len(limits) > 3 and (error <= tolerance.aim(values) + 2 * found.error).all():
            break
    if best is None:
        raise TooLargeError
    return best
