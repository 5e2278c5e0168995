"""The fit of a phase-type law on a changed clock, and what regression shares with it."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from .. import _core
from .._arguments import as_choice
from ..data import Data
from ..distributions import Distribution, TransformedPhaseType
from ..distributions.transformed import SHAPED, TRANSFORMS
from ..errors import IdentifiabilityWarning, InputError, Note
from .base import Result, outcome, warn_unless_converged
from .families import family_named
from .findings import announce, last_time, notes_on
from .orders import ORDERS, best_of, try_orders
from .request import Request
from .resampling import Refit
from .result import Fit
from .structure import Structure

Fitted = TypeVar("Fitted", bound=Result[Any])

#: A clock is as good as straight over times whose (t / scale)^shape stays below this.
_UNBENT = 0.02
#: Equal values drive the shape on without end; beyond this, the scale's rounding moves the step.
_STEEPEST = 1e10
_STEP = (
    "the transform has become a step at a single value, which raises the likelihood without "
    "describing the data; trust neither the fit nor its errors, and take a lower order or another "
    "transform, or give tied values their resolution"
)
#: Where phases share their rates, many cost no more than few.
_TIED_ORDERS = (1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 26, 33, 42, 54, 70, 90, 115, 150, 200)


@dataclass(frozen=True)
class Clocked:
    """A structure with its transform, if it has one."""

    structure: Structure
    transform: str | None
    start: Any

    @classmethod
    def of(
        cls, request: Request, order: int | None, transform: str | None, start: Any
    ) -> "Clocked":
        if request.has_pieces:
            raise InputError("cuts and discrete cannot be combined with covariates or a transform")
        if transform is not None:
            as_choice("transform", transform, TRANSFORMS)
        base = start
        if isinstance(start, TransformedPhaseType):
            if transform not in (None, start.transform) or start.age:
                raise InputError(
                    f"start has the {start.transform} transform and the age {start.age:g}; its "
                    "transform must be the fit's, and its age zero"
                )
            transform, base = start.transform, start.base
        elif start is not None and transform is not None:
            start = _nearly_straight(start, transform)
            base = start.base
        return cls(Structure.plain(order, request.family, base), transform, start)

    def options(self) -> _core.RegressionOptions:
        options = self.structure.applied(_core.RegressionOptions())
        if self.transform is not None:
            options.clock.kind = getattr(_core.ClockKind, self.transform.replace("-", "_"))
            if self.start is not None:
                options.clock.shape, options.clock.scale = self.start.shape, self.start.scale
        return options

    def wrap(self, native: _core.Regression) -> Any:
        base, clock = self.structure.wrap(native.model), native.clock
        if self.transform is None:
            return base
        return TransformedPhaseType(base, self.transform, min(clock.shape, _STEEPEST), clock.scale)

    def counts(self, model: Any, observations: float, more: int = 0) -> dict[str, Any]:
        """As `Structure.counts`, with the clock's parameters and `more`."""
        if self.transform is not None:
            model = model.base
            more += (self.transform in SHAPED) + (self.transform != "weibull")
        counts = self.structure.counts(model, observations)
        return counts | {name: counts[name] + more for name in ("df", "effective_df")}


def _nearly_straight(model: Any, transform: str) -> TransformedPhaseType:
    """About the same law, on a clock that bends only beyond its mass."""
    Structure.plain(None, "cf1", model)
    scale = 10 * float(model.isf(1e-3))
    return TransformedPhaseType(model / scale, transform, scale=scale)


def choose_order(request: Request, on_clock: bool, fit: Callable[[int], Fitted]) -> Fitted:
    """A clock is flexible already, so each phase on one has Schwarz's price and not Akaike's."""
    is_tied = family_named(request.family).tied

    def score(result: Fitted) -> float:
        if result.df >= result.total_weight or any(_STEP in note for note in result.notes):
            return math.inf
        return max(result.bic, result.aic) if on_clock else result.aic

    tried = try_orders(
        _TIED_ORDERS if is_tied else ORDERS,
        lambda order, _: fit(order),
        score,
        patience=4 if is_tied else 2,
    )
    best: Fitted = best_of(tried)
    return best


def clock_rows(model: Distribution) -> list[tuple[str, str]]:
    if not isinstance(model, TransformedPhaseType):
        return []
    shape = f"shape {model.shape:.6g}, " * (model.transform in SHAPED)
    rows = [("transform", f"{model.transform}: {shape}scale {model.scale:.6g}")]
    if model.order == 1:
        rows.append(("law", _classical(model)))
    return rows + [("tail index", f"{model.tail_index:.4g}")] * math.isfinite(model.tail_index)


