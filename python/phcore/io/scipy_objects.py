"""Our distributions as SciPy's random variables."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import show
from ..distributions.base import ContinuousDistribution, Distribution
from ..errors import InputError

#: SciPy's name for each of our methods.
_METHODS = {name: name for name in ("pdf", "logpdf", "cdf", "logcdf")}
_METHODS |= {"ccdf": "sf", "logccdf": "logsf", "icdf": "ppf", "iccdf": "isf"}
_MOST_STEPS = 2e7


@dataclass(frozen=True)
class _PassingNan:
    """SciPy puts NaN in the place of each argument that it answers by itself."""

    method: Callable[[Any], Any]

    def __call__(self, given: Any) -> Any:
        values = np.array(given, float)
        known = ~np.isnan(values)
        values[known] = self.method(values[known])
        return values[()]


def _discrete(stats: Any, distribution: Any) -> Any:
    """SciPy takes a discrete distribution only by way of its older class."""
    shared = ("pmf", "logpmf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf")
    methods: dict[str, Any] = {
        f"_{name}": _PassingNan(getattr(distribution, name)) for name in shared
    }
    methods["_munp"] = staticmethod(lambda order: distribution.moment(int(order)))
    methods["_rvs"] = staticmethod(lambda size, random_state: distribution.rvs(size, random_state))
    methods["_shape_info"] = staticmethod(list)
    name = type(distribution).__name__
    made = stats.make_distribution(
        type(name, (stats.rv_discrete,), methods)(a=1, name=name, shapes="")
    )

    # SciPy's own searches assume one hump, and a short tail.
    def masses() -> Any:
        if (last := float(distribution.isf(1e-16))) > _MOST_STEPS:
            raise InputError(
                f"the distribution reaches to step {last:.3g}; the limit for its mode and entropy "
                f"is {_MOST_STEPS:.0e}"
            )
        return distribution.pmf(np.arange(1, last + 1))

    own = {
        "mode": lambda _, *, method=None: np.float64(1 + masses().argmax()),
        "entropy": lambda _, *, method=None: stats.entropy(masses()),
        "logentropy": lambda _, *, method=None: np.log(stats.entropy(masses()) + 0j),
    }
    return type(name, (made,), own)()


def _highest_density(distribution: ContinuousDistribution) -> np.float64:
    """The top of the highest hump; SciPy's search stops at any."""
    from scipy import optimize

    x = np.append(0, distribution.ppf(np.append(np.logspace(-12, -3.1), np.arange(1, 2000) / 2000)))
    x.sort()
    best = int(np.argmax(distribution.pdf(x)))
    low, high = x[max(best - 1, 0)], x[min(best + 1, x.size - 1)]
    top = optimize.fminbound(lambda t: -distribution.pdf(t), low, high, xtol=1e-10 * high)
    return np.float64(max(x[best], top, key=distribution.pdf))


def to_scipy(distribution: Distribution) -> Any:
    """The distribution as an object of SciPy's newer interface, which needs SciPy 1.16.

    `scipy.stats.truncate`, `Mixture`, `order_statistic` and arithmetic then apply to a
    continuous one.
    """
    import scipy
    from scipy import stats

    if not isinstance(distribution, Distribution):
        raise InputError(f"distribution is {show(distribution)}; it must be one of phcore's")
    if tuple(map(int, scipy.__version__.split(".")[:2])) < (1, 16):
        raise ImportError(f"to_scipy needs SciPy 1.16 or later, and this is {scipy.__version__}")
    if not isinstance(distribution, ContinuousDistribution):
        return _discrete(stats, distribution)

    def moment(order: int, kind: str = "raw") -> float | None:
        return distribution.moment(order) if kind == "raw" else None

    def sample(full_shape: tuple[int, ...], rng: Any) -> Any:
        return distribution.rvs(full_shape, rng)

    description = type(type(distribution).__name__, (), {})()  # SciPy prints the class's name
    vars(description).update(
        __make_distribution_version__="1.16.0",
        parameters=(),
        support={"endpoints": distribution.support(), "inclusive": (True, False)},
        moment=moment,
        mode=lambda *_: _highest_density(distribution),
        sample=staticmethod(sample),
        **{theirs: _PassingNan(getattr(distribution, ours)) for theirs, ours in _METHODS.items()},
    )
    return stats.make_distribution(description)()
