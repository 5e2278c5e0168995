"""Values that were cut off at a limit, and not marked as censored."""

import dask.array
import numpy as np
import pytest

import phcore as ph
from phcore.data.piles import pile_of

LIVES = np.random.default_rng(0).weibull(2, 60) * 1200
STOPPED = np.minimum(LIVES, 1000)
PILED = f"{(LIVES > 1000).sum()} values equal the largest, 1000,"
CALLS = {
    "default": lambda: ph.fit(STOPPED),
    "order": lambda: ph.fit(STOPPED, 2),
    "weights": lambda: ph.fit(ph.Sample(*np.unique(STOPPED, return_counts=True)), 2),
    "clock": lambda: ph.fit(STOPPED, 1, transform="weibull"),
    "select": lambda: ph.select(STOPPED, [1, 2]),
    "discrete": lambda: ph.fit(np.ceil(STOPPED), 1, discrete=True),
    "regression": lambda: ph.regress(STOPPED, {"x": np.arange(60) % 2}, 1),
    "chunks": lambda: ph.fit(dask.array.from_array(STOPPED, chunks=30), 2),
}


@pytest.mark.parametrize("call", CALLS)
def test_a_stopped_test_warns_once(call):
    with pytest.warns(ph.PhcoreWarning) as caught:
        CALLS[call]()
    (said,) = (str(one.message) for one in caught if "equal the largest" in str(one.message))
    assert said.startswith(PILED)


def test_events_settle_it():
    times = np.minimum(LIVES, 1400)
    with pytest.warns(ph.DataWarning, match="equal the largest"):
        ph.fit(times, 4)
    assert not ph.fit(ph.Sample(times, event=LIVES < 1400), 4).notes
    assert not ph.fit(ph.Sample(times, event=np.ones(60)), 4).notes


def test_rounding_makes_no_pile():
    random = np.random.default_rng(1)
    laws = [random.exponential, random.uniform, lambda size: random.weibull(8, size)]
    piled = [
        pile_of(np.round(law(size=size) * steps)).size > 0
        for law in laws
        for size in (10, 30, 100, 1000)
        for steps in (3, 10, 100, 1000)
        for _ in range(20)
    ]
    assert np.mean(piled) < 0.005
