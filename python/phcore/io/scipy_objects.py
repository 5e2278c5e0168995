"""Our distributions as SciPy's random variables."""

from typing import Any

from .._arguments import show
from ..distributions.base import ContinuousDistribution
from ..errors import InputError

#: SciPy's name for each of our methods.
_METHODS = {name: name for name in ("pdf", "logpdf", "cdf", "logcdf")}
_METHODS |= {"ccdf": "sf", "logccdf": "logsf", "icdf": "ppf", "iccdf": "isf"}


def to_scipy(distribution: ContinuousDistribution) -> Any:
    """The distribution as an object of SciPy's newer interface, which needs SciPy 1.16.

    `scipy.stats.truncate`, `Mixture`, `order_statistic` and arithmetic then apply to it.
    """
    import scipy
    from scipy import stats

    if not isinstance(distribution, ContinuousDistribution):
        raise InputError(f"distribution is {show(distribution)}; it must be a continuous one")
    if tuple(map(int, scipy.__version__.split(".")[:2])) < (1, 16):
        raise ImportError(f"to_scipy needs SciPy 1.16 or later, and this is {scipy.__version__}")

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
        sample=staticmethod(sample),
        **{theirs: getattr(distribution, ours) for theirs, ours in _METHODS.items()},
    )
    return stats.make_distribution(description)()
