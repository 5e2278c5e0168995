"""Discrete phase-type distributions, and those whose rates change at cut-points."""

import functools
import math
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Floats, Shaped, as_number, as_vector, read_only, show
from .._matrices import Matrix, as_square, csr, from_generator, is_sparse, to_generator
from ..errors import InputError
from .base import ChainDistribution, ContinuousChainDistribution, Distribution
from .phase_type import SPARSE_FROM, PhaseType, from_parts


def to_piece(T: Matrix, *, discrete: bool) -> _core.Piece:
    if not discrete:
        return _core.Piece(to_generator(T))
    return _core.Piece.discrete((T.data, T.indices, T.indptr) if is_sparse(T) else T)


def step_matrix(generator: _core.Generator, stay: Floats, *, sparse: bool) -> Matrix:
    """The T of a discrete piece."""
    if sparse:
        from scipy.sparse import diags_array

        return csr(csr(generator.jumps, stay.size) + diags_array(stay))
    T = generator.dense()
    np.fill_diagonal(T, stay)
    return T


def matrices_of(native: _core.PiecewisePhaseType) -> list[Matrix]:
    """The T of each piece of a model that was made from others."""
    sparse = native.alpha.size > SPARSE_FROM
    return [
        step_matrix(piece.generator, piece.stay, sparse=sparse)
        if piece.stay.size
        else from_generator(piece.generator, sparse=sparse)
        for piece in native.pieces
    ]


class Piecewise(ChainDistribution):
    """What the three classes share: one model of the core, with a piece between each two cuts."""

    _native: _core.PiecewisePhaseType
    _discrete: ClassVar[bool]

    def _build(self, alpha: ArrayLike, pieces: Sequence[_core.Piece], cuts: Floats) -> None:
        start = as_vector("alpha", alpha)
        self._set(alpha=start, _native=_core.PiecewisePhaseType(start, pieces, cuts))

    def _moment(self, k: int) -> float:
        return self._native.moment(k, 0.0)

    def var(self) -> float:
        # About the mean, since a late cut-point can make the spread tiny beside it.
        mean = self.mean()
        return max(self._native.moment(2, mean), 0.0) if mean < math.inf else mean

    def _exits(self) -> Floats:
        return read_only(np.array([piece.generator.exits for piece in self._native.pieces]))

    def _piece_loglik(self, piece: _core.Observations) -> float:
        return self._native.loglik(piece)


class _Discrete(Piecewise):
    """On 1, 2, 3, ... The hazard at k is P(X = k | X ≥ k)."""

    _discrete = True

    def pmf(self, x: ArrayLike) -> Shaped:
        """P(X = x).

        Parameters
        ----------
        x
            Times, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> ph.DiscretePhaseType([1], [[0.5]]).pmf([1, 2, 2.5])
        array([0.5 , 0.25, 0.  ])
        """
        return self._at(_core.Function.pdf, x)

    def logpmf(self, x: ArrayLike) -> Shaped:
        """log P(X = x), also where the probability itself underflows.

        Parameters
        ----------
        x
            Times, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> ph.DiscretePhaseType([1], [[0.5]]).logpmf([10, 2000]).round(2)
        array([   -6.93, -1386.29])
        """
        return self._at(_core.Function.log_pdf, x)

    def pgf(self, z: ArrayLike) -> Shaped:
        """The generating function E[z^X]; infinite where the sum diverges.

        Parameters
        ----------
        z
            Real or complex numbers, in any shape.

        Returns
        -------
        float, complex or ndarray

        Examples
        --------
        >>> ph.DiscretePhaseType([1], [[0.5]]).pgf([0.4, 1])
        array([0.25, 1.  ])
        """
        return self._transform("z", z)

    def _sample(self, count: int, seed: int) -> Any:
        values = self._native.sample(count, seed)
        return values.astype(np.int64) if values.max(initial=0) < 2.0**63 else values

    def support(self) -> tuple[float, float]:
        return 1, np.inf


class _WithCuts(Piecewise):
    Ts: tuple[Matrix, ...]
    cuts: Floats

    def __init__(self, alpha: ArrayLike, Ts: Iterable[Matrix], cuts: ArrayLike) -> None:
        if not isinstance(Ts, Iterable) or is_sparse(Ts) or getattr(Ts, "ndim", 1) == 0:
            raise InputError(f"Ts is {show(Ts)}; it must be a list of matrices")
        matrices = tuple(as_square(f"Ts[{h}]", T) for h, T in enumerate(Ts))
        pieces = []
        for h, T in enumerate(matrices):
            try:
                pieces.append(to_piece(T, discrete=self._discrete))
            except InputError as error:
                raise InputError(f"in Ts[{h}], {error}") from None
        self._set(Ts=matrices, cuts=as_vector("cuts", cuts))
        self._build(alpha, pieces, self.cuts)

    def residual(self, age: float) -> Self:
        """The time that remains to one that has outlived `age`.

        Parameters
        ----------
        age
            The time survived so far.

        Returns
        -------
        Distribution
            Of the same class, with the cut-points that are still ahead.

        Examples
        --------
        >>> ph.CutPointPhaseType([1], [[[-0.1]], [[-2]]], cuts=[5]).residual(3).cuts
        array([2.])
        """
        age = as_number("age", age, allow_zero=True)
        passed = int(np.searchsorted(self.cuts, age, side="right"))
        return type(self)(self._native.phases_at(age), self.Ts[passed:], self.cuts[passed:] - age)


