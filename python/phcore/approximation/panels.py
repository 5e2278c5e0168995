"""Gauss-Legendre panels that integrate a density, wherever its mass lies."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import Floats
from ..errors import InputError
from .target import Target

#: A density must integrate to 1 within this.
_MASS_TOLERANCE = 1e-4
_MOST_PANELS = 200_000


@functools.cache
def _gauss(count: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


@dataclass(frozen=True)
class Rule:
    """The integral of h(x) f(x) is about the sum of h(nodes) × widths × density."""

    nodes: Floats
    widths: Floats
    density: Floats

    @property
    def masses(self) -> Floats:
        return self.widths * self.density

    def where(self, chosen: NDArray[Any]) -> "Rule":
        return Rule(self.nodes[chosen], self.widths[chosen], self.density[chosen])

    def with_short_tail(self, mass: float) -> "Rule":
        """The last `mass` as one node at its mean: that far out, log g is linear."""
        tail = self.masses[::-1].cumsum()[::-1] <= mass
        if tail.sum() < 2:
            return self
        body, total = self.where(~tail), self.masses[tail].sum()
        mean = self.masses[tail] @ self.nodes[tail] / total
        return Rule(
            np.append(body.nodes, mean),
            np.append(body.widths, mean),
            np.append(body.density, total / mean),
        )


def gauss_rule(target: Target, lower: Floats, upper: Floats, count: int) -> Rule:
    """One row of nodes for each panel, evenly in log x, where powers of x are smooth."""
    places, weights = _gauss(count)
    span = np.log1p((upper - lower) / lower)[:, None]
    nodes = lower[:, None] + lower[:, None] * np.expm1(span * places)
    density = target.pdf(nodes.ravel()).reshape(nodes.shape)
    return Rule(nodes, nodes * span * weights, np.where(np.isfinite(density), density, 0))


def _masses(target: Target, lower: Floats, upper: Floats) -> Floats:
    return np.asarray(gauss_rule(target, lower, upper, 8).masses.sum(axis=1))


def _edge_masses(target: Target, lower: Floats, upper: Floats) -> Floats:
    """Lobatto's rule, which sees a jump that lies outside the Gauss nodes."""
    inner = np.sort(np.polynomial.legendre.Legendre.basis(8).deriv().roots().real)
    places = np.concatenate([[-1 + 1e-15], inner, [1 - 1e-15]])
    weights = 1 / (72 * np.polynomial.legendre.Legendre.basis(8)(places) ** 2)
    span = np.log1p((upper - lower) / lower)[:, None]
    nodes = lower[:, None] + lower[:, None] * np.expm1(span * (places + 1) / 2)
    nodes = np.clip(nodes, np.nextafter(lower, np.inf)[:, None], np.nextafter(upper, 0)[:, None])
    density = np.nan_to_num(target.pdf(nodes.ravel()).reshape(nodes.shape), posinf=0)
    return np.asarray((density * nodes * span) @ weights)


