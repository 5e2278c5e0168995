"""The phase-type model nearest to a density."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike

from .. import _core
from .._arguments import as_choice, as_vector
from .._calls import recorded
from ..data import Sample
from ..distributions import PhaseType
from ..errors import DataWarning, Note
from ..fitting import Fit
from ..fitting.base import Result, outcome, warn_unless_converged
from ..fitting.findings import announce, note_spread
from ..fitting.options import MAX_ITER, Ascent, Progress
from ..fitting.structure import Structure
from .target import Target, doubt_location

#: For `effective_df`, the target counts as this many observations.
_NOMINAL_COUNT = 1e7


@Fit.register
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Approximation(Result[PhaseType]):
    """A model of a density. `data` holds the weighted nodes that stood for the target.

    Attributes
    ----------
    objective
        What was minimized: "kl" or "l1".
    kl
        The Kullback-Leibler divergence, on a finer and wider grid than the fit's. It is infinite
        for a target without a mean, which is fitted up to its last millionth.
    l1
        The area between the densities; with `grid`, by that rule.

    Examples
    --------
    >>> from scipy import stats
    >>> round(ph.approximate(stats.weibull_min(2), 4).l1, 2)
    0.07
    """

    objective: str
    #: The divergence of the model from the target, on a finer and wider grid than the fit's.
    kl: float
    #: The area between the densities; with `grid`, by its midpoint rule.
    l1: float

    def _title(self) -> str:
        return f"Approximation by a {self.family} model of order {self.model.order}"

    def _quality_rows(self) -> list[tuple[str, str]]:
        return [
            ("KL divergence", f"{self.kl:.4g}"),
            ("area between densities", f"{self.l1:.4g}"),
            ("parameters", f"{self.df} ({self.effective_df} effective)"),
        ]


def _notes(native: _core.Approximation) -> Iterator[Note]:
    if not native.has_variance:
        yield (
            f"the target has no finite {'variance' if native.has_mean else 'mean'}, and every "
            "phase-type model has one; the model's says nothing about the target",
            DataWarning,
        )


@recorded("approximate")
def approximate(
    target: Any,
    order: int | None = None,
    family: str = "cf1",
    *,
    objective: str = "kl",
    grid: ArrayLike | None = None,
    start: PhaseType | None = None,
    method: str = "auto",
    max_iter: int = MAX_ITER,
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = None,
) -> Approximation:
    """The phase-type model nearest to a density on the positive times.

    Parameters
    ----------
    target
        A continuous SciPy distribution, of either interface, or a pdf function.
    order, family, start
        As in `phcore.fit`.
    objective
        "kl" minimizes the Kullback-Leibler divergence, and "l1" the area between the densities.
    grid
        The edges of the cells of a midpoint rule, in place of the true integral.
    method, max_iter, progress
        As in `phcore.fit`.
    tol
        As in `fit`; by default it shrinks as the order rises.
    seed
        Chooses the random numbers.
    threads
        None uses every core that the process is allowed. The result does not depend on it.

    Returns
    -------
    Approximation

    Examples
    --------
    >>> from scipy import stats
    >>> nearest = ph.approximate(stats.lognorm(0.5), order=8)
    >>> round(nearest.model.mean(), 3), nearest.kl < 0.001
    (1.133, True)
    """
    structure = Structure.plain(order, family, start)
    ascent = Ascent(method, max_iter, 0 if tol is None else tol, seed, threads, progress)
    result = _nearest(target, structure, ascent, tol, objective, grid)
    doubt_location("target", target)
    # From twice the target's standard deviation on, the model shows only its mean.
    too_wide = announce(note_spread(result.data._observations().tidy(), result.model, 4, "target"))
    return replace(result, notes=result.notes + too_wide)


def nearest_model(target: Any, order: int) -> PhaseType:
    """For a system, which judges the model by what it does to an answer."""
    ascent = Ascent("auto", MAX_ITER, 0, 0, None, None)
    return _nearest(target, Structure.plain(order, "cf1", None), ascent, None, "kl", None).model


def _nearest(
    target: Any,
    structure: Structure,
    ascent: Ascent,
    tol: float | None,
    objective: str,
    grid: ArrayLike | None,
) -> Approximation:
    options = _core.ApproximationOptions()
    options.distance = getattr(_core.Distance, as_choice("objective", objective, ("kl", "l1")))
    options.grid = None if grid is None else as_vector("grid", grid)
    by_order = options.tol
    with ascent.applied(structure.applied(options)):
        options.tol = by_order if tol is None else options.tol
        native = _core.approximate(Target(target).native(), options)
    model, nodes = structure.wrap(native.model), Sample(native.nodes.times, native.nodes.weights)
    loglik = model.loglik(nodes)
    result = Approximation(
        model=model,
        data=nodes,
        **structure.counts(model, _NOMINAL_COUNT),
        total_weight=nodes.total_weight,
        objective=objective,
        kl=native.kl,
        l1=native.l1,
        notes=announce(_notes(native)),
        **{
            **outcome(native.summary, loglik if objective == "kl" else -native.l1),
            "loglik": loglik,
        },
    )
    warn_unless_converged(result, tol)
    return result
