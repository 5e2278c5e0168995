"""A regression against its data: group by group, and by its residuals."""

from typing import Any

import numpy as np

from .._arguments import Flags, Floats, as_choice
from ..distributions import Exponential
from ..regression import RegressionFit
from .canvas import DATA, MODEL, Axes, label, literal, panels
from .estimates import estimate, staircase, step_points

_MOST_GROUPS = 8
_COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333", "#8c6d31")
#: A group's curve is the mean of those of so many of its rows.
_ROWS_A_CURVE = 60


def _by_values(result: RegressionFit, names: list[str]) -> dict[str, Flags] | None:
    """A group for each combination of these covariates, if there are few."""
    columns = [result.covariates[name] for name in names]
    if any(np.unique(column).size > _MOST_GROUPS for column in columns):
        return None
    distinct, places = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
    if len(distinct) > _MOST_GROUPS:
        return None
    return {
        ", ".join(
            f"{n} {result.coding.label(n, v)}" for n, v in zip(names, row, strict=True)
        ): places.ravel() == k
        for k, row in enumerate(distinct)
    }


def _by_quarters(values: Floats, name: str) -> dict[str, Flags]:
    places = np.searchsorted(np.quantile(values, [0.25, 0.5, 0.75]), values)
    groups = (places == k for k in np.unique(places))
    return {f"{name} {values[g].min():.4g} to {values[g].max():.4g}": g for g in groups}


def _groups(result: RegressionFit, by: str | None, factors: Floats) -> dict[str, Flags]:
    variables = list(result.coding.variables)
    if by is None:
        by_life = factors * result.model.median()
        return _by_values(result, variables) or _by_quarters(by_life, "predicted median")
    values = result.covariates[as_choice("by", by, variables)]
    if by not in result.coding.levels:
        return _by_values(result, [by]) or _by_quarters(values, by)
    commonest = np.sort(np.argsort(-np.bincount(values.astype(int)), kind="stable")[:_MOST_GROUPS])
    return {f"{by} {result.coding.label(by, code)}": values == code for code in commonest}


def _survival_by_group(ax: Axes, result: RegressionFit, by: str | None) -> Axes:
    lives, matrix = result._rows()
    factors = result._factors(matrix)[:, 0]
    ends = np.where(lives.upper < np.inf, lives.upper, lives.lower)[lives.weights > 0]
    first, last = np.quantile(lives.upper[lives.ended], 0.005) / 1.5, ends.max()
    is_wide = np.ptp(np.log(factors)) > 3 or last > 10 * np.median(ends)
    is_logarithmic = is_wide and last > 100 * first
    times = np.geomspace(first, last, 200) if is_logarithmic else np.linspace(0, last, 200)
    names = set()
    for (name, rows), color in zip(_groups(result, by, factors).items(), _COLORS, strict=False):
        if not (rows := rows & (lives.weights > 0)).any():
            continue
        group, order = lives.only(rows), np.argsort(factors[rows])
        shares = (np.arange(_ROWS_A_CURVE) + 0.5) / _ROWS_A_CURVE
        passed = group.weights[order].cumsum()
        typical = factors[rows][order][np.searchsorted(passed, shares * passed[-1])]
        ax.plot(
            times,
            result.model.sf(times / typical[:, None]).mean(axis=0),
            color=color,
            label=literal(name),
        )
        reached = result.model.sf(group.entry.min() / typical).mean()
        x, y = np.array([group.entry.min(), group.lower.max()]), np.ones(2)
        if group.ended.any():
            seen = estimate(
                group.data(), Exponential(1e-300)
            )  # which leaves all to reach the entry
            x, y = staircase(seen)
            names.add("Turnbull" if seen.name == "Turnbull" else "Kaplan-Meier")
        ax.plot(x, reached * y, color=color, linewidth=0.9, alpha=0.8)
    ax.set(xscale="log" if is_logarithmic else "linear", xlim=(times[0], last), ylim=(0, 1.03))
    return label(
        ax, f"The model, and the steps of {' and '.join(sorted(names))}", "time", "P(T > t)"
    )


def _residuals(ax: Axes, result: RegressionFit) -> Axes:
    seen = estimate(result.residuals(), Exponential(1))
    cells, survival = step_points(seen, 1e-14)
    x, y = seen.upper[cells], -np.log(survival)
    ax.plot(x, y, "o", color=DATA, markersize=3, label="residuals")
    ends = [0, max(x.max(initial=0), y.max(initial=0)) or 1]
    ax.plot(ends, ends, color=MODEL, label="perfect fit")
    return label(
        ax, "Cox-Snell residuals", "residual", "cumulative hazard of the residuals", "upper left"
    )


def plot_regression(
    result: RegressionFit, kind: str | None = None, *, ax: Any = None, by: str | None = None
) -> Any:
    if kind is None and (ax is None or np.size(ax) > 1):
        axes = panels(ax, 1, 2)
        _survival_by_group(axes.flat[0], result, by)
        _residuals(axes.flat[1], result)
        return axes
    if as_choice("kind", kind or "groups", ("groups", "residuals")) == "groups":
        return _survival_by_group(panels(ax), result, by)
    return _residuals(panels(ax), result)
