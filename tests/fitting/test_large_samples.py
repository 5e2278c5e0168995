"""Condensed samples, memory maps and a Dask cluster."""

import os

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose

import phcore as ph
from brute_force import random_cf1
from phcore import _core

TIMES = np.random.default_rng(0).lognormal(0, 1, 300_000)


@pytest.fixture(scope="module")
def in_memory():
    return ph.fit(TIMES, 4)


def test_a_panel_keeps_twelve_moments():
    random = np.random.default_rng(1)
    rows = ph.Sample(random.uniform(1.2, 1.21, 5000), random.random(5000))._observations()
    nodes = _core.condense(rows, 1, 6, 1).exact
    assert nodes.times.size == 6
    assert (nodes.weights > 0).all()
    powers = np.arange(12)[:, None]
    moments = [((part.times - 1.2) * 100) ** powers @ part.weights for part in (nodes, rows.exact)]
    assert_allclose(*moments, rtol=1e-10)


@pytest.mark.parametrize("order", [3, 100])
@pytest.mark.parametrize("kind", ["exact", "ties", "weighted", "censored and truncated", "rounded"])
def test_condensing_keeps_the_likelihood(kind, order):
    random = np.random.default_rng(2)
    x = TIMES[:150_000]
    data = {
        "exact": lambda: ph.Sample(x),
        "ties": lambda: ph.Sample(np.round(x, 1)),
        "weighted": lambda: ph.Sample(x, random.exponential(size=x.size)),
        "censored and truncated": lambda: ph.Sample(
            x, event=random.random(x.size) < 0.6, entry=x * random.random(x.size)
        ),
        "rounded": lambda: ph.Sample(np.round(x), resolution=1),
    }[kind]()
    model = random_cf1(random, order, decades=2)
    model = model / model.mean()
    rows = data._for_fitting(order)
    assert rows.exact.times.size + rows.intervals.lower.size < 2000
    assert _core.loglik(model._native, rows, 1) == pytest.approx(model.loglik(data), abs=1e-5)


def test_the_fit_is_a_maximum_of_the_exact_likelihood(in_memory):
    assert in_memory.loglik == pytest.approx(in_memory.model.logpdf(TIMES).sum(), abs=1e-7)
    assert ph.em_step(in_memory.model, TIMES).loglik(TIMES) < in_memory.loglik + 1e-3


def test_the_whole_bellcore_trace(public_columns):
    assert ph.fit(public_columns("traces/bc_paug89.csv.xz")[0], 20).loglik >= 4_966_278


def assert_same_fit(result, in_memory):
    assert result.total_weight == TIMES.size
    assert result.loglik == pytest.approx(in_memory.loglik, abs=0.01)
    assert result.loglik == pytest.approx(result.model.loglik(TIMES), abs=1e-7)


def test_a_memory_map(tmp_path, in_memory):
    np.save(tmp_path / "times.npy", TIMES)
    assert_same_fit(ph.fit(np.load(tmp_path / "times.npy", mmap_mode="r"), 4), in_memory)


def test_a_dask_series_with_an_empty_part(in_memory):
    series = dd.from_pandas(pd.Series(np.append(TIMES, np.full(150_000, -1))), npartitions=4)
    assert_same_fit(ph.fit(series[series > 0], 4), in_memory)


def test_zeros_and_bad_values_in_chunks():
    times = np.append(TIMES[:999], [0, 0, 0])
    with pytest.warns(ph.DataWarning, match="3 values are exactly zero"):
        result = ph.fit(da.from_array(times, chunks=333), 2)
    assert result.loglik == pytest.approx(result.model.loglik(times))
    with pytest.raises(ph.InputError, match="nan in row 1 of chunk 2"):
        ph.fit(da.from_array(np.append(TIMES[:5], np.nan), chunks=2), 2)


def test_a_cluster_that_loses_a_worker(tmp_path, in_memory):
    def dies_once(chunk, block_id=None):
        if block_id == (5,) and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return chunk

    times = da.from_array(TIMES, chunks=30_000).map_blocks(dies_once, meta=TIMES[:0])
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**settings, local_directory=tmp_path) as cluster, Client(cluster) as client:
        result = ph.fit(times, 4)
        remote = ph.select(TIMES[:200], [1, 2, 3], executor=client.get_executor())
    assert (tmp_path / "died").exists()
    assert_same_fit(result, in_memory)
    assert remote.scores == ph.select(TIMES[:200], [1, 2, 3]).scores
