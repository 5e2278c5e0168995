"""What a fit to lifetimes returns."""

import abc
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from ..data import Data
from ..errors import InputError
from .base import Model, Result, refuse_without_lifetimes
from .base import StopReason as StopReason  # pickles name it here
from .bootstrap import BootstrapInterval, bootstrap
from .bounds import BoundedEstimate, Reach
from .choice import Choice
from .goodness import GoodnessOfFit, goodness_of_fit
from .resampling import Refit


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Fit(Result[Model], metaclass=abc.ABCMeta):
    """A model fitted to lifetimes, and how far it can be trusted.

    The results of other fits share its fields, and count as instances of it.

    Attributes
    ----------
    model, data, family
        The distribution, what it was fitted to, and the family's name.
    loglik
        Of that very model, on the data as given.
    df, aic, bic
        By the free parameters of the family, or of the law that the default fit chose. BIC's n is
        `total_weight`.
    effective_df
        The parameters that have not vanished (expected of fewer than 0.01 observations) or merged
        (rates within 1%).
    converged, stop_reason
        Whether the climb settled, and why it ended.
    iterations, trace
        The winning start's, and its log-likelihood at the start and after each. Steps on condensed
        data are shifted to end at `loglik`.
    notes
        What the fit warned of.
    choice
        What the default fit chose; None where the order was given or selected.

    Examples
    --------
    >>> result = ph.fit([1, 2, 3], order=1)
    >>> round(result.loglik, 3), result.df
    (-5.079, 1)
    """

    #: What the default fit chose; None where the order was given or selected.
    choice: Choice | None = None

    def quantile(self, q: ArrayLike, level: float = 0.9, *, given: float = 0) -> BoundedEstimate:
        """The time by which a share has ended, with bounds.

        Parameters
        ----------
        q
            Shares from 0 to 1, in any shape; 0.1 gives the B10 life.
        level
            How often the two-sided bounds should hold the truth.
        given
            Count only the items that reach this age. The time still runs from zero.

        Returns
        -------
        BoundedEstimate
            `estimate` is the model's; `low`, `high` and `extrapolated` come from the data.

        Examples
        --------
        >>> life = ph.fit([3.1, 4.7, 5.2, 6.0, 7.4, 9.9]).quantile([0.5, 0.999])
        >>> life.extrapolated.tolist()
        [False, True]
        """
        return self._reach.quantile(q, level, given)

    def survival(self, t: ArrayLike, level: float = 0.9, *, given: float = 0) -> BoundedEstimate:
        """The chance to outlive a time, with bounds.

        Parameters
        ----------
        t
            Times, in any shape.
        level, given
            As in `quantile`.

        Returns
        -------
        BoundedEstimate

        Examples
        --------
        >>> chance = ph.fit([3.1, 4.7, 5.2, 6.0, 7.4, 9.9]).survival(5)
        >>> bool(chance.low < 0.65 < chance.high)
        True
        """
        return self._reach.survival(t, level, given)

    def goodness_of_fit(
        self, samples: int = 199, *, seed: int = 0, threads: int | None = None
    ) -> GoodnessOfFit:
        """Tests of the model against its lifetime data.

        Kolmogorov-Smirnov and Anderson-Darling for a sample, chi-square for grouped data. Since the
        parameters were fitted, the p-values come from `samples` simulated and refitted sets.

        Parameters
        ----------
        samples
            The number of simulated sets.
        seed
            Chooses the random numbers.
        threads
            None uses every core that the process is allowed. The result does not depend on it.

        Returns
        -------
        GoodnessOfFit
            `statistics` and `p_values`, by the test's name.

        Examples
        --------
        >>> times = np.random.default_rng(0).uniform(0, 1, 100)
        >>> ph.fit(times, 2).goodness_of_fit(samples=19).p_values["Anderson-Darling"] <= 0.1
        True
        """
        return goodness_of_fit(self._refit("goodness_of_fit", threads), samples, seed)

    def bootstrap(
        self,
        quantity: Callable[[Any], Any],
        level: float = 0.95,
        samples: int = 400,
        *,
        seed: int = 0,
        threads: int | None = None,
    ) -> BootstrapInterval:
        """A percentile interval for any function of the model, by resampling and refitting.

        The weights must be whole numbers. The order, or the chosen kind of law, is held fixed.

        Parameters
        ----------
        quantity
            Takes a model, and returns a number or an array.
        level
            How often the interval should hold the truth.
        samples
            The number of refits.
        seed
            Chooses the random numbers.
        threads
            None uses every core that the process is allowed. The result does not depend on it.

        Returns
        -------
        BootstrapInterval
            Its `estimate`, `low` and `high` are pointwise for an array.

        Examples
        --------
        >>> result = ph.fit([3.1, 4.7, 5.2, 6.0, 7.4, 9.9], 1)
        >>> mean = result.bootstrap(lambda model: model.mean(), samples=40)
        >>> bool(mean.low < 6 < mean.high)
        True
        """
        return bootstrap(self._refit("bootstrap", threads), quantity, level, samples, seed)

    def _refit(self, purpose: str, threads: int | None) -> Refit:
        if not isinstance(self.data, Data):
            refuse_without_lifetimes(purpose)
        searched = getattr(self, "searched_cuts", 0)
        return Refit(self.data, self.model, self.family, searched, self.choice, threads)

    @functools.cached_property
    def _reach(self) -> Reach:
        if not isinstance(self.data, Data):
            raise InputError("the fit was saved without its data, which bounds need; fit it again")
        return Reach(self.data, self.model)

    def _quality_rows(self) -> list[tuple[str, str]]:
        model: Any = self.model
        chosen = [] if self.choice is None else self.choice._rows(model.order)
        return chosen + super()._quality_rows()

    def _model_rows(self) -> list[tuple[str, str]]:
        if isinstance(self.data, Data):
            return self._reach.rows()
        return [("mean", "not given without the data")] if self.notes else super()._model_rows()


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PiecewiseFit(Fit[Any]):
    """The `Fit` of a discrete or cut-point model.

    Attributes
    ----------
    searched_cuts
        How many cut-points were searched for. They count in `df`.

    Examples
    --------
    >>> ph.fit([1, 1, 2, 3, 5, 8], 1, discrete=True).searched_cuts
    0
    """

    #: How many cut-points were searched for. They count in `df`, and refits search for them again.
    searched_cuts: int = 0

    def _kind(self) -> str:
        discrete = "discrete " if self.model._discrete else ""
        cut = "cut-point " if hasattr(self.model, "cuts") else ""
        return f"a {discrete}{cut}{self.family} model"

    def _model_rows(self) -> list[tuple[str, str]]:
        rows = super()._model_rows()
        if len(cuts := getattr(self.model, "cuts", ())):
            name = "cut-points found" if self.searched_cuts else "cut-points given"
            rows.append((name, ", ".join(f"{cut:.6g}" for cut in cuts)))
        return rows
