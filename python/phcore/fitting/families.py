"""The families that can be fitted: their models and their counts of parameters."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from .. import _core
from .._arguments import Flags, Floats, as_choice, as_integer, show
from .._matrices import from_generator, is_sparse
from ..distributions import (
    CF1,
    Coxian,
    Erlang,
    Exponential,
    HyperErlang,
    HyperExponential,
    Hypoexponential,
    PhaseType,
)
from ..distributions.families import to_cf1, to_coxian
from ..errors import InputError
from . import growth

Options = TypeVar("Options", bound=_core.FitOptions)

#: For `effective_df`: a probability has vanished below this many expected observations, and
#: rates have merged within this ratio.
VANISHED_COUNT = 0.01
MERGED_RATIO = 1.01


@dataclass(frozen=True)
class Family:
    name: str
    native: _core.Family
    model_type: type[PhaseType]
    #: A model of the core as one of this family.
    wrap: Callable[[_core.PhaseType], PhaseType]
    #: The free parameters of a model's family, and those that have not vanished or merged among so
    #: many observations.
    df: Callable[[PhaseType], int]
    effective_df: Callable[[PhaseType, float], int]
    #: The same distribution at a higher order; None where the orders do not nest.
    grow: Callable[[Any, int], PhaseType] | None = None


def distinct_rates(rates: Floats) -> int:
    ordered = np.sort(rates)
    return 1 + int((ordered[1:] > MERGED_RATIO * ordered[:-1]).sum())


def _present(shares: Floats, count: float) -> Flags:
    return shares >= min(VANISHED_COUNT / count, float(shares.max()))


def _acyclic_effective_df(model: PhaseType, count: float) -> int:
    cf1 = _core.canonical_form_1(model._native)
    entered = _present(cf1.alpha, count)
    return int(entered.sum()) - 1 + distinct_rates(cf1.generator.rates[entered.argmax() :])


def _general_effective_df(model: PhaseType, count: float) -> int:
    generator = model._native.generator
    jumps, _, row_start = generator.jumps
    rates = generator.rates
    shares = [model.alpha, generator.exits / rates, jumps / np.repeat(rates, np.diff(row_start))]
    present = sum(int((part >= min(VANISHED_COUNT / count, 1e-3)).sum()) for part in shares)
    return min(present - 1, 2 * model.order - 1)  # no model of this order has more that show


def _branches(native: _core.PhaseType) -> tuple[Floats, Floats, Floats]:
    """The weights, shapes and rates of an Erlang mixture."""
    generator = native.generator
    ends = np.flatnonzero(generator.exits) + 1
    shapes = np.diff(ends, prepend=0)
    return native.alpha[ends - shapes], shapes.astype(float), generator.rates[ends - 1]


def _mixture_effective_df(model: PhaseType, count: float) -> int:
    weights, shapes, rates = _branches(model._native)
    used = _present(weights, count)
    return 2 * sum(distinct_rates(rates[used & (shapes == k)]) for k in set(shapes[used])) - 1


def _pattern_df(model: PhaseType) -> int:
    generator = model._native.generator
    return (
        sum(
            int(np.count_nonzero(part))
            for part in (model.alpha, generator.jumps[0], generator.exits)
        )
        - 1
    )


def _acyclic_df(model: PhaseType) -> int:
    return 2 * model.order - 1


def _mixture_df(model: PhaseType) -> int:
    return 2 * int(np.count_nonzero(model.exit_rates)) - 1


FAMILIES = {
    family.name: family
    for family in (
        Family(
            "cf1", _core.Family.cf1, CF1, to_cf1, _acyclic_df, _acyclic_effective_df, growth.cf1
        ),
        Family(
            "general",
            _core.Family.general,
            PhaseType,
            lambda native: PhaseType(native.alpha, native.generator.dense()),
            lambda model: model.order * (model.order + 1) - 1,
            _general_effective_df,
            growth.general,
        ),
        Family(
            "coxian",
            _core.Family.coxian,
            Coxian,
            to_coxian,
            _acyclic_df,
            _acyclic_effective_df,
            growth.coxian,
        ),
        Family(
            "hyper-erlang",
            _core.Family.hyper_erlang,
            HyperErlang,
            lambda native: HyperErlang(*_branches(native)),
            _mixture_df,
            _mixture_effective_df,
            growth.hyper_erlang,
        ),
        Family(
            "hyperexponential",
            _core.Family.hyperexponential,
            HyperExponential,
            lambda native: HyperExponential(native.alpha, native.generator.rates),
            _mixture_df,
            _mixture_effective_df,
            growth.hyperexponential,
        ),
        Family(
            "hypoexponential",
            _core.Family.hypoexponential,
            Hypoexponential,
            lambda native: Hypoexponential(native.generator.rates),
            lambda model: model.order,
            _acyclic_effective_df,
        ),
        Family(
            "erlang",
            _core.Family.erlang,
            Erlang,
            lambda native: Erlang(native.alpha.size, native.generator.rates[0]),
            _mixture_df,
            _mixture_effective_df,
        ),
    )
}
_EXPONENTIAL = dataclasses.replace(
    FAMILIES["erlang"], wrap=lambda native: Exponential(native.generator.rates[0])
)


def family_of(model: object, name: str = "start") -> Family:
    """The family in which a model is continued: its own, or that of its zero pattern."""
    if not isinstance(model, PhaseType):
        raise InputError(f"{name} is {show(model)}; it must be a PhaseType")
    if isinstance(model, Exponential):
        return _EXPONENTIAL
    named = (family for family in FAMILIES.values() if family.model_type is type(model))
    return next(named, FAMILIES["general"])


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
        if self.family.name == "general" and self.start is not None and is_sparse(self.start.T):
            return PhaseType(native.alpha, from_generator(native.generator, sparse=True))
        return self.family.wrap(native)

    def df(self, model: PhaseType) -> int:
        """The free parameters of a fit that gave this model."""
        if self.start is not None and self.family.name in ("general", "coxian"):
            return _pattern_df(self.start)
        return self.family.df(model)
