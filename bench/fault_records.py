"""The records on which forecasts of faults are learned and measured, cut and fitted."""

import copy
import csv
import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

import harness  # noqa: F401 (puts the tests' data on the path)
import phcore as ph
from peer_cases import DATA, load
from phcore.data.faults import Cells
from phcore.srm import FaultModel
from phcore.srm.replay import CUTS, Cut, Replay
from simulated_faults import COUNTED, simulate

#: Models of Poisson counts in 100 intervals, with their regimes.
SIMULATED = {
    "A constant rate, 100 faults": (FaultModel(1e8, ph.Exponential(1e-8)), "steady"),
    "Goel-Okumoto, 150 faults, nearly all found": (
        FaultModel(150, ph.Exponential(0.05)),
        "campaign",
    ),
    "Goel-Okumoto, 300 faults": (FaultModel(300, ph.Exponential(0.025)), "campaign"),
    "Delayed S, 300 faults": (FaultModel(300, ph.Erlang(2, 0.05)), "campaign"),
}
#: A cut of the corpus needs this many faults before it.
_FEWEST = 10


class Case(NamedTuple):
    replay: Replay
    #: The true one, where it is known.
    regime: str | None
    project: str = ""


def cases_of(
    records: Iterable[ph.srm.FaultCounts | ph.srm.FailureTimes],
    regime: str | None = None,
    cuts: Sequence[float] = CUTS,
    fewest: int = 1,
) -> list[Case]:
    """As `backtest` makes them."""
    made = (Cut.of(data, share) for data in records for share in cuts)
    return [
        Case(Replay(cut, ph.srm.compare(cut.past, threads=1).fits), regime)
        for cut in made
        if cut is not None and cut.past.found >= fewest
    ]


def ahead(cases: Iterable[Case], share: float) -> list[Case]:
    """The same cuts, with the rest ended after this share of their time again."""
    shortened = []
    for case in cases:
        replay, (past, rest, _) = copy.copy(case.replay), case.replay.cut
        near = rest.lower < (1 + share) * past.end
        replay.cut = replay.cut._replace(rest=Cells(*(part[near] for part in rest)))
        shortened.append(case._replace(replay=replay))
    return shortened


def project_of(record: str) -> str:
    """Records of one project overlap, and one organisation's may come from one team."""
    source, name, *_ = record.split("-")
    if source in ("apache", "jit", "nasa"):
        return f"{source}-{name}"
    return f"sei-{name[0]}" if source == "sei" else source


@functools.cache
def corpus(half: int, cuts: tuple[float, ...] = CUTS) -> list[Case]:
    """The projects in alphabetical order are dealt in turn to the halves 0 and 1."""
    with (DATA / "srm" / "corpus.csv").open() as file:
        rows = itertools.groupby(csv.DictReader(file), lambda row: row["record"])
        records = {name: [int(row["faults"]) for row in group] for name, group in rows}
    projects, cases = sorted(set(map(project_of, records)))[half::2], []
    for name, counts in records.items():
        if project_of(name) in projects:
            regime = "steady" if name.endswith("-all") or name.startswith("jit-") else "campaign"
            data = ph.srm.FaultCounts(range(1, len(counts) + 1), counts)
            made = cases_of([data], regime, cuts, _FEWEST)
            cases += [case._replace(project=project_of(name)) for case in made]
    return cases


@functools.cache
def musa_and_tohma(cuts: tuple[float, ...] = CUTS) -> list[Case]:
    return cases_of((load(f"srm/{name}.csv") for name in COUNTED), "campaign", cuts)


@functools.cache
def simulated(label: str, seed: int, records: int) -> list[Case]:
    (model, regime), random = SIMULATED[label], np.random.default_rng(seed)
    return cases_of(
        (simulate(model, np.arange(1.0, 101), random)[0] for _ in range(records)), regime
    )
