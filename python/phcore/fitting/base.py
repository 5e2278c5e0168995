"""What the result of every fit has, whatever was fitted."""

import dataclasses
import enum
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, NoReturn, TypeVar

from .. import _core
from .._arguments import Floats, read_only
from .._backends import Plottable
from .._tables import Summarized, Table
from ..errors import ConvergenceWarning, InputError, warn

Model = TypeVar("Model", covariant=True)


class StopReason(enum.StrEnum):
    """Why a climb ended: "converged", "iteration_cap" or "not_finite". Only the first is
    convergence.

    Examples
    --------
    >>> ph.fit([1.2, 0.4, 3.1], 1).stop_reason == "converged"
    True
    """

    CONVERGED = "converged"
    ITERATION_CAP = "iteration_cap"
    NOT_FINITE = "not_finite"


_ADVICE = {
    StopReason.ITERATION_CAP: "the fit reached max_iter after {} iterations without converging; "
    "raise max_iter, or continue with start=result.model",
    StopReason.NOT_FINITE: "the fit stopped after {} iterations, because the likelihood of the "
    "next model could not be computed; try another start or a lower order",
}


def refuse_without_lifetimes(purpose: str) -> NoReturn:
    raise InputError(
        f"{purpose} needs a fit of one distribution to observed lifetimes, which this is not"
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result(Summarized, Plottable, Generic[Model]):
    """A fitted model, and how its climb ended."""

    model: Model
    #: What was fitted.
    data: Any
    family: str
    #: Of `model`, on the data as given.
    loglik: float
    #: The family's free parameters, and those of them that have not vanished or merged.
    df: int
    effective_df: int
    #: The number of observations, which is BIC's n.
    total_weight: float
    stop_reason: StopReason
    #: The log-likelihood at the winning start, and after each of its iterations.
    trace: Floats
    #: What the fit warned of, apart from not converging.
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        read_only(self.trace)

    def __getstate__(self) -> dict[str, Any]:
        """Without what has been worked out since."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """Programs may call these two on any result, and catch the InputError."""
            if name in ("bootstrap", "goodness_of_fit"):
                return lambda *_, **__: refuse_without_lifetimes(name)
            return object.__getattribute__(self, name)

    @property
    def converged(self) -> bool:
        """False at the iteration cap."""
        return self.stop_reason == StopReason.CONVERGED

    @property
    def iterations(self) -> int:
        """Of the winning start."""
        return self.trace.size - 1

    @property
    def aic(self) -> float:
        return 2 * self.df - 2 * self.loglik

    @property
    def bic(self) -> float:
        return self.df * math.log(self.total_weight) - 2 * self.loglik

    def _reading(self) -> str | None:
        return getattr(self.data, "reading", None)

    def _kind(self) -> str:
        return f"{'an' if self.family[:1] in 'aeiou' else 'a'} {self.family} model"

    def _title(self) -> str:
        order = getattr(self.model, "order", None)
        size = "" if order is None else f" of order {order}"
        return f"Fit of {self._kind()}{size} to {self.total_weight:,.10g} observations"

    def _model_rows(self) -> list[tuple[str, str]]:
        model: Any = self.model
        return [("mean", f"{model.mean():.6g}"), ("standard deviation", f"{model.std():.6g}")]

    def _quality_rows(self) -> list[tuple[str, str]]:
        return [
            ("log-likelihood", f"{self.loglik:.4f}"),
            ("parameters", f"{self.df} ({self.effective_df} effective)"),
            ("AIC", f"{self.aic:.2f}"),
            ("BIC", f"{self.bic:.2f}"),
        ]

    def _table(self) -> Table:
        outcome = "converged" if self.converged else "NOT CONVERGED"
        status = ("status", f"{outcome} after {self.iterations} iterations")
        advice = [] if self.converged else [_ADVICE[self.stop_reason].format(self.iterations)]
        rows = [status, *self._quality_rows(), *self._model_rows()]
        return Table(self._title(), rows, notes=[*advice, *self.notes])


def outcome(summary: _core.AscentSummary, loglik: float) -> dict[str, Any]:
    """The fields of a result that say how its climb ended, with the trace ending at `loglik`."""
    return {
        "loglik": loglik,
        "stop_reason": StopReason(summary.stop_reason.name),
        "trace": (summary.trace - summary.trace[-1]) + loglik,
    }


def warn_unless_converged(result: Result[Any], tol: float | None) -> None:
    """With tol=0 the user has asked for a number of steps, and the cap is no surprise."""
    expected = tol == 0 and result.stop_reason == StopReason.ITERATION_CAP
    if not result.converged and not expected:
        warn(_ADVICE[result.stop_reason].format(result.iterations), ConvergenceWarning)
