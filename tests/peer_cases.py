"""The public data sets and the peers' best log-likelihoods on them."""

import csv
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

import phcore as ph

DATA = Path(os.environ.get("PHCORE_DATA", Path(__file__).parents[2] / "shared" / "data"))


class Case(NamedTuple):
    data: str
    family: str
    order: int | None
    loglik: float

    def __str__(self):
        return f"{self.data} {self.family} {self.order or ''}".strip()


def cases(*families):
    """The best row of peers.csv for each data set, family and order."""
    best = {}
    with (Path(__file__).parent / "peers.csv").open() as file:
        for row in csv.DictReader(file):
            key = row["data"], row["family"], int(row["order"]) if row["order"] else None
            best[key] = max(best.get(key, -np.inf), float(row["loglik"]))
    return [Case(*key, loglik) for key, loglik in best.items() if key[1] in families]


def columns(name, rows=None):
    """The columns of a public file. Raises FileNotFoundError where the data are absent."""
    if not (DATA / name).exists():
        raise FileNotFoundError(f"{DATA / name} is absent; set PHCORE_DATA to the public data")
    return np.loadtxt(DATA / name, delimiter=",", skiprows=1, ndmin=2, max_rows=rows).T


def load(description):
    """The data that a row of peers.csv names."""
    if description.startswith("Table 1"):
        return ph.datasets.okamura_dohi_table1(description[-2])
    name, *how = description.split()
    if name.startswith("srm/") and Path(name).stem in ph.datasets.musa_names():
        return ph.datasets.musa(Path(name).stem)
    table = columns(name, int(how[1]) if how[:1] == ["first"] else None)
    if name.startswith("srm/"):
        return ph.srm.FaultCounts(*table)
    if how == ["as", "Grouped"]:
        return ph.Grouped([table[0][0], *table[1]], table[2])
    return ph.Sample(table[0], event=table[1] if name.endswith("veteran.csv") else None)
