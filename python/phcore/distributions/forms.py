"""One phase-type model in another form: from some age on, or canonical."""

import numpy as np

from .. import _core
from .._arguments import as_integer, as_number
from .._matrices import csr
from ..errors import InputError
from .families import CF1, to_cf1, to_coxian
from .phase_type import PhaseType, from_parts, from_piece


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
    moves = np.append(cf1.alpha[:-1] * rates[-1], rates[:-2])
    jumps = csr((moves[moves > 0], (rows[moves > 0], columns[moves > 0])), m)
    exits = np.zeros(m)
    exits[-1], exits[0] = rates[max(m - 2, 0)], cf1.alpha[-1] * rates[-1]
    generator = _core.Generator.from_parts((jumps.data, jumps.indices, jumps.indptr), exits)
    return from_piece(np.eye(1, m).ravel(), generator)
