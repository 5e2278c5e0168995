"""Phase-type models made from others: eqs. 2.7 to 2.14 of Okamura and Dohi."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Floats, as_integer, as_list, as_number, show
from .._matrices import Matrix, csr
from ..errors import InputError
from .families import CF1, as_weights, to_cf1, to_coxian
from .phase_type import PhaseType, from_parts

#: A result with more phases than this has a sparse T.
SPARSE_FROM = 200
MOST_MODELS = 1_000_000
_MOST_ENTRIES = 50_000_000


class _Parts(NamedTuple):
    """A model without its diagonal, so that no rate is lost to a subtraction."""

    alpha: Floats
    jumps: Matrix
    exits: Floats

    @classmethod
    def of(cls, model: PhaseType) -> "_Parts":
        generator = model._native.generator
        return cls(model._native.alpha, csr(generator.jumps, model.order), generator.exits)

    def model(self) -> PhaseType:
        from scipy import sparse

        jumps = sparse.csr_array(self.jumps, copy=True)
        jumps.eliminate_zeros()
        rates = jumps.astype(np.longdouble).sum(axis=1) + self.exits
        T = jumps - sparse.diags_array(np.ravel(rates).astype(float))
        is_large = self.alpha.size > SPARSE_FROM
        return from_parts(self.alpha, csr(jumps), self.exits, T if is_large else T.toarray())


def _as_parts(models: Iterable[PhaseType]) -> list[_Parts]:
    listed = as_list("models", models, MOST_MODELS, "models")
    for k, model in enumerate(listed):
        if not isinstance(model, PhaseType):
            raise InputError(f"models[{k}] is {show(model)}; it must be a PhaseType")
    return [_Parts.of(model) for model in listed]


def _require_room(phases: float, entries: float) -> None:
    if phases + entries > _MOST_ENTRIES:
        raise InputError(
            f"the result would have {phases:.3g} phases and {entries:.3g} rates; the limit for "
            f"both together is {_MOST_ENTRIES:.0e}"
        )


def _column(values: Floats) -> Matrix:
    return csr(values[:, None])


def convolution(first: PhaseType, second: PhaseType) -> PhaseType:
    from scipy import sparse

    a, b = _as_parts([first, second])
    _require_room(
        first.order + second.order, float(np.count_nonzero(a.exits) * np.count_nonzero(b.alpha))
    )
    jumps = sparse.block_array([[a.jumps, _column(a.exits) @ _column(b.alpha).T], [None, b.jumps]])
    return _Parts(
        np.append(a.alpha, 0 * b.alpha), jumps.tocsr(), np.append(0 * a.exits, b.exits)
    ).model()


def mixture(models: Iterable[PhaseType], weights: ArrayLike) -> PhaseType:
    """One of the models, chosen with the probabilities `weights`."""
    from scipy import sparse

    parts = _as_parts(models)
    shares = as_weights(weights, len(parts), "models")
    return _Parts(
        np.concatenate([share * part.alpha for share, part in zip(shares, parts, strict=True)]),
        csr(sparse.block_diag([part.jumps for part in parts])),
        np.concatenate([part.exits for part in parts]),
    ).model()


def _both_running(a: _Parts, b: _Parts) -> _Parts:
    from scipy import sparse

    jumps = csr(sparse.kronsum(b.jumps, a.jumps, format="csr"))
    return _Parts(np.outer(a.alpha, b.alpha).ravel(), jumps, np.add.outer(a.exits, b.exits).ravel())


def _either_running(a: _Parts, b: _Parts) -> _Parts:
    from scipy import sparse

    both = _both_running(a, b)
    a_ends = sparse.kron(_column(a.exits), sparse.eye_array(b.alpha.size), format="csr")
    b_ends = sparse.kron(sparse.eye_array(a.alpha.size), _column(b.exits), format="csr")
    blocks = [[both.jumps, a_ends, b_ends], [None, b.jumps, None], [None, None, a.jumps]]
    return _Parts(
        np.concatenate([both.alpha, 0 * b.alpha, 0 * a.alpha]),
        sparse.block_array(blocks).tocsr(),
        np.concatenate([0 * both.exits, b.exits, a.exits]),
    )


def _side_by_side(
    models: Iterable[PhaseType], join: Callable[[_Parts, _Parts], _Parts], spare_states: int
) -> PhaseType:
    parts = _as_parts(models)
    phases = math.prod(float(part.alpha.size + spare_states) for part in parts)
    _require_room(
        phases, phases * sum(part.jumps.nnz / part.alpha.size + spare_states for part in parts)
    )
    return functools.reduce(join, parts).model()


def minimum(*models: PhaseType) -> PhaseType:
    """The first of independent times to end: the life of components in series."""
    return _side_by_side(models, _both_running, 0)


def maximum(*models: PhaseType) -> PhaseType:
    """The last of independent times to end: the life of components in parallel."""
    return _side_by_side(models, _either_running, 1)


def residual(model: PhaseType, age: float) -> PhaseType:
    elapsed = as_number("age", age, allow_zero=True)
    # In legs, after each of which the state is scaled back up before it can underflow.
    legs = 1 + float(model.cumulative_hazard(elapsed)) // 100
    if legs > 100:
        raise InputError(f"age is {elapsed:.10g}; the survival to it must be above exp(−10000)")
    generator, alpha = model._native.generator, model._native.alpha
    for _ in range(int(legs)):
        alpha = _core.expm_action(generator, alpha, np.array([elapsed / legs]))[0]
        alpha = alpha / alpha.sum()
    if generator.is_bidiagonal():
        return CF1(alpha, generator.rates)
    return from_parts(alpha, generator.jumps, generator.exits, model.T)


def canonical(model: PhaseType, form: int) -> PhaseType:
    if (number := as_integer("form", form, 1, 3)) == 3:
        return to_coxian(_core.canonical_form_3(model._native))
    cf1 = to_cf1(_core.canonical_form_1(model._native))
    if number == 1:
        return cf1
    # The fastest phase, through which every path runs, comes first.
    m, rates = cf1.order, cf1.rates
    rows = np.append(np.zeros(m - 1, dtype=int), np.arange(1, m - 1))
    columns = np.append(np.arange(1, m), np.arange(2, m))
    jumps = csr((np.append(cf1.alpha[:-1] * rates[-1], rates[:-2]), (rows, columns)), m)
    exits = np.zeros(m)
    exits[-1], exits[0] = rates[max(m - 2, 0)], cf1.alpha[-1] * rates[-1]
    return _Parts(np.eye(1, m).ravel(), jumps, exits).model()