@dataclass(frozen=True)
class Panels:
    """Ascending cells on each of which the target is smooth, with their masses."""

    target: Target
    lower: Floats
    upper: Floats
    masses: Floats

    @classmethod
    def of(cls, target: Target) -> "Panels":
        """Look ever more closely, until the whole mass has been found."""
        landmarks = target.quantiles()
        anchor = float(np.median(landmarks)) if landmarks.size else 1.0
        total = 0.0
        for octaves, per_octave in ((64, 1), (960, 1), (64, 32), (40, 1024)):
            steps = np.arange(-octaves * per_octave, octaves * per_octave + 1) / per_octave
            with np.errstate(over="ignore"):
                edges = np.concatenate([anchor * 2.0**steps, landmarks])
            edges = np.unique(np.clip(edges, max(target.low, 1e-300), min(target.high, 1e300)))
            panels = cls._adapted(target, edges[:-1], edges[1:])
            total = float(panels.masses.sum())
            if abs(total - 1) < (1e-9 if per_octave == 1 and octaves == 64 else _MASS_TOLERANCE):
                return panels
            if total > 1 + _MASS_TOLERANCE:
                break
        raise InputError(
            f"target integrates to {total:.6g} over the positive times; a density must integrate "
            "to 1 (if its mass lies in a very narrow peak, give it as a SciPy distribution)"
        )

    @classmethod
    def _adapted(cls, target: Target, lower: Floats, upper: Floats) -> "Panels":
        """Halve each panel until two different rules agree on its mass."""
        done = []
        while lower.size:
            if lower.size > _MOST_PANELS:
                raise InputError(
                    "target varies too fast to be integrated; it must be mostly smooth"
                )
            masses = _masses(target, lower, upper)
            error = np.abs(masses - _edge_masses(target, lower, upper))
            rough = ~(error <= 1e-15 + 1e-11 * masses)
            narrow = upper - lower < 1e-13 * upper
            if (stuck := rough & narrow).any():  # a pole away from zero
                exact = target.mass_between(lower[stuck], upper[stuck])
                masses[stuck] = masses[stuck] if exact is None else exact
            split = rough & ~narrow
            done.append(np.stack([lower, upper, masses])[:, ~split & (masses > 0)])
            middle = np.sqrt(lower[split]) * np.sqrt(upper[split])
            lower, upper = np.append(lower[split], middle), np.append(middle, upper[split])
        table = np.concatenate([np.empty((3, 0)), *done], axis=1)
        return cls(target, *table[:, np.argsort(table[0])])

    def rule(self, per_octave: float, count: int, left_out: tuple[float, float]) -> Rule:
        """At least `per_octave` panels an octave where the mass is, and fewer in the tails.

        The masses `left_out` at the two ends are dropped, and the rest sums to 1.
        """
        below, above = self.masses.cumsum(), self.masses[::-1].cumsum()[::-1]
        kept = (below > left_out[0]) & (above > left_out[1])
        lower, upper, masses = self.lower[kept], self.upper[kept], self.masses[kept]
        closeness = np.where(np.minimum(below, above)[kept] > 1e-7, per_octave, per_octave / 2)
        parts = np.maximum(np.ceil(np.log2(upper / lower) * closeness - 1e-9), 1).astype(int)
        owner = np.repeat(np.arange(parts.size), parts)
        place = np.arange(owner.size) - (parts.cumsum() - parts)[owner]
        span = (np.log1p((upper - lower) / lower) / parts)[owner]
        start = lower[owner] * np.exp(span * place)
        rule = gauss_rule(self.target, start, start * np.exp(span), count)
        found = np.bincount(owner, rule.masses.sum(axis=1))
        scale = np.divide(masses / masses.sum(), found, out=np.zeros(found.size), where=found > 0)
        density = rule.density / self.masses.sum()
        widths = rule.widths * scale[owner, None] * self.masses.sum()
        whole = Rule(rule.nodes.ravel(), widths.ravel(), density.ravel())
        whole = whole.where(np.argsort(whole.nodes, kind="stable"))
        return whole.where(whole.masses > 0)

    def moment(self, k: int) -> float:
        """Infinite where, far beyond the median, each octave still adds as much as the last."""
        rule = gauss_rule(self.target, self.lower, self.upper, 8)
        median = self.quantile(0.5)
        with np.errstate(over="ignore", invalid="ignore"):
            terms = (rule.masses * (rule.nodes / median) ** k).sum(axis=1)
            density = terms / np.log(self.upper / self.lower)
            earlier = np.searchsorted(self.upper, self.upper[-1] / 1000)
            endless = self.upper[-1] > 1e9 * median and not density[-1] < 0.99 * density[earlier]
            return np.inf if endless else float(terms.sum() * np.float64(median) ** k)

    def quantile(self, probability: float) -> float:
        """To within a panel."""
        place = np.searchsorted(self.masses.cumsum(), probability * self.masses.sum())
        return float(self.upper[min(place, self.upper.size - 1)])
