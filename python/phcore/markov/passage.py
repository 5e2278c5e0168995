"""The time until a set of states is entered, in a system whose times are not all phase-type."""

import functools
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Flags, Floats, Shaped, as_number, read_only
from ..distributions import Distribution, PhaseType
from ..distributions.phase_type import from_parts
from .accuracy import FIT_DOUBT, LEAST_ERROR_IN_ROWS, Estimate, Tolerance, distance
from .blueprint import Orders
from .questions import MeanTime

_LOGARITHMS = (_core.Function.log_pdf, _core.Function.log_cdf, _core.Function.log_sf)


def passage_of(chain: _core.MarkovChain, start: Floats, targets: Flags) -> PhaseType:
    native = chain.first_passage(start, targets)
    return from_parts(native.alpha, native.generator.jumps, native.generator.exits)


class PassageTime(PhaseType):
    """The phases of an expansion up to `targets`, in which a fixed delay is an Erlang time.

    `mean` is that of the system itself. The other functions are the expansion's, and warn where
    that of half the order differs in the leading digits.
    """

    #: The `ExpandedChain` that made it.
    chain: Any
    start: Floats
    targets: Flags
    tol: float | None
    rtol: float | None
    scale: float

    def __init__(
        self,
        chain: Any,
        start: Floats,
        targets: Flags,
        tol: float | None = None,
        rtol: float | None = None,
        scale: float = 1.0,
    ) -> None:
        self._set(chain=chain, start=read_only(np.array(chain._start(start))), tol=tol, rtol=rtol)
        self._set(targets=read_only(chain._index.members("targets", targets)))
        self._set(scale=as_number("scale", scale))

    @functools.cached_property
    def _native(self) -> _core.PhaseType:  # type: ignore[override]
        """Built when first used, which the mean does not."""
        return self._expanded(self.chain._native)._native

    @functools.cached_property
    def alpha(self) -> Floats:  # type: ignore[override]
        return read_only(self._native.alpha)

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}(to {self.chain._index.named(self.targets)} in {self.chain!r})"
        )

    def __mul__(self, factor: float) -> Self:
        scale = self.scale * as_number("the factor", factor)
        return type(self)(self.chain, self.start, self.targets, self.tol, self.rtol, scale)

    __rmul__ = __mul__

    def _expanded(self, chain: _core.MarkovChain) -> PhaseType:
        model = passage_of(chain, self.start, self.targets)
        return model if self.scale == 1 else self.scale * model

    @functools.cached_property
    def _other(self) -> PhaseType:
        orders = Orders(*(order // 2 or 2 for order in self.chain._orders))
        return self._expanded(self.chain._blueprint.native(orders))

    def _checked(self, values: Any, other: Callable[[], Any], *, is_log: bool = False) -> None:
        found = np.atleast_1d(values)
        error = distance(found, np.atleast_1d(other()))
        cause = "a passage time is the phase-type expansion, in which "
        if self.chain._blueprint.has_delays:
            cause += "a fixed delay is an Erlang time; its mean(), and the chain's reliability() "
            cause += "and unreliability(), are free of that"
        else:
            cause += f"times are fitted with {self.chain.order} phases; give first_passage an rtol"
        # The other order is the coarser, so a fit's error is less than the distance, and a
        # delay's about as much.
        usual = FIT_DOUBT * (1 if self.chain._blueprint.has_delays else 4)
        usual, least = max(usual, 4 * (self.rtol or 0)), 4 * (self.tol or 0)
        tolerance = Tolerance(least=max(least, usual if is_log else LEAST_ERROR_IN_ROWS**2))
        tolerance.report(Estimate(found, error, cause), usual)

    # A single value goes the way of an array, which is checked.
    _at, _inverse = Distribution._at, Distribution._inverse

    def _evaluate(self, function: _core.Function, x: Floats) -> Floats:
        values = super()._evaluate(function, x)
        self._checked(
            values, lambda: self._other._evaluate(function, x), is_log=function in _LOGARITHMS
        )
        return values

    def _quantile(self, q: Floats, tail: _core.Tail) -> Floats:
        values = super()._quantile(q, tail)
        self._checked(values, lambda: self._other._quantile(q, tail))
        return values

    def laplace(self, s: ArrayLike) -> Shaped:
        values = super().laplace(s)
        self._checked(np.abs(values), lambda: np.abs(self._other.laplace(s)))
        return values

    def _moment(self, k: int) -> float:
        if k == 1:
            question, tolerance = (
                MeanTime(self.start, self.targets),
                Tolerance(self.tol, self.rtol).relative(),
            )
            return self.scale * float(self.chain._answer(question, tolerance)[0].item())
        value = super()._moment(k)
        self._checked(value, lambda: self._other._moment(k))
        return value

    def std(self) -> float:
        value = super().std()
        self._checked(value, self._other.std)
        return value
