"""The maximum-likelihood fit of a regression."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._arguments import Flags, Floats, is_frame
from .._calls import recorded
from ..data import Intervals, Sample
from ..errors import DataWarning
from ..fitting import Choice
from ..fitting.base import outcome, warn_unless_converged
from ..fitting.default import notes_on_choice
from ..fitting.families import family_named
from ..fitting.findings import announce, notes_on_reach
from ..fitting.options import MAX_ITER, TOL, Ascent, Progress
from ..fitting.request import Request
from ..fitting.slips import notes_on_values
from ..fitting.transformed import Clocked, choose_order, notes_on_clock
from ..tables.lifetimes.covariates import read_with_covariates
from .checks import (
    note_alike_labels,
    note_few_failures,
    note_loose,
    note_misfit,
    note_order_of_rows,
    note_outcomes,
    require_distinct,
    without_failures,
)
from .coding import Coding, code
from .columns import Columns, named_columns
from .formulas import Formula
from .lives import Lives, as_rows
from .result import RegressionFit
from .uncertainty import Uncertainty, widening_for

#: A coefficient has no bound if its error, over the range of its column, is this much in log time.
_UNBOUNDED = 100
_AT_CENTRE = "with each time scaled to the mean covariates"


@dataclass(frozen=True)
class _Problem:
    request: Request
    data: Sample | Intervals
    lives: Lives
    coding: Coding
    columns: Columns
    matrix: Floats
    cases: _core.Cases
    loose: Flags

    def fit(self, order: int | None, transform: str | None, start: Any = None) -> RegressionFit:
        earlier = start if isinstance(start, RegressionFit) else None
        same = earlier is not None and earlier.coding.names == self.coding.names
        clocked = Clocked.of(self.request, order, transform, earlier.model if earlier else start)
        with self.request.ascent.applied(clocked.options()) as options:
            if earlier is not None and same:
                options.coefficients = earlier._beta
            native = _core.regress(self.cases, options)
        model = clocked.wrap(native)
        counts = clocked.counts(model, self.data.total_weight, len(self.coding.names))
        return self._result(native, model, counts, clocked)

    def choose(self) -> RegressionFit:
        with self.request.ascent.applied(_core.AscentOptions()) as options:
            native = _core.choose_regression(self.cases, options)
        family, more = family_named(self.request.family), len(self.coding.names)
        model = family.from_cf1(native.model)
        shown = native.df if native.parts else family.effective_df(model, self.data.total_weight)
        counts = {"family": family.name, "df": native.df + more, "effective_df": shown + more}
        return self._result(native, model, counts, None)

    def _result(
        self, native: _core.Regression, model: Any, counts: dict[str, Any], clocked: Clocked | None
    ) -> RegressionFit:
        lives, names = self.lives, self.coding.names
        beta, centre = native.coefficients, native.centre
        shifts = np.clip((self.matrix - centre) @ beta, -600, 600)
        central = lives.changed(lambda times: times * np.exp(-shifts))
        residuals = central.data()
        tidy = residuals._for_fitting(model.order).tidy()
        ended = self.matrix[lives.ended]
        times = central.upper[lives.ended]
        reach = [
            np.append(ended.min(axis=0), times.min()),
            np.append(ended.max(axis=0), times.max()),
        ]
        failures = float(lives.weights[lives.ended].sum())
        widening = widening_for(failures, counts["effective_df"], len(names), clocked is None)
        uncertainties = tuple(Uncertainty.of(one, widening) for one in native.uncertainties)
        errors = np.sqrt(uncertainties[0].covariance.diagonal())
        loose = self.loose | ~(errors * self.matrix.std(axis=0) < _UNBOUNDED)

        is_assumed = model.order == 1 or len(native.parts) == 1
        central_notes = [
            *notes_on_reach(tidy, model, is_assumed=is_assumed),
            *notes_on_clock(tidy, model, len(names)),
        ]
        if clocked is None:
            central_notes += notes_on_choice(native, tidy, model)
        elif clocked.transform is None:
            central_notes += clocked.structure.notes(tidy, model)
        notes = [
            *notes_on_values(self.data),
            *note_alike_labels(self.coding),
            *note_loose(self.coding, self.columns, lives, loose),
            *note_few_failures(failures, counts["effective_df"]),
            *((f"{_AT_CENTRE}, {text}", category) for text, category in central_notes),
        ]
        if clocked is not None and not any(kind is DataWarning for _, kind in central_notes):
            notes += note_misfit(tidy, model, times)
        result = RegressionFit(
            model=model,
            data=self.data,
            total_weight=self.data.total_weight,
            notes=announce(notes),
            coefficients=dict(zip(names, beta.tolist(), strict=True)),
            standard_errors=dict(zip(names, np.where(loose, np.inf, errors).tolist(), strict=True)),
            centre=dict(zip(names, centre.tolist(), strict=True)),
            choice=Choice._of(native) if clocked is None else None,
            covariates=self.columns,
            coding=self.coding,
            uncertainties=uncertainties,
            reach=np.array(reach),
            **counts,
            **outcome(native.summary, native.loglik),
        )
        warn_unless_converged(result, self.request.ascent.tol)
        return result


def _from_table(table: Any, covariates: Any, formula: str | None) -> tuple[Sample | Intervals, Any]:
    """The lifetimes among the columns of a frame or a file, which may hold the covariates too."""
    names = None if formula is None else Formula(formula).variables
    own = named_columns("data", table) if is_frame(table) else {}
    if isinstance(covariates, str):
        covariates = [covariates]
    if isinstance(covariates, list | tuple) and all(isinstance(name, str) for name in covariates):
        names, covariates = names or tuple(covariates), None
    if covariates is not None and covariates is not table:
        shared = [name for name in names or named_columns("covariates", covariates) if name in own]
        return read_with_covariates(table, shared)[0], covariates
    data, columns = read_with_covariates(table, names)
    for name in columns.keys() & own.keys():
        if hasattr(getattr(own[name], "dtype", None), "categories"):  # whose order is kept
            columns[name] = own[name]
    return data, columns


@recorded("regress")
def regress(
    data: Any,
    covariates: Any = None,
    order: int | None = None,
    family: str = "cf1",
    *,
    formula: str | None = None,
    transform: str | None = None,
    start: Any = None,
    method: str = "auto",
    cuts: Any = None,
    discrete: bool = False,
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = None,
) -> RegressionFit:
    """Fit log T = x·β + log T₀ by maximum likelihood, with a phase-type T₀.

    Parameters
    ----------
    data
        Plain numbers, a `Sample`, `Intervals`, or a data frame or a file's path, read as by `read`.
    covariates
        A data frame, a dictionary of columns or an array, with a row for each row of `data`. Text
        is read as categories, of which the first is the reference. If `data` is a frame or a file,
        this may list its columns; None then takes those of the formula, or all that are left over.
    order, family
        Of T₀, as in `fit`. Without an order, the data choose.
    formula
        A right-hand side such as "arrhenius(celsius) + power(volts) + C(supplier)". Without one,
        every column is a term.
    transform
        "weibull", "pareto", "log-normal", "log-logistic" or "gompertz": the clock on which T₀ is
        phase-type. See `TransformedPhaseType`.
    start
        An earlier result, or its `model`, to continue from.
    method, cuts, discrete
        Only the defaults of `fit` are possible here.
    max_iter, tol, seed, threads, progress
        As in `fit`.

    Returns
    -------
    RegressionFit

    Examples
    --------
    >>> result = ph.regress([9, 12, 15, 3, 4, 5], {"load": [1, 1, 1, 2, 2, 2]}, order=1)
    >>> round(result.coefficients["load"], 4)
    -1.0986
    """
    request = Request(
        family, cuts, discrete, Ascent(method, max_iter, tol, seed, threads, progress)
    )
    announce(note_order_of_rows(data, covariates))
    if is_frame(data) or isinstance(data, str | os.PathLike):
        data, covariates = _from_table(data, covariates, formula)
    rows = as_rows(data)
    lives = Lives.of(rows)
    coding, columns, matrix = code(covariates, formula, lives.lower.size)
    require_distinct(coding, matrix, lives)
    announce(note_outcomes(columns, lives))
    loose = without_failures(matrix, lives)
    problem = _Problem(request, rows, lives, coding, columns, matrix, lives.native(matrix), loose)
    if order is not None or start is not None:
        return problem.fit(order, transform, start)
    if (
        transform is None
        and family_named(family).form
        and method == "auto"
        and not request.has_pieces
    ):
        return problem.choose()
    return choose_order(request, transform is not None, lambda m: problem.fit(m, transform))
