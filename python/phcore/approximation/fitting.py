"""The phase-type model nearest to a density."""

import dataclasses
import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import as_choice, as_vector, ascending, non_negative, require
from ..data import Sample
from ..distributions import PhaseType
from ..errors import DataWarning, InputError
from ..fitting import Fit, growth
from ..fitting.diagnostics import Note, announce
from ..fitting.families import Structure
from ..fitting.options import MAX_ITER, Ascent, Progress
from ..fitting.result import outcome, warn_unless_converged
from .panels import Panels, Rule
from .target import Target

#: For `effective_df`, the target counts as this many observations.
_NOMINAL_COUNT = 1e7


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Approximation(Fit[PhaseType]):
    """A model of a density. `data` holds the weighted nodes that stood for the target."""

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


def _midpoint_rule(target: Target, grid: ArrayLike) -> Rule:
    edges = ascending("grid", non_negative("grid", as_vector("grid", grid)))
    if edges.size < 2:
        raise InputError(f"grid has {edges.size} entries; it must have at least 2")
    nodes = edges[:-1] / 2 + edges[1:] / 2
    density = target.pdf(nodes)
    require("the density at the midpoints of grid", density, np.isfinite(density), "finite")
    if not density.any():
        raise InputError("target is zero at every midpoint of grid; the grid must cover its mass")
    return Rule(nodes, np.diff(edges), density)


def _divergence(rule: Rule, model: PhaseType) -> float:
    return max(float(rule.masses @ (np.log(rule.density) - model.logpdf(rule.nodes))), 0.0)


def _area(rule: Rule, model: PhaseType, whole_axis: bool) -> float:
    gaps = rule.widths * (rule.density - model.pdf(rule.nodes))
    return float(2 * np.maximum(gaps, 0).sum() if whole_axis else np.abs(gaps).sum())


def _notes(panels: Panels) -> Iterator[Note]:
    endless = [k for k in (1, 2) if panels.moment(k) == math.inf]
    if endless:
        yield (
            f"the target has no finite {'mean' if endless[0] == 1 else 'variance'}, and every "
            "phase-type model has one; the model's says nothing about the target",
            DataWarning,
        )


@dataclass(frozen=True)
class _Problem:
    panels: Panels
    objective: str
    grid: ArrayLike | None

    @functools.cached_property
    def has_mean(self) -> bool:
        return self.panels.moment(1) < math.inf

    def rule(self, closeness: float) -> Rule:
        if self.grid is not None:
            return _midpoint_rule(self.panels.target, self.grid)
        if self.objective == "l1":  # |f − g| has corners, which only many nodes resolve
            return self.panels.rule(4 + 2 * closeness, 4, (1e-8, 1e-8))
        left_out = (1e-13, 1e-20 if self.has_mean else 1e-6)
        return self.panels.rule(closeness, 8, left_out).with_short_tail(1e-13)

    def solve(self, structure: Structure, ascent: Ascent, tol: float | None) -> Approximation:
        is_kl = self.objective == "kl"
        # The divergence falls fast with the order, and the tolerance has to stay below it.
        default_tol = max(1e-9 / structure.order**2, 1e-14) if is_kl else 1e-9
        searches = structure.start is None and ascent.method == "auto" and self.grid is None
        if is_kl and searches and structure.family.name == "cf1" and 64 < structure.order <= 2000:
            # Below 1e-7, optima differ by less than a search can see: refine the smaller model.
            half = self.solve(
                dataclasses.replace(structure, order=structure.order // 2), ascent, tol
            )
            if half.kl < 1e-7:
                structure = dataclasses.replace(
                    structure, start=growth.cf1(half.model, structure.order)
                )
                default_tol = max(3e-5 * half.kl, 1e-15)

        closeness = 0.35 * math.sqrt(min(structure.order, 2000))
        rule = self.rule(closeness)
        nodes = Sample(rule.nodes, rule.masses)
        ascent = dataclasses.replace(ascent, tol=default_tol if tol is None else tol)
        with ascent.applied(structure.applied(_core.FitOptions())) as options:
            if is_kl:
                native = _core.fit(nodes._observations(), options)
            else:
                whole_axis = self.grid is None
                native = _core.fit_l1(rule.nodes, rule.widths, rule.density, whole_axis, options)
        model = structure.wrap(native.model)

        fine = self.panels.rule(8 + 4 * closeness, 10, (1e-20, 1e-30 if self.has_mean else 1e-9))
        area = _area(fine, model, True) if self.grid is None else _area(rule, model, False)
        loglik = model.loglik(nodes)
        return Approximation(
            model=model,
            data=nodes,
            family=structure.family.name,
            df=structure.df(model),
            effective_df=structure.family.effective_df(model, _NOMINAL_COUNT),
            total_weight=nodes.total_weight,
            objective=self.objective,
            kl=_divergence(fine, model) if self.has_mean else math.inf,
            l1=area,
            **{**outcome(native.summary, loglik if is_kl else -area), "loglik": loglik},
        )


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

    Args:
        target: A continuous SciPy distribution, of either interface, or a pdf function.
        objective: "kl" minimizes the Kullback-Leibler divergence, and "l1" the area between the
            densities.
        grid: The edges of the cells of a midpoint rule, in place of the true integral.
        tol: As in `fit`; by default it shrinks as the order rises.

    The other arguments are those of `fit`.
    """
    as_choice("objective", objective, ("kl", "l1"))
    structure = Structure.of(order, family, start)
    problem = _Problem(Panels.of(Target(target)), objective, grid)
    result = problem.solve(structure, Ascent(method, max_iter, 0, seed, threads, progress), tol)
    result = dataclasses.replace(result, notes=announce(_notes(problem.panels)))
    warn_unless_converged(result, tol)
    return result
