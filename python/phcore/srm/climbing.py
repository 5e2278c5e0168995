"""A climb by SciPy's L-BFGS-B, and the heights that a search of fault models climbs."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._arguments import Floats
from ..fitting.base import StopReason
from .model import FaultModel
from .search import Summit
from .terms import Parts

#: A fit stops short of a total of exp(_MOST_LOG_RATIO) times the faults found.
_MOST_LOG_RATIO = 230
STEP = 1e-5

#: From points in rows to their values, for each fault found.
Objective = Callable[[Floats], Floats]
#: A log-likelihood, with ω settled in some way.
Height = Callable[[Parts], Any]


def at_best_omega(found: float) -> Height:
    return lambda parts: parts.rows + found * (math.log(found) - 1 - parts.log_seen)


def at_best_finite_omega(found: float) -> Height:
    def height(parts: Parts) -> Any:
        excess = np.maximum(-parts.log_seen - _MOST_LOG_RATIO, 0)
        return at_best_omega(found)(parts) - 1e-3 * found * excess**2

    return height


def at_omega(found: float, omega: float) -> Height:
    return lambda parts: parts.rows + found * math.log(omega) - omega * np.exp(parts.log_seen)


def with_unseen(found: float, unseen: float) -> Height:
    """As `Search.hold_unseen` defines it."""
    constant = found * (math.log(found + unseen) - 1) + unseen * math.log1p(found / unseen)
    return lambda parts: constant + parts.rows + unseen * parts.log_unseen


def objective_of(parts: Callable[[Floats], Parts], height: Height, found: float) -> Objective:
    def values(points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            result = height(parts(points)) / found
        return np.where(np.isfinite(result), result, -np.inf)

    return values


def summit_of(model: FaultModel, loglik: float, trace: Floats, max_iter: int) -> Summit:
    if not math.isfinite(loglik):
        return Summit(model, loglik, StopReason.NOT_FINITE, np.zeros(1))
    reason = StopReason.ITERATION_CAP if trace.size > max_iter else StopReason.CONVERGED
    return Summit(model, loglik, reason, trace)


def climb(
    objective: Objective, start: Floats, bounds: Floats, max_iter: int = 500, tol: float = 1e-9
) -> tuple[Floats, list[float]]:
    """The end of the climb, and its values. It begins afresh until that gains less than `tol`."""
    from scipy.optimize import minimize

    stencil = STEP * np.vstack([np.zeros(start.size), np.eye(start.size), -np.eye(start.size)])
    point, trace = start, [float(objective(start[None])[0])]
    offset = trace[0]

    def loss(at: Floats) -> tuple[float, Floats]:
        values = objective(at + stencil) - offset
        if not np.isfinite(values).all():
            return 1e3, np.zeros(at.size)
        ahead, behind = values[1:].reshape(2, -1)
        # Squeezed, so that one wild trial does not shrink the next step to nothing.
        worse = max(-values[0], 0)
        value = math.log1p(worse) if worse else -values[0]
        return value, (behind - ahead) / (2 * STEP * (1 + worse))

    def record(intermediate_result: Any) -> None:
        trace.append(offset - intermediate_result.fun)

    while math.isfinite(trace[-1]) and len(trace) <= max_iter:
        offset = trace[-1]
        options = {"maxiter": max_iter + 1 - len(trace), "ftol": tol / 100, "gtol": tol}
        point = minimize(
            loss,
            point,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            callback=record,
            options=options,
        ).x
        if trace[-1] - offset <= tol:
            break
    return point, trace
