"""Distributions by name, for `approximate` and for a system's model."""

import difflib
import math
from collections.abc import Callable, Mapping
from typing import Any

from .._arguments import as_floats, as_number, show
from ..errors import InputError


def _lognormal(stats: Any, mean: float, sd: float) -> Any:
    spread = math.log1p((sd / mean) ** 2)
    return stats.lognorm(math.sqrt(spread), scale=mean * math.exp(-spread / 2))


#: By name: each set of parameters that is taken, and how it makes SciPy's distribution.
_PLAIN: dict[str, dict[str, Callable[..., Any]]] = {
    "weibull": {"shape scale": lambda stats, shape, scale: stats.weibull_min(shape, scale=scale)},
    "lognormal": {
        "mu sigma": lambda stats, mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
        "mean sd": _lognormal,
    },
    "gamma": {
        "shape scale": lambda stats, shape, scale: stats.gamma(shape, scale=scale),
        "shape rate": lambda stats, shape, rate: stats.gamma(shape, scale=1 / rate),
    },
    "uniform": {"low high": lambda stats, low, high: stats.uniform(low, high - low)},
    "exponential": {
        "rate": lambda stats, rate: stats.expon(scale=1 / rate),
        "mean": lambda stats, mean: stats.expon(scale=mean),
    },
}
NAMES = "\n".join(f"  {name:12} {'  or  '.join(forms)}" for name, forms in _PLAIN.items())


def _finite(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise InputError(f"{name} is {show(value)}; it must be a finite number")
    return float(value)


def _assign(
    names: list[str], values: list[float], named: dict[str, float]
) -> dict[str, float] | None:
    given = dict(zip(names, values, strict=False))
    fits = len(values) <= len(names) and named.keys() <= set(names) - given.keys()
    return given | named if fits else None


def make_law(name: str, values: list[float], named: Mapping[str, object]) -> Any:
    """One of the plain names, or any continuous distribution of `scipy.stats` by its own."""
    from scipy import stats

    values = [_finite("a parameter", value) for value in values]
    numbers = {key: _finite(key, value) for key, value in named.items()}
    key = name.lower().replace("log-normal", "lognormal")
    law, takes = None, [form.split() for form in _PLAIN.get(key, ())]
    for names in takes:
        given = _assign(names, values, numbers)
        if "scale" in names and given is not None:
            given.setdefault("scale", 1.0)
        if law is None and given is not None and len(given) == len(names):
            for parameter in given.keys() - {"mu", "low"}:
                as_number(parameter, given[parameter])
            try:
                law = _PLAIN[key][" ".join(names)](stats, **given)
            except OverflowError:
                raise InputError(f"the parameters of {name} are too large") from None
    family = vars(stats).get(key)
    if law is None and isinstance(family, stats.rv_continuous):
        shapes = (family.shapes or "").replace(",", " ").split()
        # Beside a plain name, SciPy's parameters go by name alone.
        given = None if takes and values else _assign([*shapes, "loc", "scale"], values, numbers)
        takes.append([*shapes, "[loc]", "[scale]"])
        if given is not None and given.keys() >= set(shapes):
            law = family(**given)
    if not takes:
        known = [n for n, item in vars(stats).items() if isinstance(item, stats.rv_continuous)]
        close = difflib.get_close_matches(key, [*_PLAIN, *known], 1)
        raise InputError(
            f"the distribution is {show(name)}; it must be {', '.join(_PLAIN)} or a continuous "
            f"one of scipy.stats{f' (perhaps {close[0]})' if close else ''}"
        )
    if law is None:
        forms = " or ".join(f"({', '.join(names)})" for names in takes)
        raise InputError(f"{name} takes the parameters {forms}")
    if math.isnan(as_floats("the support", law.support()).sum()) and law.support()[0] != -math.inf:
        raise InputError(f"the parameters of {name} are out of their range")
    return law
