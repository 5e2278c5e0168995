"""The families of fault models by name."""

from dataclasses import dataclass

from .. import _core
from .._arguments import as_choice, as_integer, show
from ..data.faults import FaultCounts, FaultData
from ..distributions import Exponential, PhaseType
from ..errors import InputError
from ..fitting import families as lifetimes
from ..fitting.options import Ascent
from .adjusted import LINKS
from .classical import ClassicalSearch
from .distributions import ClassicalDistribution, Geometric
from .geometric import GeometricSearch
from .laws import LAWS
from .model import FaultModel
from .phases import PhaseSearch, phases_of
from .regression import ROUGH, CovariateSearch, Design
from .search import Search

#: These take an order.
PHASE_TYPE = ("cf1", "hyper-erlang", "hyperexponential", "hypoexponential", "erlang")
_ERLANG_ORDERS = {"goel-okumoto": 1, "delayed-s": 2}
CLASSICAL = (*_ERLANG_ORDERS, *LAWS)
NAMES = (*PHASE_TYPE, *CLASSICAL, "geometric")


def _name_of(start: FaultModel, asked: str) -> str:
    law = start._baseline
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
    #: For data with covariates.
    link: str = LINKS[0]

    @classmethod
    def of(cls, order: int | None, family: str, start: FaultModel | None, link: str) -> "Candidate":
        """What the arguments of `fit` settle between them."""
        name, link = as_choice("family", family, NAMES), as_choice("link", link, LINKS)
        phases = None if order is None else as_integer("order", order)
        if start is not None:
            name = _name_of(start, name)
        if name not in PHASE_TYPE:
            if phases not in (None, _ERLANG_ORDERS.get(name)):
                raise InputError(f"order is {phases}; it must be None for the family {name!r}")
            return cls(name, None, link)
        if start is not None and phases not in (None, own := phases_of(start).order):
            raise InputError(f"order is {phases}; it must be None or that of start, {own}")
        return cls(name, phases if start is None else phases_of(start).order, link)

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

    @property
    def df(self) -> int:
        """The fewest free parameters, with ω and without covariates."""
        if self.order is None or self.family in ("erlang", "hyper-erlang"):
            return 3 if self.family in LAWS else 2
        return 1 + self.order if self.family == "hypoexponential" else 2 * self.order

    def covariate_search(self, data: FaultData) -> CovariateSearch:
        assert isinstance(data, FaultCounts)
        # In whole intervals the geometric law is the exponential one.
        plain = Candidate("goel-okumoto") if self.family == "geometric" else self
        return CovariateSearch(Design(data, self.link), lambda rows: plain._search(rows, ROUGH))

    def search(self, data: FaultData, ascent: Ascent) -> Search:
        if data.covariates is not None:
            return self.covariate_search(data)
        return self._search(data._observations(), ascent)

    def _search(self, rows: _core.Observations, ascent: Ascent) -> Search:
        if self.family == "geometric":
            return GeometricSearch(rows, ascent)
        if self.family not in LAWS:
            return self.phase_search(rows, ascent)
        if ascent.method == "em":
            raise InputError(f"method is 'em'; the family {self.family!r} takes only 'auto'")
        return ClassicalSearch(rows, self.family)


def degrees_of_freedom(model: FaultModel) -> tuple[int, int]:
    """The free parameters with ω and coefficients, and those that have not vanished or merged."""
    law, others = model._baseline, 1 + len(getattr(model.distribution, "coefficients", ()))
    if isinstance(law, PhaseType):
        family = lifetimes.family_of(law)
        return family.df(law) + others, family.effective_df(law, model.omega) + others
    df = others + (1 if isinstance(law, Geometric) else 2)
    return df, df
