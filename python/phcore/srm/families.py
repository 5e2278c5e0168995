"""The families of fault models by name."""

from dataclasses import dataclass

from .. import _core
from .._arguments import as_choice, as_integer, show
from ..distributions import Exponential, PhaseType
from ..errors import InputError
from ..fitting import families as lifetimes
from ..fitting.options import Ascent
from .classical import ClassicalSearch
from .distributions import ClassicalDistribution, Geometric
from .geometric import GeometricSearch
from .laws import LAWS
from .model import FaultModel
from .phases import PhaseSearch, phases_of
from .search import Search

#: These take an order.
PHASE_TYPE = ("cf1", "hyper-erlang", "hyperexponential", "hypoexponential", "erlang")
_ERLANG_ORDERS = {"goel-okumoto": 1, "delayed-s": 2}
CLASSICAL = (*_ERLANG_ORDERS, *LAWS)
NAMES = (*PHASE_TYPE, *CLASSICAL, "geometric")


def _name_of(start: FaultModel, asked: str) -> str:
    law = start.distribution
    if isinstance(law, ClassicalDistribution):
        return law.family
    if isinstance(law, Geometric):
        return "geometric"
    name = lifetimes.family_of(law).name
    if name not in PHASE_TYPE:
        raise InputError(
            f"start is {show(law)}; it must be a model of one of the families (for an acyclic "
            "one, canonical() gives a CF1)"
        )
    if name == "erlang" and _ERLANG_ORDERS.get(asked) == law.order:
        return asked
    return "goel-okumoto" if isinstance(law, Exponential) and asked != "erlang" else name


@dataclass(frozen=True)
class Candidate:
    """A family, with its order if it takes one."""

    family: str
    order: int | None = None

    @classmethod
    def of(cls, order: int | None, family: str, start: FaultModel | None) -> "Candidate":
        """What the arguments of `fit` settle between them."""
        name = as_choice("family", family, NAMES)
        phases = None if order is None else as_integer("order", order)
        if start is not None:
            name = _name_of(start, name)
        if name not in PHASE_TYPE:
            if phases not in (None, _ERLANG_ORDERS.get(name)):
                raise InputError(f"order is {phases}; it must be None for the family {name!r}")
            return cls(name)
        if start is not None and phases not in (None, own := phases_of(start).order):
            raise InputError(f"order is {phases}; it must be None or that of start, {own}")
        return cls(name, phases if start is None else phases_of(start).order)

    def __str__(self) -> str:
        return self.family if self.order is None else f"{self.family}, order {self.order}"

    def has_maximum(self, rows: _core.Observations) -> bool:
        """False for a law that can shrink to a point, if one exact time explains every fault."""
        if self.family not in LAWS or self.family == "pareto":
            return True
        tidy = rows.tidy()
        times, seen = tidy.exact.times, tidy.intervals
        return times.size != 1 or not ((seen.lower <= times) & (times <= seen.upper)).all()

    def phase_search(self, rows: _core.Observations, ascent: Ascent) -> PhaseSearch:
        if self.family == "goel-okumoto":
            return PhaseSearch(rows, lifetimes.family_of(Exponential(1)), 1, ascent)
        family = lifetimes.FAMILIES["erlang" if self.order is None else self.family]
        return PhaseSearch(rows, family, self.order or _ERLANG_ORDERS[self.family], ascent)

    def search(self, rows: _core.Observations, ascent: Ascent) -> Search:
        if self.family == "geometric":
            return GeometricSearch(rows, ascent)
        if self.family not in LAWS:
            return self.phase_search(rows, ascent)
        if ascent.method == "em":
            raise InputError(f"method is 'em'; the family {self.family!r} takes only 'auto'")
        return ClassicalSearch(rows, self.family)


def degrees_of_freedom(model: FaultModel) -> tuple[int, int]:
    """The free parameters with ω, and those that have not vanished or merged."""
    law = model.distribution
    if isinstance(law, PhaseType):
        family = lifetimes.family_of(law)
        return family.df(law) + 1, family.effective_df(law, model.omega) + 1
    return (2, 2) if isinstance(law, Geometric) else (3, 3)
