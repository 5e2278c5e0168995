"""The public sets of lifetimes, read without phcore's readers."""

import csv
from dataclasses import dataclass, fields

import numpy as np

import harness  # noqa: F401 (puts the tests' helpers on the path)
import phcore as ph
from peer_cases import DATA


@dataclass(frozen=True)
class Items:
    """One row an item, which ended in (lower, upper]; an exact value has both ends equal."""

    lower: np.ndarray
    upper: np.ndarray
    entry: np.ndarray

    @classmethod
    def of(cls, times, ended=True, counts=1, entry=0.0):
        upper = np.where(ended, times, np.inf)
        parts = np.broadcast_arrays(times, upper, entry)
        return cls(*(np.repeat(part, counts).astype(float) for part in parts))

    def __getitem__(self, rows):
        return Items(*(getattr(self, field.name)[rows] for field in fields(self)))

    def rounded(self):
        """Each exact value as its interval, by the last decimal place that the set uses."""
        exact = self.lower == self.upper
        values = self.lower[exact]
        places = next((k for k in range(9) if np.allclose(values, values.round(k), 1e-13, 0)), 9)
        half = exact * 10.0**-places / 2
        return Items(np.maximum(self.lower - half, self.entry), self.upper + half, self.entry)

    def chances(self, law):
        early = law.cdf(self.upper) - law.cdf(self.lower)
        late = law.sf(self.lower) - law.sf(self.upper)
        return np.where(law.cdf(self.lower) < 0.5, early, late) / law.sf(self.entry)

    def data(self):
        entry = self.entry if self.entry.any() else None
        if ((self.lower == self.upper) | (self.upper == np.inf)).all():
            return ph.Sample(self.lower, event=self.upper < np.inf, entry=entry)
        return ph.Intervals(self.lower, self.upper, entry=entry)


def real_sets():
    for path in sorted((DATA / "lifetimes").glob("*.csv")):
        with path.open() as file:
            rows = list(csv.DictReader(file))
        for name in sorted({row.get("set", path.stem) for row in rows}):
            own = [row for row in rows if row.get("set", name) == name]

            def column(*names, default=None, own=own):
                found = [key for key in names if key in own[0]]
                return np.array([float(row[found[0]]) if found else default for row in own])

            counts = column("count", default=1).astype(int)
            if "lower" in own[0]:
                ends = (np.repeat(column(side), counts) for side in ("lower", "upper"))
                yield name, Items(*ends, np.zeros(counts.sum()))
                continue
            ended, entry = column("event", "status", default=1) == 1, column("entry", default=0)
            items = Items.of(column("time", "hours"), ended, counts, entry)
            yield name, items[(items.lower > items.entry) | (items.entry == 0)]
