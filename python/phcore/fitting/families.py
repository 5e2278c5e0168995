"""The families that can be fitted: their models and their counts of parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from .. import _core
from .._arguments import Floats, as_choice, as_integer, show
from .._matrices import from_generator, is_sparse
from ..distributions import CF1, PhaseType
from ..errors import InputError

Options = TypeVar("Options", bound=_core.FitOptions)

#: For `effective_df`: a probability has vanished below this many expected observations, and
#: rates have merged within this ratio.
VANISHED_COUNT = 0.01
MERGED_RATIO = 1.01


@dataclass(frozen=True)
class Family:
    name: str
    native: _core.Family
    #: The model of the core as one of this family, like the start if there is one.
    wrap: Callable[[_core.PhaseType, PhaseType | None], PhaseType]
    #: The free parameters at an order, given the start if there is one.
    df: Callable[[int, PhaseType | None], int]
    #: The parameters that have not vanished or merged, among so many observations.
    effective_df: Callable[[PhaseType, float], int]


def distinct_rates(rates: Floats) -> int:
    ordered = np.sort(rates)
    return 1 + int((ordered[1:] > MERGED_RATIO * ordered[:-1]).sum())


def _cf1_effective_df(model: PhaseType, count: float) -> int:
    entered = model.alpha >= min(VANISHED_COUNT / count, model.alpha.max())
    return (
        int(entered.sum()) - 1 + distinct_rates(model._native.generator.rates[entered.argmax() :])
    )


def _wrap_general(native: _core.PhaseType, start: PhaseType | None) -> PhaseType:
    sparse = start is not None and is_sparse(start.T)
    return PhaseType(native.alpha, from_generator(native.generator, sparse=sparse))


def _general_df(order: int, start: PhaseType | None) -> int:
    if start is None:
        return order * order + order - 1
    rates = start._native.generator.jumps[0].size + np.count_nonzero(start.exit_rates)
    return int(np.count_nonzero(start.alpha) - 1 + rates)


def _general_effective_df(model: PhaseType, count: float) -> int:
    generator = model._native.generator
    jumps, _, row_start = generator.jumps
    rates = generator.rates
    shares = [model.alpha, generator.exits / rates, jumps / np.repeat(rates, np.diff(row_start))]
    present = sum(int((part >= min(VANISHED_COUNT / count, 1e-3)).sum()) for part in shares)
    return min(present - 1, 2 * model.order - 1)  # no model of this order has more that show


FAMILIES = {
    family.name: family
    for family in (
        Family(
            "cf1",
            _core.Family.cf1,
            lambda native, _: CF1(native.alpha, native.generator.rates),
            lambda order, _: 2 * order - 1,
            _cf1_effective_df,
        ),
        Family("general", _core.Family.general, _wrap_general, _general_df, _general_effective_df),
    )
}


def family_of(model: object, name: str = "start") -> Family:
    """The family in which a model is continued: its own, or that of its zero pattern."""
    if not isinstance(model, PhaseType):
        raise InputError(f"{name} is {show(model)}; it must be a PhaseType")
    return FAMILIES["cf1" if isinstance(model, CF1) else "general"]


@dataclass(frozen=True)
class Structure:
    """What the arguments `order`, `family` and `start` settle between them."""

    family: Family
    order: int
    start: PhaseType | None

    @classmethod
    def of(cls, order: int | None, family: str, start: PhaseType | None) -> "Structure":
        named = FAMILIES[as_choice("family", family, FAMILIES)]
        if start is None:
            if order is None:
                raise InputError("order is None; give the number of phases, or a start")
            return cls(named, as_integer("order", order), None)
        continued = family_of(start)
        if order is not None and as_integer("order", order) != start.order:
            raise InputError(f"order is {order}; it must be None or that of start, {start.order}")
        return cls(continued, start.order, start)

    def applied(self, options: Options) -> Options:
        options.family = self.family.native
        options.order = self.order
        options.start = None if self.start is None else self.start._native
        return options

    def wrap(self, native: _core.PhaseType) -> PhaseType:
        return self.family.wrap(native, self.start)

    @property
    def df(self) -> int:
        return self.family.df(self.order, self.start)
