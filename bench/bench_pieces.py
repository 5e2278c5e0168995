"""Cut-point and discrete fits. For want of a peer, the paper's own procedure stands in."""

import itertools
from collections.abc import Iterator

import numpy as np

import phcore as ph
from harness import Row, mapfit, timed
from peer_cases import columns
from pieces.dense import three_modes


def loglik(result: ph.Fit) -> float:
    return result.loglik


def on_a_mesh(times: np.ndarray) -> ph.Fit:
    """Plain EM, on phcore's engine, at every three of twenty quantiles."""
    mesh = np.quantile(times, np.arange(1, 21) / 21)
    start = ph.Erlang(4, 4 / times.mean())
    triples = itertools.combinations(mesh, 3)
    return max((ph.fit(times, start=start, cuts=cuts, method="em") for cuts in triples), key=loglik)


def cut_points() -> Iterator[Row]:
    """Section 6.1 of Ruiz-Castro, Acal and Roldán: 200 values with three modes, four phases."""
    times = three_modes(0)
    general = timed(lambda: ph.fit(times, 4, "general"), loglik)
    yield Row("No cut-points, general", general, "mapfit", mapfit("phfit.point(ph(4), x)", x=times))
    ours = timed(lambda: ph.fit(times, 4, "erlang", cuts=3), loglik)
    mesh = timed(lambda: on_a_mesh(times), loglik)
    note = f"gains {ours.quality - general.quality:.1f} on the general model (target 35)"
    yield Row("3 searched cut-points, Erlang", ours, "EM on a mesh", mesh, note=note)
    for family in ("cf1", "general"):
        ours = timed(lambda family=family: ph.fit(times, 4, family, cuts=3), loglik)
        yield Row(f"3 searched cut-points, {family}", ours)
    many = three_modes(0, 1_000_000)
    ours = timed(lambda: ph.fit(many, 4, "erlang", cuts=3), loglik)
    yield Row("3 searched cut-points, Erlang, a million values", ours)


def discrete_stays() -> Iterator[Row]:
    """1,495 hospital stays in days."""
    (days,) = columns("lifetimes/los_medpar.csv")
    yield Row("Discrete, order 5", timed(lambda: ph.fit(days, 5, discrete=True), loglik))
    yield Row("Discrete, orders 1 to 20", timed(lambda: ph.fit(days, discrete=True), loglik))


BENCHMARKS = [cut_points, discrete_stays]
