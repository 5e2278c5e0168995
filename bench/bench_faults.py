"""Fault counts: Tohma's data beside pysrat and mapfit, and forecasts of the public records."""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from pysrat.data.nhpp import NHPPData
from pysrat.nhpp.models import CanonicalPhaseTypeNHPP

import phcore as ph
from harness import Row, Run, mapfit, timed
from peer_cases import load
from simulated_faults import COUNTED, pooled

ORDER = 31


def for_pysrat(data: ph.srm.FaultCounts) -> Any:
    return NHPPData.from_intervals(intervals=np.diff(data.times, prepend=0), counts=data.counts)


def step() -> Iterator[Row]:
    """One plain EM step at order 31, from pysrat's fitted model, as the mean of 500."""
    data, steps = load("srm/tohma.csv"), 500
    theirs = for_pysrat(data)
    peer = CanonicalPhaseTypeNHPP(ORDER).fit(theirs)
    start = ph.srm.FaultModel(peer.omega_(), ph.CF1(peer.alpha_(), peer.rate_()))

    def their_steps() -> Any:
        parameters = peer.params_
        for _ in range(steps):
            parameters = peer.em_step(parameters, theirs)["param"]
        return parameters

    def their_loglik(parameters: Any) -> float:
        model = ph.CF1(parameters[1 : ORDER + 1], parameters[ORDER + 1 :])
        return ph.srm.FaultModel(parameters[0], model).loglik(data)

    def our_steps(count: int) -> Run:
        options = {"start": start, "method": "em", "tol": 0, "max_iter": count}
        return timed(lambda: ph.srm.fit(data, **options), lambda result: result.loglik)

    # The call's fixed cost, mostly the check for an unbounded total, is not part of a step.
    few, many = our_steps(steps), our_steps(11 * steps)
    peers = timed(their_steps, their_loglik)
    yield Row(
        "Tohma, EM step",
        Run((many.seconds - few.seconds) / (10 * steps), few.quality),
        "pysrat",
        Run(peers.seconds / steps, peers.quality),
        10,
    )


def whole_fit() -> Iterator[Row]:
    """The default fit at order 31."""
    data = load("srm/tohma.csv")
    ours = timed(lambda: ph.srm.fit(data, ORDER), lambda result: result.loglik)
    theirs = for_pysrat(data)
    pysrat = timed(lambda: CanonicalPhaseTypeNHPP(ORDER).fit(theirs), lambda model: model.llf_)
    yield Row("Tohma, order 31", ours, "pysrat", pysrat, 20)
    poisson_term = data.found * (math.log(data.found) - 1) - math.lgamma(data.found + 1)
    peer = mapfit(
        f"phfit.group(cf1({ORDER}), c(counts, NA), c(0, ends, Inf), cf1.verbose = FALSE)",
        f"result$llf + ({poisson_term})",
        counts=data.counts,
        ends=data.times,
    )
    yield Row("Tohma, order 31", ours, "mapfit", peer, 30)


def order_search() -> Iterator[Row]:
    """The paper's search over the orders 2 to 50; reached is the mean log-likelihood."""
    data, orders = load("srm/tohma.csv"), range(2, 51)
    theirs, reached = for_pysrat(data), {}

    def mean_loglik(name: str, logliks: list[float]) -> float:
        reached[name] = np.array(logliks)
        return float(reached[name].mean())

    ours = timed(
        lambda: sorted(ph.srm.compare(data, "cf1", orders).fits, key=lambda fit: fit.order),
        lambda fits: mean_loglik("ours", [fit.loglik for fit in fits]),
    )
    pysrat = timed(
        lambda: [CanonicalPhaseTypeNHPP(order).fit(theirs) for order in orders],
        lambda fits: mean_loglik("theirs", [fit.llf_ for fit in fits]),
    )
    note = f"least lead at any order {(reached['ours'] - reached['theirs']).min():.4f}"
    yield Row("Tohma, orders 2 to 50", ours, "pysrat", pysrat, 10, note)


def hyper_erlang() -> Iterator[Row]:
    """The search over shapes at order 20, where the paper reached −302.10 in 237 s."""
    data = load("srm/tohma.csv")
    ours = timed(lambda: ph.srm.fit(data, 20, "hyper-erlang"), lambda result: result.loglik)
    yield Row("Tohma, hyper-Erlang of order 20", ours)


def forecasts() -> Iterator[Row]:
    """`compare` and its forecast on the 34 cuts of the public counts; reached is the error."""
    records = [load(f"srm/{name}.csv") for name in COUNTED]
    begin = time.perf_counter()
    total = pooled(map(ph.srm.backtest, records))
    each = Run((time.perf_counter() - begin) / total.mean.size, round(total.error, 3))
    note = (
        f"{total.coverage:.0%} inside the 90% interval, interval score {total.interval_score:.2f}"
    )
    yield Row("compare and forecast, mean of 34", each, note=note)
    for name in ("tohma", "ss1bg"):
        data = records[COUNTED.index(name)]
        printed = timed(lambda data=data: ph.srm.compare(data).summary())
        yield Row(f"compare with past errors, {name}", printed)


BENCHMARKS = [step, whole_fit, order_search, hyper_erlang, forecasts]