class CutPointPhaseType(_WithCuts, ContinuousChainDistribution):
    """The time until a Markov chain is absorbed, when its rates change at given times.

    Parameters
    ----------
    alpha
        The probability of starting in each phase.
    Ts
        `Ts[h]` holds the rates in (cuts[h − 1], cuts[h]]. Only the last must lead to absorption.
    cuts
        The ascending times of change, one fewer than `Ts`. The chain keeps its phase at each.

    Examples
    --------
    >>> ph.CutPointPhaseType([1], [[[-0.1]], [[-2]]], cuts=[5]).hazard([4, 6])
    array([0.1, 2. ])
    """

    _discrete = False

    @functools.cached_property
    def exit_rates(self) -> Floats:
        """Row h is −Ts[h] 1."""
        return self._exits()

    def __mul__(self, factor: float) -> Self:
        """A change of scale."""
        if isinstance(factor, Distribution):
            return NotImplemented
        scale = as_number("the factor", factor)
        return type(self)(self.alpha, [T / scale for T in self.Ts], self.cuts * scale)


class DiscreteCutPointPhaseType(_WithCuts, _Discrete):
    """The steps until a Markov chain is absorbed, when its probabilities change at given steps.

    Parameters
    ----------
    alpha
        The probability of starting in each phase.
    Ts
        Step k is taken by `Ts[h]` if cuts[h − 1] < k ≤ cuts[h]. Only the last must lead to
        absorption.
    cuts
        Ascending whole numbers, one fewer than `Ts`.

    Examples
    --------
    >>> ph.DiscreteCutPointPhaseType([1], [[[0.9]], [[0.5]]], cuts=[2]).pmf([1, 2, 3])
    array([0.1  , 0.09 , 0.405])
    """

    @functools.cached_property
    def exit_probabilities(self) -> Floats:
        """Row h is 1 − Ts[h] 1."""
        return self._exits()


class DiscretePhaseType(_Discrete):
    """The number of steps until a Markov chain is absorbed: 1, 2, 3, ...

    Parameters
    ----------
    alpha
        The probability of starting in each phase.
    T
        The probabilities of each step, dense or SciPy sparse. What a row lacks of summing to 1 is
        that phase's exit probability.

    Examples
    --------
    >>> ph.DiscretePhaseType([1], [[0.75]]).mean()
    4.0
    """

    T: Matrix

    def __init__(self, alpha: ArrayLike, T: Matrix) -> None:
        self._set(T=as_square("T", T))
        self._build(alpha, [to_piece(self.T, discrete=True)], np.empty(0))

    @functools.cached_property
    def exit_probabilities(self) -> Floats:
        """τ = 1 − T 1."""
        return read_only(self._exits()[0])

    def residual(self, age: int) -> Self:
        """The steps that remain to one that has outlived `age` steps.

        Parameters
        ----------
        age
            A whole number.

        Returns
        -------
        DiscretePhaseType

        Examples
        --------
        >>> round(ph.DiscretePhaseType([1, 0], [[0, 1], [0, 0.5]]).residual(1).mean(), 6)
        2.0
        """
        return type(self)(self._native.phases_at(as_number("age", age, allow_zero=True)), self.T)

    @staticmethod
    def _in_discrete_time(model: PhaseType) -> "DiscretePhaseType":
        generator = model._native.generator
        if generator.rates.max() > 1 + 1e-9:
            raise InputError(
                "T has a cycle with a negative eigenvalue, so the model has no canonical form"
            )
        stay = np.maximum(1 - generator.rates, 0)
        return DiscretePhaseType(
            model.alpha, step_matrix(generator, stay, sparse=is_sparse(model.T))
        )

    def canonical(self, form: int = 1) -> "DiscretePhaseType":
        """An acyclic model, apart from its stays, in the pattern of Cumani's form 1, 2 or 3.

        Parameters
        ----------
        form
            1, 2 or 3.

        Returns
        -------
        DiscretePhaseType

        Examples
        --------
        >>> ph.DiscretePhaseType([0.5, 0.5], [[0.5, 0], [0, 0.75]]).canonical().T
        array([[0.75, 0.25],
               [0.  , 0.5 ]])
        """
        # The model with the generator T − I has this one's pgf as its transform at 1/z − 1.
        generator = self._native.pieces[0].generator
        continuous = from_parts(self._native.alpha, generator.jumps, generator.exits)
        return self._in_discrete_time(continuous.canonical(form))

    def __add__(self, other: "DiscretePhaseType") -> "DiscretePhaseType":
        """The sum of two independent counts."""
        if not isinstance(other, DiscretePhaseType):
            return NotImplemented
        total = _core.convolution(self._native, other._native)
        return DiscretePhaseType(total.alpha, matrices_of(total)[0])

    def __radd__(self, other: int) -> Self:
        return self if isinstance(other, int) and other == 0 else NotImplemented  # for sum()


def matrices(model: Any) -> tuple[Matrix, ...]:
    return tuple(model.Ts) if hasattr(model, "Ts") else (model.T,)


def with_matrices(
    alpha: Floats, Ts: Sequence[Matrix], cuts: Floats | None, *, discrete: bool
) -> Piecewise:
    """A model of the class that fits; `cuts` is None only for a plain discrete one."""
    if cuts is None:
        return DiscretePhaseType(alpha, Ts[0])
    return (DiscreteCutPointPhaseType if discrete else CutPointPhaseType)(alpha, Ts, cuts)
