"""Phases in one series."""

from typing import Any

import numpy as np

from ... import _core
from ...distributions import CF1, Coxian, Hypoexponential, PhaseType
from ...distributions.phase_type import to_cf1, to_coxian
from .base import Family, Pattern


def series(order: int, *, starts_anywhere: bool = False, ends_anywhere: bool = False) -> Pattern:
    first = np.arange(order) == 0
    return Pattern(
        first | starts_anywhere, np.eye(order, k=1, dtype=bool), first[::-1] | ends_anywhere
    )


class CF1s(Family):
    name, model_type, native, new_phases = "cf1", CF1, _core.Family.cf1, "first"
    keeps_zeros = False  # sorting the rates moves them
    wrap, form = staticmethod(to_cf1), 1

    def pattern(self, order: int) -> Pattern:
        return series(order, starts_anywhere=True)


class Coxians(Family):
    name, model_type, native, new_phases = "coxian", Coxian, _core.Family.coxian, "last"
    wrap, form = staticmethod(to_coxian), 3

    def pattern(self, order: int) -> Pattern:
        return series(order, ends_anywhere=True)

    def effective_df(self, model: Any, count: float) -> int:
        """Only in the first canonical form do equal rates show."""
        return super().effective_df(
            model.canonical() if isinstance(model, Coxian) else model, count
        )


class Hypoexponentials(Family):
    name, model_type, native = "hypoexponential", Hypoexponential, _core.Family.hypoexponential

    def pattern(self, order: int) -> Pattern:
        return series(order)

    def wrap(self, native: _core.PhaseType) -> PhaseType:
        return Hypoexponential(native.generator.rates)
