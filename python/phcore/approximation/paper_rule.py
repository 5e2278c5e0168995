"""The double-exponential rule of Okamura and Dohi."""

from typing import Any

import numpy as np

from .. import _core
from .._arguments import as_number
from ..data import Sample
from ..errors import DataWarning, InputError, warn
from .target import Target


def quadrature(target: Any, step: float = 0.01, cutoff: float = 1e-13) -> Sample:
    """A density as weighted samples, by eqs. 5.5 to 5.9 of Okamura and Dohi.

    The nodes are φ(i · step) with φ(u) = exp(π/2 (u − exp(−u))), in units of the target's mean (or,
    where it has none, its median). Weights below `cutoff` are dropped.

    Parameters
    ----------
    target
        A continuous SciPy distribution, or a pdf function.
    step
        The distance between the nodes' u.
    cutoff
        The least weight to keep.

    Returns
    -------
    Sample

    Examples
    --------
    >>> from scipy import stats
    >>> round(ph.quadrature(stats.expon()).total_weight, 6)
    1.0
    """
    h, least = as_number("step", step), as_number("cutoff", cutoff, allow_zero=True)
    if not 1e-4 <= h <= 1:
        raise InputError(f"step is {h:.10g}; it must be between 1e-4 and 1")
    density = Target(target)
    u = h * np.arange(-int(6 / h), int(100 / h) + 1)
    unit = _core.typical_time(density.native())
    with np.errstate(over="ignore", invalid="ignore"):
        nodes = unit * np.exp(np.pi / 2 * (u - np.exp(-u)))
        weights = h * np.pi / 2 * (1 + np.exp(-u)) * nodes * density.pdf(nodes)
    kept = (weights >= least) & (weights > 0) & (weights < np.inf)
    if not kept.any():
        raise InputError(f"no weight reaches the cutoff of {least:.3g}; lower cutoff or step")
    if abs((total := weights[kept].sum()) - 1) > 1e-3:
        warn(
            f"the weights sum to {total:.6g}: the rule misses a jump or a peak of the target; "
            "lower step, or call approximate, which adapts its nodes",
            DataWarning,
        )
    return Sample(nodes[kept], weights[kept])
