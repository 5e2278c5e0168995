"""The detection-correction queue of Brazenas and Valakevicius."""

import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import phcore as ph
from phcore.srm import DetectionCorrection
from system_cases import WEIBULLS, printed_queue_times


def test_the_papers_queue():
    queue, times = DetectionCorrection(10, *printed_queue_times()), [5, 10, 15, 20]
    assert queue.chain.size == 466
    assert np.flatnonzero(queue.chain.Q.diagonal() == 0).tolist() == [465]
    done = queue.completion_time
    assert_allclose([done.mean(), done.std()], [15.311536124, 3.561032690], rtol=0, atol=1e-8)
    expected = [
        [0.000024422, 0.050495480, 0.497367588, 0.899128881],
        [0.000024422, 0.050495480, 0.497367588, 0.899128881],
        [2.628140140, 6.029394651, 8.784506805, 9.822438367],
        [3.436841544, 2.711982958, 0.697490506, 0.076195349],
    ]
    fixed, waiting = queue.fixed(times), queue.waiting(times)
    found = [done.cdf(times), fixed[:, -1], fixed @ np.arange(11), waiting @ np.arange(10)]
    assert_allclose(found, expected, rtol=0, atol=1e-8)
    grid = np.arange(14, 15, 0.01)
    assert grid[done.pdf(grid).argmax()] == pytest.approx(14.44)


@pytest.mark.parametrize(("density", "most"), list(zip(WEIBULLS, (0.0128, 0.0108), strict=True)))
def test_the_papers_fits(density, most):
    edges = np.arange(129) / 16
    model = ph.approximate(density, 3, "general", objective="l1", grid=edges).model
    middles = edges[1:] - 1 / 32
    assert np.abs(model.pdf(middles) - density.pdf(middles)).sum() / 16 <= most


def test_weibull_queue_against_simulation():
    runs, random = 200_000, np.random.default_rng(0)
    found = WEIBULLS[0].rvs((10, runs), random).cumsum(axis=0)
    fixed = WEIBULLS[1].rvs((10, runs), random)
    for k in range(10):
        fixed[k] += np.maximum(found[k], fixed[k - 1]) if k else found[0]
    queue = DetectionCorrection(10, *WEIBULLS)
    detected, done = (found <= 7).sum(axis=0), (fixed <= 7).sum(axis=0)
    with pytest.warns(ph.ConvergenceWarning, match="may be off by") as said:
        found_by_then = queue.detected(7)
    answer, doubt = map(float, re.findall(r"(?:answer|off by) ([\d.e-]+)", str(said[0].message)))
    assert abs(answer - 0.000794) < doubt < 2e-5  # the true share
    for shares, counts in [
        (found_by_then, detected),
        (queue.fixed(7), done),
        (queue.waiting(7), np.maximum(detected - done - 1, 0)),
    ]:
        simulated = np.bincount(counts, minlength=shares.size) / runs
        assert (np.abs(shares - simulated) < 4 * np.sqrt(shares / runs)).all()
    assert queue.completion_time.mean() == pytest.approx(15.127, abs=0.012)


@pytest.mark.parametrize(("faults", "a", "b"), [(1, 1, 1), (1, 4, 2), (2, 1, 5), (40, 7, 6)])
def test_any_orders_and_counts(faults, a, b):
    queue = DetectionCorrection(faults, ph.Erlang(a, 2), ph.Erlang(b, 3))
    assert queue.chain.size == faults * (faults - 1) // 2 * a * b + faults * (a + b) + 1
    assert queue.completion_time.order == queue.chain.size - 1  # so each can be reached
    at_least = stats.poisson(2 * 9).sf(a * np.arange(faults + 1) - 1)
    copy = pickle.loads(pickle.dumps(queue))
    assert_allclose(copy.detected(9), -np.diff(at_least, append=0), atol=1e-13)
    assert queue.fixed(np.inf)[-1] == queue.waiting(0)[0] == 1


def test_large_queue_on_any_number_of_threads():
    chain = DetectionCorrection(150, ph.Erlang(4, 4), ph.Erlang(4, 3)).chain
    start = np.full(len(chain.states), 1 / len(chain.states))
    rows = [chain.transient(10, start, threads=threads) for threads in (1, 3)]
    assert_array_equal(*rows)
    assert rows[0].sum() == pytest.approx(1, abs=1e-12)


def test_queue_settles():
    queue = DetectionCorrection(60, ph.Erlang(3, 3), ph.Erlang(3, 2))
    spent = queue.chain.accumulated_reward(lambda state: state != (60, 60), 1e4)
    assert spent == pytest.approx(queue.completion_time.mean(), rel=1e-11)


def test_queue_too_large():
    with pytest.raises(ph.InputError, match=r"faults is 3000.*the limit is 50,000,000"):
        DetectionCorrection(3000, *WEIBULLS)
