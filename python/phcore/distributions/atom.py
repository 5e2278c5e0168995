"""A phase-type time that may also be exactly zero."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Floats, Shaped, as_number, as_vector, non_negative, show
from .._matrices import Matrix
from ..data import Sample
from ..errors import InputError
from ..tables.coerce import as_data
from .averages import Weighted
from .base import Distribution, keep_shape
from .phase_type import PhaseType, from_piece

_Function = _core.Function


class PhaseTypeWithAtom(PhaseType):
    """What `PhaseType(alpha, T, atom=...)` makes: a time that may be zero.

    `pdf` is the density of the positive part, times its probability.

    Attributes
    ----------
    atom
        The probability of zero.
    positive
        The law of the time, given that it is not zero.

    Examples
    --------
    >>> ph.PhaseType([0.75], [[-1]], atom=0.25).cdf([0])
    array([0.25])
    """

    positive: PhaseType

    def __init__(self, positive: PhaseType, alpha: ArrayLike, atom: float) -> None:
        if not isinstance(positive, PhaseType) or positive.atom:
            raise InputError(f"positive is {show(positive)}; it must be a PhaseType with no atom")
        start = non_negative("alpha", as_vector("alpha", alpha, length=positive.order, like="T"))
        zero, mass = as_number("atom", atom), float(start.sum())
        if abs(mass + zero - 1) > 1e-6 * math.sqrt(start.size):
            raise InputError(f"alpha and atom sum to {mass + zero:.10g}; they must sum to 1")
        if not np.allclose(start, mass * positive.alpha, rtol=0, atol=1e-5 * mass):
            raise InputError("alpha must be in proportion to that of positive")
        # Both are kept, since either may be too small to show in the other.
        self._set(positive=positive, alpha=start, atom=zero)
        self._set(_mass=mass / (mass + zero), _zero=zero / (mass + zero))

    _mass: float
    _zero: float

    @classmethod
    def _of(cls, positive: PhaseType, mass: float, atom: float) -> PhaseType:
        if atom == 0:
            return positive
        return cls(positive, positive.alpha * (mass / (mass + atom)), atom / (mass + atom))

    @property
    def _native(self) -> NoReturn:  # type: ignore[override]
        """Whatever knows nothing of atoms asks for this, and is refused."""
        raise _refusal(self)

    @functools.cached_property
    def T(self) -> Matrix:
        return self.positive.T

    @functools.cached_property
    def exit_rates(self) -> Floats:
        return self.positive.exit_rates

    def __repr__(self) -> str:
        alpha, T = (
            np.array2string(part, separator=", ", threshold=40, precision=6)
            if isinstance(part, np.ndarray)
            else repr(part)
            for part in (self.alpha, self.T)
        )
        return f"PhaseType(alpha={alpha}, T={T}, atom={self.atom:.6g})"

    def _like(self, positive: PhaseType) -> PhaseType:
        return self._of(positive, self._mass, self._zero)

    @property
    def _log_mass(self) -> float:
        if self._mass == 0:
            return -math.inf
        return math.log1p(-self._zero) if self._zero < 0.5 else math.log(self._mass)

    def _at(self, function: _core.Function, x: ArrayLike) -> Shaped:
        return keep_shape("x", x, lambda times: self._evaluate(function, times))

    def _inverse(self, q: ArrayLike, tail: _core.Tail) -> Shaped:
        return keep_shape("q", q, lambda p: self._quantile(p, tail))

    def _evaluate(self, function: _core.Function, x: Floats) -> Floats:
        if function == _Function.log_cdf:
            below, above = (self._evaluate(side, x) for side in (_Function.cdf, _Function.sf))
            with np.errstate(divide="ignore"):
                return np.where(below < 0.5, np.log(below), np.log1p(-above))
        values = self.positive._evaluate(function, x)
        if function == _Function.hazard:
            return values * (self._mass > 0)
        if function == _Function.cdf:
            return np.where(x < 0, 0, np.minimum(self._zero + self._mass * values, 1))
        is_log = function in (_Function.log_pdf, _Function.log_sf)
        return np.where(x < 0, values, values + self._log_mass if is_log else values * self._mass)

    def _quantile(self, q: Floats, tail: _core.Tail) -> Floats:
        if not (is_valid := (q >= 0) & (q <= 1)).all():
            return self.positive._quantile(np.where(is_valid, 0.5, q), tail)
        below, above = (q, 1 - q) if tail == _core.Tail.lower else (1 - q, q)
        # The smaller of the two tails has its digits.
        is_low = below < 0.5
        is_positive = np.where(is_low, below > self._zero, above < self._mass)
        times = np.zeros(q.size)
        for side, chosen, share in (
            (_core.Tail.lower, is_positive & is_low, below - self._zero),
            (_core.Tail.upper, is_positive & ~is_low, above),
        ):
            if chosen.any():
                times[chosen] = self.positive._quantile(share[chosen] / self._mass, side)
        return times

    def _draw(self, seed: int) -> Shaped:
        return self._sample(1, seed)[0]

    def _central_moment(self, k: int, unit: float) -> float:
        return Distribution._central_moment(self, k, unit)

    def _sample(self, count: int, seed: int) -> Floats:
        is_positive = np.random.default_rng(seed).random(count) < self._mass
        times = np.zeros(count)
        times[is_positive] = self.positive._sample(int(is_positive.sum()), seed)
        return times

    def _moment(self, k: int) -> float:
        return 1.0 if k == 0 else self._mass and self._mass * self.positive._moment(k)

    def std(self) -> float:
        spread = math.hypot(self.positive.std(), math.sqrt(self._zero) * self.positive.mean())
        return math.sqrt(self._mass) * spread

    def _average(self, weighted: Weighted, low: float, high: float) -> float:
        total = 0.0
        if low <= 0 <= high:
            total = weighted(np.zeros(1), np.log([self._zero])).item()
        if self._mass > 0:
            scale = self._log_mass
            total += self.positive._average(lambda x, logs: weighted(x, logs + scale), low, high)
        return total

    def entropy(self) -> NoReturn:
        raise InputError("a time with an atom has no entropy; its `positive` has one")

    def _transform(self, name: str, given: ArrayLike) -> Shaped:
        values = self.positive._transform(name, given)
        return self._zero + self._mass * (values if self._mass else np.zeros_like(values)[()])

    def loglik(self, data: Any) -> float:
        """The log-likelihood. An exact zero has the probability `atom`.

        Parameters
        ----------
        data
            Exact and right-censored values.

        Returns
        -------
        float

        Examples
        --------
        >>> round(ph.PhaseType([0.75], [[-1]], atom=0.25).loglik([0, 2]), 4)
        -3.674
        """
        sample = as_data(data)
        if not isinstance(sample, Sample) or not (sample.entry is sample.resolution is None):
            raise InputError("a model with an atom takes only exact and right-censored values")
        x = np.asarray(sample.times)
        logs = np.where(x == 0, math.log(self._zero), self.logpdf(x))
        if sample.event is not None:
            logs = np.where(sample.event, logs, self.logsf(x))
        weights = np.ones(x.size) if sample.weights is None else np.asarray(sample.weights)
        return float(weights[weights > 0] @ logs[weights > 0])

    def __add__(self, other: PhaseType) -> PhaseType:
        if not isinstance(other, PhaseType):
            return NotImplemented
        if isinstance(other, PhaseTypeWithAtom):
            return mixed([self + other.positive, self], [other._mass, other._zero])
        generator = (self.positive + other)._native.generator
        alpha = np.append(self._mass * self.positive.alpha, self._zero * other.alpha)
        return from_piece(alpha, generator)

    def __mul__(self, factor: float) -> Self:
        return type(self)(self.positive * factor, self.alpha, self.atom)

    def residual(self, age: float) -> PhaseType:
        if self._mass == 0:
            raise InputError("this time is always zero, so none lasts until any age")
        return self.positive.residual(age)

    def canonical(self, form: int = 1) -> PhaseType:
        return self._like(self.positive.canonical(form))

    def reduce(self) -> PhaseType:
        smaller = self.positive.reduce()
        return self if smaller is self.positive else self._like(smaller)

    def occupation_times(self) -> Floats:
        return self._mass * self.positive.occupation_times()

    def reward(self, rates: ArrayLike) -> PhaseType:
        positive, mass, zero = split(self.positive.reward(rates))
        return self._of(positive, self._mass * mass, self._zero + self._mass * zero)


PhaseType._with_atom = PhaseTypeWithAtom


def _refusal(model: PhaseType) -> InputError:
    return InputError(
        f"the model has an atom of {model.atom:.6g} at zero, and only positive times are taken "
        "here; its `positive` is the model without the atom"
    )


def require_no_atom(model: object) -> None:
    if isinstance(model, PhaseTypeWithAtom):
        raise _refusal(model)


def with_atom(positive: PhaseType, mass: float, atom: float) -> PhaseType:
    """A positive time or zero, with probabilities in the given proportion."""
    return PhaseTypeWithAtom._of(positive, float(mass), float(atom))


def split(model: PhaseType) -> tuple[PhaseType, float, float]:
    """The positive part, its probability, and that of zero."""
    if isinstance(model, PhaseTypeWithAtom):
        return model.positive, model._mass, model._zero
    return model, 1.0, 0.0


def mixed(models: Sequence[PhaseType], weights: ArrayLike) -> PhaseType:
    shares = np.asarray(weights, float)
    positives, masses, zeros = zip(*map(split, models), strict=True)
    mass = float(shares @ masses)
    entered = shares * masses / mass if mass else shares
    joined = _core.mixture([model._in_one_piece() for model in positives], entered)
    return with_atom(from_piece(joined.alpha, joined.pieces[0].generator), mass, shares @ zeros)


def least_of(models: Sequence[PhaseType], minimum: Callable[..., PhaseType]) -> PhaseType:
    positives, masses, zeros = zip(*map(split, models), strict=True)
    first_zero = np.cumprod([1, *masses[:-1]]) @ zeros
    return with_atom(minimum(*positives), math.prod(masses), first_zero)


def greatest_of(models: Sequence[PhaseType], maximum: Callable[..., PhaseType]) -> PhaseType:
    def of_two(first: PhaseType, second: PhaseType) -> PhaseType:
        (a, a_mass, a_zero), (b, b_mass, b_zero) = split(first), split(second)
        cases = [(maximum(a, b), a_mass * b_mass), (b, a_zero * b_mass), (first, b_zero)]
        possible, weights = zip(*(case for case in cases if case[1] > 0), strict=True)
        return mixed(possible, weights)

    return functools.reduce(of_two, models)
