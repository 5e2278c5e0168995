"""Families other than CF1, and the choice of order."""

from collections.abc import Iterator

import phcore as ph
from harness import Row, mapfit, timed
from peer_cases import columns


def hyper_erlang() -> Iterator[Row]:
    """The default fit to 1,000 Bellcore gaps, with its search over the shapes."""
    (gaps,) = columns("traces/bc_paug89_1000.csv")
    ours = timed(lambda: ph.fit(gaps, 20, "hyper-erlang"), lambda result: result.loglik)
    peer = mapfit("phfit.point(herlang(20), x, shape.verbose = FALSE)", x=gaps)
    yield Row("Hyper-Erlang, order 20", ours, "mapfit", peer, 100)
    ours = timed(lambda: ph.fit(gaps, 50, "hyper-erlang"), lambda result: result.loglik)
    yield Row("Hyper-Erlang, order 50", ours)
    yield Row("CF1, orders 1 to 20", timed(lambda: ph.select(gaps), lambda one: one.best.loglik))


BENCHMARKS = [hyper_erlang]
