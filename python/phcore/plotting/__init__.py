"""Pictures of models and results. They need matplotlib, the `plot` extra."""

from collections.abc import Callable
from typing import Any

from .._arguments import show
from ..approximation import Approximation
from ..data.faults import FaultData
from ..distributions import Distribution
from ..errors import InputError
from ..fitting import Fit, Selection
from ..hidden import HiddenFit
from ..hidden.base import HiddenModel
from ..markov import CTMC
from ..online import OnlineFit
from ..plants import RepairableSystem
from ..regression import RegressionFit
from ..srm import Comparison, FaultFit
from .faults import plot_faults, plot_forecast
from .hidden import plot_hidden_fit, plot_hidden_model
from .lifetimes import plot_approximation, plot_distribution, plot_fit, plot_orders
from .regression import plot_regression
from .streams import plot_stream
from .systems import plot_chain, plot_plant

__all__ = ["plot"]

#: A subclass stands before its base.
_PICTURES: dict[type, Callable[..., Any]] = {
    Approximation: plot_approximation,
    FaultFit: plot_forecast,
    HiddenFit: plot_hidden_fit,
    RegressionFit: plot_regression,
    Fit: plot_fit,
    Comparison: plot_forecast,
    Selection: plot_orders,
    Distribution: plot_distribution,
    FaultData: plot_faults,
    HiddenModel: plot_hidden_model,
    CTMC: plot_chain,
    RepairableSystem: plot_plant,
    OnlineFit: plot_stream,
}


def plot(obj: Any, kind: str | None = None, *, ax: Any = None, **options: Any) -> Any:
    """Draw a model, a result or fault data on `ax` or in a new figure, and return the axes.

    | `obj` | `kind`; the first is the default | Options |
    | --- | --- | --- |
    | A distribution | four panels, "density", "cdf", "survival", "qq", "hazard", "weibull" | |
    | A fit of lifetimes | the same | data, bins, log_time (a distribution takes them too) |
    | An approximation | the same | target, log_time |
    | A regression | both panels, "groups", "residuals" | by |
    | A selection | "orders" | |
    | Fault data | "found" | |
    | A fault fit or comparison | "forecast", "ranking" | until, level, regime, covariates |
    | A hidden fit or model | "periods", "autocorrelation", "orders" | data, tail, sequence, lags |
    | A chain | "availability", "unavailability" | times, states, initial |
    | | "reliability", "unreliability" | the same |
    | A chain, without `states` | "states": the ten likeliest | times, initial |
    | A repairable system | "unavailability", "unreliability" | times |
    | A stream | "changes" | values |

    Four panels are returned as a 2 × 2 array of axes. `target` draws the exact density. `by` is the
    covariate that forms the groups; by default all do, or quarters by predicted life. `until` is by
    default the plan's end, or half as long again as the record. `times` is all the times, or the
    last. `states` are those that are up. A stream keeps no `values`, so give all, or the latest.

    Parameters
    ----------
    obj, kind, options
        As in the table.
    ax
        The axes to draw on; for several panels, an array of them. None makes a new figure.

    Returns
    -------
    Axes or ndarray of Axes

    Examples
    --------
    >>> from phcore.plotting import plot
    >>> plot(ph.Erlang(3, 2), "survival").figure.savefig("survival.png")
    """
    for cls, picture in _PICTURES.items():
        if isinstance(obj, cls):
            return picture(obj, kind, ax=ax, **options)
    raise InputError(f"obj is {show(obj)}; it must be a fit, a model, a chain or a stream")
