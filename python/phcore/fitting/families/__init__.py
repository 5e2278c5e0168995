"""The families that can be fitted. A new one is a file beside this one, and a line below."""

from ..._arguments import as_choice, show
from ...distributions import Exponential, PhaseType
from ...distributions.atom import require_no_atom
from ...errors import InputError
from .base import Family, Pattern
from .general import General
from .mixtures import Erlangs, Exponentials, HyperErlangs, HyperExponentials
from .series import CF1s, Coxians, Hypoexponentials

__all__ = ["FAMILIES", "Family", "Pattern", "family_named", "family_of"]

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        CF1s(),
        General(),
        Coxians(),
        HyperErlangs(),
        HyperExponentials(),
        Hypoexponentials(),
        Erlangs(),
    )
}


def family_named(name: object) -> Family:
    return FAMILIES[as_choice("family", name, FAMILIES)]


def family_of(model: object, name: str = "start") -> Family:
    """The family in which a model is continued: its own, or that of its zero pattern."""
    if not isinstance(model, PhaseType):
        raise InputError(f"{name} is {show(model)}; it must be a PhaseType")
    require_no_atom(model)
    if isinstance(model, Exponential):
        return Exponentials()
    named = (family for family in FAMILIES.values() if family.model_type is type(model))
    return next(named, FAMILIES["general"])
