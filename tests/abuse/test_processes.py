"""Threads, forks and long runs."""

import gc
import multiprocessing
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from scipy import stats

import phcore as ph

pytestmark = pytest.mark.filterwarnings("ignore::phcore.PhcoreWarning")

TIMES = np.random.default_rng(0).lognormal(0, 1, 200)
SHARED = ph.Sample(TIMES)
FAULTS = ph.datasets.musa("sys1g")
JOBS = [
    lambda: ph.fit(SHARED, 5).loglik,
    lambda: ph.fit(SHARED, 3, "general").loglik,
    lambda: ph.fit(SHARED, 5, "hyper-erlang").loglik,
    lambda: ph.fit(SHARED, 2, cuts=[1]).loglik,
    lambda: ph.approximate(stats.weibull_min(2), 4).kl,
    lambda: ph.srm.fit(FAULTS, 4).loglik,
    lambda: ph.hidden.fit_map(TIMES, 2).loglik,
    lambda: ph.Erlang(3, 1).rvs(10_000, 1).sum(),
]


def answer(job):
    return JOBS[job % len(JOBS)]()


@pytest.fixture(scope="module")
def single():
    return [job() for job in JOBS]


def test_fits_in_threads(single):
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(answer, range(3 * len(JOBS)))) == 3 * single


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_fits_after_a_fork_in_the_middle_of_a_fit(single):
    running, finish = threading.Event(), threading.Event()

    def hold(*_):
        running.set()
        if finish.is_set():
            raise StopIteration

    def endless():
        with pytest.raises(StopIteration):
            ph.fit(SHARED, 30, method="em", tol=0, max_iter=10**8, progress=hold)

    with ThreadPoolExecutor(1) as thread:
        stopped = thread.submit(endless)
        try:
            assert running.wait(60)
            with multiprocessing.get_context("fork").Pool(2) as pool:
                finish.set()
                assert pool.map_async(answer, range(len(JOBS))).get(120) == single
        finally:
            finish.set()
        stopped.result()


def test_ten_thousand_fits_leak_nothing():
    starts = [ph.CF1([0.5, 0.5], [1, 2]), ph.PhaseType([0.5, 0.5], [[-2, 1], [1, -3]])]

    def footprint_after(fits):
        for k in range(fits):
            if k % 100:
                ph.fit(TIMES[:20], start=starts[k % 2], max_iter=3, progress=lambda *_: None)
            else:
                ph.fit(TIMES[:20], 3)
                with pytest.raises(ph.InputError):
                    ph.PhaseType([1], [[1]])
        gc.collect()
        process = psutil.Process()
        return np.array([process.memory_info().rss, sys.getallocatedblocks()])

    before = footprint_after(1000)
    grown_bytes, grown_objects = footprint_after(10_000) - before
    assert grown_bytes < 50 * 10_000
    assert grown_objects < 1000