def _classical(model: TransformedPhaseType) -> str:
    """The law that one phase gives, in its usual parameters."""
    rate, shape, scale = 1 / model.base.mean(), model.shape, model.scale
    if model.transform == "weibull":
        return f"Weibull of shape {shape:.6g} and scale {model.isf(math.exp(-1)):.6g}"
    return {
        "pareto": f"Lomax of shape {rate:.6g} and scale {scale:.6g}",
        "log-normal": f"log-Weibull with the rate {rate:.6g}; a shape of 2 gives a log-normal tail",
        "log-logistic": f"Burr XII with the power {rate:.6g}; a power of 1 is the log-logistic law",
        "gompertz": f"Gompertz with the hazard {rate / scale:.6g} exp({1 / scale:.6g} t)",
    }[model.transform]


def _is_straight(tidy: _core.Observations, model: TransformedPhaseType) -> bool:
    power = model.shape if model.transform == "log-logistic" else 1
    bend = power * (np.log(last_time(tidy)) - math.log(model.scale))
    return model.transform != "weibull" and bool(bend < math.log(_UNBENT))


def _is_step(tidy: _core.Observations, model: TransformedPhaseType, coefficients: int) -> bool:
    """Whether the clock leaps at the densest value, with no more there than the fit can place."""
    if not (times := tidy.exact.times).size:
        return False
    logs = np.log(times)
    peak = int(np.argmax(model.logpdf(times) + logs))
    with np.errstate(all="ignore"):
        log_clock, log_speed = model._log_clock(times[[peak]])
        steepness = float(np.exp(log_speed + logs[peak] - log_clock)[0])  # d log h / d log t
    span = float(np.ptp(logs))
    near = 1 if span < 1e-9 else np.sum(abs(logs - logs[peak]) * steepness < 5)
    return bool(steepness * max(span, 0.5) > 50 and near <= coefficients + 1)


def notes_on_clock(
    tidy: _core.Observations, model: Distribution, coefficients: int = 0
) -> Iterator[Note]:
    if not isinstance(model, TransformedPhaseType):
        return
    if _is_step(tidy, model, coefficients):
        yield _STEP, IdentifiabilityWarning
    elif _is_straight(tidy, model):
        plainer = "the weibull transform" if model.transform in SHAPED else "no transform at all"
        yield (
            f"the {model.transform} transform bends only far beyond the data, so its scale and the "
            f"tail that it gives are not determined; the fit is as good with {plainer}",
            IdentifiabilityWarning,
        )


def _climb(clocked: Clocked, request: Request, data: Data) -> tuple[Any, _core.Regression]:
    with request.ascent.applied(clocked.options()) as options:
        native = _core.fit_on_clock(data._in_full(), options)
    return clocked.wrap(native), native


class _TransformedRefit(Refit):
    def _model_of(self, request: Request, data: Data) -> Any:
        return _climb(Clocked.of(request, None, None, self.model), request, data)[0]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class TransformedFit(Fit[TransformedPhaseType]):
    """The `Fit` of a `TransformedPhaseType`.

    Examples
    --------
    >>> hours = np.random.default_rng(0).weibull(2, 2000)
    >>> round(ph.fit(hours, 1, transform="weibull").model.shape, 1)
    2.0
    """

    def _refit(self, purpose: str, threads: int | None) -> Refit:
        plain = super()._refit(purpose, threads)
        fields = (getattr(plain, field.name) for field in dataclasses.fields(plain))
        return _TransformedRefit(*fields)

    def _model_rows(self) -> list[tuple[str, str]]:
        return clock_rows(self.model) + super()._model_rows()


def fit_transformed(
    request: Request, data: Data, order: int | None, transform: str | None, start: Any = None
) -> TransformedFit:
    if order is None and start is None:
        return choose_order(request, True, lambda m: fit_transformed(request, data, m, transform))
    clocked = Clocked.of(request, order, transform, start)
    model, native = _climb(clocked, request, data)
    tidy = data._for_fitting(model.order).tidy()
    notes = [
        *notes_on(data, tidy, model, is_assumed=model.order == 1),
        *notes_on_clock(tidy, model),
    ]
    result = TransformedFit(
        model=model,
        data=data,
        total_weight=data.total_weight,
        notes=announce(notes),
        **clocked.counts(model, data.total_weight),
        **outcome(native.summary, clocked.structure.loglik(model, data, request.ascent)),
    )
    warn_unless_converged(result, request.ascent.tol)
    return result
