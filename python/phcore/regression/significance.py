"""Likelihood-ratio tests of a regression's terms."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._arguments import Floats
from .._tables import Summarized, Table
from ..fitting import Choice
from ..fitting.options import Ascent
from ..fitting.request import Request
from ..fitting.resampling import run_all
from ..fitting.transformed import Clocked
from .lives import Lives

ALL_TERMS = "(all)"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class LikelihoodRatios(Summarized):
    """By term, and under "(all)" for all together: the test of the model that lacks it.

    Attributes
    ----------
    statistics
        Twice the log-likelihood that is lost.
    df
        The number of coefficients left out.
    p_values
        From the chi-square law. A small one says that the term matters.

    Examples
    --------
    >>> volts = np.repeat([1.0, 2.0], 50)
    >>> hours = np.random.default_rng(0).exponential(np.exp(-volts))
    >>> ph.regress(hours, {"volts": volts}, 1).likelihood_ratio_tests().df
    {'volts': 1}
    """

    statistics: dict[str, float]
    df: dict[str, int]
    p_values: dict[str, float]

    def _table(self) -> Table:
        rows = [
            [term, f"{statistic:.3f}", str(self.df[term]), f"{self.p_values[term]:.3g}"]
            for term, statistic in self.statistics.items()
        ]
        title = "Likelihood-ratio tests, each against the fit without that term"
        return Table(title, rows, ["term", "statistic", "df", "p-value"])


@dataclass(frozen=True)
class Nested:
    """The fits of one kind of baseline with some of the coefficients."""

    lives: Lives
    matrix: Floats
    coefficients: Floats
    model: Any
    family: str
    choice: Choice | None

    def _loglik(self, request: Request, kept: list[int]) -> float:
        cases = self.lives.native(self.matrix[:, kept])
        if self.choice is not None:
            cases = _core.with_ties_read(cases)
            if parts := self.choice._parts():
                return _core.loglik_of_laws(cases, parts, self.coefficients[kept])
        continued = Clocked.of(request, None, None, self.model)
        logliks = []
        for clocked in (
            continued,
            Clocked.of(request, self.model.order, continued.transform, None),
        ):
            with request.ascent.applied(clocked.options()) as options:
                options.with_uncertainty = False
                if len(kept) == self.coefficients.size:
                    options.coefficients = self.coefficients
                logliks.append(_core.regress(cases, options).loglik)
        return max(logliks)

    def tests(self, terms: dict[str, tuple[int, ...]], threads: int | None) -> LikelihoodRatios:
        from scipy.special import chdtrc

        every = range(self.coefficients.size)
        left_out = terms | ({ALL_TERMS: tuple(every)} if len(terms) > 1 else {})
        request = Request(self.family, ascent=Ascent(threads=threads))
        kept = [[j for j in every if j not in gone] for gone in [(), *left_out.values()]]
        full, *others = run_all(self._loglik, request, kept)
        statistics = dict(
            zip(left_out, np.maximum(2 * (full - np.array(others)), 0).tolist(), strict=True)
        )
        df = {term: len(gone) for term, gone in left_out.items()}
        p_values = {term: float(chdtrc(df[term], value)) for term, value in statistics.items()}
        return LikelihoodRatios(statistics=statistics, df=df, p_values=p_values)
