"""How far data lie from a model, and data of the same design drawn from the model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import Flags, Floats
from ..data import Grouped, Sample
from ..errors import InputError
from .nonparametric import kaplan_meier

#: Cells are pooled until each expects this many values.
_LEAST_EXPECTED = 5


@dataclass(frozen=True)
class SampleDesign:
    """A sample with one row for each observation, and how it was censored and rounded."""

    sample: Sample
    #: An observed x stands for (x − below, x + above].
    below: float
    above: float

    @staticmethod
    def _columns(sample: Sample) -> tuple[Floats, Flags, Floats]:
        event = np.ones(len(sample), dtype=bool) if sample.event is None else sample.event
        return sample.times, event, np.zeros(len(sample)) if sample.entry is None else sample.entry

    def distances(self, sample: Sample, model: Any) -> dict[str, float]:
        """Against the Kaplan-Meier estimate, given survival until a quarter have entered."""
        times, event, entry = self._columns(sample)
        # With few items at risk, one early failure would decide the whole estimate.
        origin = np.sort(entry)[entry.size // 4]
        if origin > 0:
            late = times > origin
            times, event, entry = times[late], event[late], entry[late]
        at, survival = kaplan_meier(times, event, entry)
        if at.size == 0:
            raise InputError("no value ended after a quarter had entered, so none can be tested")
        at = np.maximum(at, sample._zeros[1] / 2)
        after = 1 - survival
        before = np.append(0, after[:-1])
        end = times.max() if survival[-1] > 0 else np.inf
        edges = np.append(
            np.column_stack([at - self.below, at + self.above]), max(end, at[-1] + self.above)
        )
        log_upper = np.minimum(model.logsf(edges) - model.logsf(origin), -1e-300)
        u = -np.expm1(log_upper)
        ks = np.abs(u - np.append(np.column_stack([before, after]), after[-1])).max()

        # On a gap where the estimate is c, ∫ (c − u)² / (u (1 − u)) du has a closed form.
        level = np.append(0, after)
        u_from, log_from = np.append(1e-300, u[1::2]), np.append(0, log_upper[1::2])
        log_to = np.maximum(log_upper[::2], -1e300)
        gaps = level**2 * np.log(u[::2] / u_from) - (1 - level) ** 2 * (log_to - log_from)
        middle = (u[:-1:2] + u[1::2]) / 2
        cells = ((before + after) / 2 - middle) ** 2 * (u[1::2] - u[:-1:2])
        cells /= np.maximum(middle * (1 - middle), 1e-300)
        ad = times.size * (np.sum(gaps - (u[::2] - u_from)) + cells.sum())
        return {"Kolmogorov-Smirnov": float(ks), "Anderson-Darling": float(ad)}

    def _censoring_times(self, random: np.random.Generator) -> Floats:
        """A censored item keeps its time; an observed one draws a later one from all the others."""
        times, event, entry = self._columns(self.sample)
        # An item that ends at a time could not be seen to be censored at it.
        at, survival = kaplan_meier(np.where(event, np.nextafter(times, -1), times), ~event, entry)
        reached = np.append(1, survival)[np.searchsorted(at, times, "left")]
        place = np.searchsorted(-survival, -reached * random.random(times.size), "right")
        return np.where(event, np.append(at, np.inf)[place], times)

    def simulate(self, model: Any, random: np.random.Generator) -> Sample:
        given = self.sample
        if given.entry is None:
            times = model.rvs(len(given), random).astype(float)
        else:
            times = model.isf((1 - random.random(len(given))) * model.sf(given.entry))
        if given.resolution is not None:
            width, origin = self.below + self.above, given.times[0]
            times = np.maximum(origin + width * np.ceil((times - origin) / width - 0.5), 0)
            if given.entry is not None:
                times = np.where(times > given.entry, times, times + width)
        if given.event is None:
            return Sample(times, entry=given.entry, resolution=given.resolution)
        limit = self._censoring_times(random)
        return Sample(
            np.minimum(times, limit),
            event=times <= limit,
            entry=given.entry,
            resolution=given.resolution,
        )


@dataclass(frozen=True)
class GroupedDesign:
    """A histogram that covers the whole axis, and the pool of each known cell."""

    sample: Grouped
    pools: Any

    @staticmethod
    def _shares(data: Grouped, model: Any) -> Floats:
        below, above = model.cdf(data.breaks), model.sf(data.breaks)
        masses = np.where(below[1:] < 0.5, np.diff(below), -np.diff(above))[~np.isnan(data.counts)]
        return np.asarray(np.maximum(masses, 0) / np.maximum(masses, 0).sum())

    @classmethod
    def of(cls, data: Grouped, model: Any) -> "GroupedDesign":
        breaks = np.unique([0, *data.breaks, np.inf])
        counts = np.zeros(breaks.size - 1)
        counts[np.searchsorted(breaks, data.breaks[:-1])] = data.counts
        whole = Grouped(breaks, counts)
        pools, pool, held = [], 0, 0.0
        for expected in data.total_weight * cls._shares(whole, model):
            pools.append(pool)
            held += expected
            if held >= _LEAST_EXPECTED:
                pool, held = pool + 1, 0.0
        if pool < 2:
            raise InputError(
                f"the data are too few for a chi-square test: it needs two cells that each expect "
                f"{_LEAST_EXPECTED} values"
            )
        return cls(whole, np.minimum(pools, pool - 1))

    def distances(self, sample: Grouped, model: Any) -> dict[str, float]:
        seen = np.bincount(self.pools, sample.counts[~np.isnan(sample.counts)])
        expected = np.maximum(
            np.bincount(self.pools, self._shares(sample, model)) * seen.sum(), 1e-100
        )
        return {"chi-square": float(np.sum((seen - expected) ** 2 / expected))}

    def simulate(self, model: Any, random: np.random.Generator) -> Grouped:
        counts = self.sample.counts.copy()
        total = int(self.sample.total_weight)
        counts[~np.isnan(counts)] = random.multinomial(total, self._shares(self.sample, model))
        return Grouped(self.sample.breaks, counts)
