"""Markovian arrival processes against mapfit, and hidden Markov chains against hmmlearn."""

import importlib.util
import multiprocessing
import re
import tempfile
from collections.abc import Iterator
from functools import partial
from operator import attrgetter
from pathlib import Path

import numpy as np

import phcore as ph
from harness import Row, Run, mapfit, timed
from hidden_cases import KINDS, em_steps, random_model
from peer_cases import columns
from phcore.hidden import HMM, MAP, fit_map

LOGLIK = attrgetter("loglik")
STEPS = 10


def map_fits() -> Iterator[Row]:
    """Default fits with their search, to gaps and to counts; on one thread unless a row says so."""
    (gaps,) = columns("traces/bc_paug89_1000.csv")
    for family, theirs in (("general", "map(5)"), ("erlang", "erhmm(5)")):
        ours = timed(partial(fit_map, gaps, 5, family, threads=1), LOGLIK)
        peer = mapfit(f"mapfit.point({theirs}, cumsum(x))", x=gaps)
        task = f"1,000 Bellcore gaps, {family}, order 5"
        yield Row(task, ours, "mapfit", peer, 20 if family == "general" else None)
    ours = timed(partial(fit_map, gaps, 5, "erlang"), LOGLIK)
    yield Row(f"{task}, on all cores", ours, "mapfit", peer, 20)
    days = ph.datasets.musa("sys1g")
    for family, theirs in (("general", "map(3)"), ("mmpp", "mmpp(3)")):
        ours = timed(partial(fit_map, days, 3, family, threads=1), LOGLIK)
        peer = mapfit(f"mapfit.group({theirs}, n, c(0, t))", n=days.counts, t=days.times)
        yield Row(f"Daily counts of sys1, {family}, order 3", ours, "mapfit", peer)


def map_long_trace() -> Iterator[Row]:
    """100,000 Bellcore gaps on one thread, with the autocorrelation at lags 1, 2, 5, 10 and 50."""
    (gaps,) = columns("traces/bc_paug89.csv.xz", 100_000)
    lags, centred = [1, 2, 5, 10, 50], gaps - gaps.mean()
    seen = [centred[lag:] @ centred[:-lag] / (centred @ centred) for lag in lags]
    for family, order in (("general", 5), ("erlang", 5), ("erlang", 20)):
        fits = []
        run = timed(partial(fit_map, gaps, order, family, threads=1), fits.append)
        found = fits[0].model.autocorrelation(lags)
        note = f"model {np.round(found, 3).tolist()}, trace {np.round(seen, 3).tolist()}"
        yield Row(f"{family}, order {order}", Run(run.seconds, fits[0].loglik), note=note)


def _hmmlearn(start: HMM, runs: np.ndarray) -> Run | None:
    if importlib.util.find_spec("hmmlearn") is None:
        return None
    from hmmlearn.hmm import CategoricalHMM

    values, lengths = runs.reshape(-1, 1), [runs.shape[1]] * len(runs)

    def fit() -> CategoricalHMM:
        peer = CategoricalHMM(
            start.order, n_iter=STEPS, tol=-np.inf, init_params="", implementation="scaling"
        )
        peer.startprob_, peer.transmat_, peer.emissionprob_ = (
            part.copy() for part in (start.initial, start.P, start.emissions)
        )
        return peer.fit(values, lengths)

    return timed(fit, lambda peer: peer.score(values, lengths))


def hmm_steps() -> Iterator[Row]:
    """Ten categorical EM steps from one start, against hmmlearn's faster setting, "scaling"."""
    for order, shape in ((2, (1, 10**5)), (5, (1, 10**5)), (20, (1, 10**5)), (5, (2000, 10))):
        start = random_model(HMM, order)
        runs = random_model(HMM, order, seed=1).rvs(shape, random_state=0)
        ours = timed(partial(em_steps, start, runs, STEPS, threads=1), LOGLIK)
        task = f"{order} states, {shape[0]:,} × {shape[1]:,} symbols"
        yield Row(task, ours, "hmmlearn", _hmmlearn(start, runs), 1)


def _peak_megabytes(path: Path, size: int, algorithm: str) -> float:
    """What one step adds to the peak memory of a fresh process, beyond the data's own pages."""

    def peak() -> float:
        return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1e3

    gaps = np.load(path, mmap_mode="r")[:size]
    gaps.sum()
    before = peak()
    em_steps(random_model(MAP, 3), gaps, algorithm=algorithm)
    return peak() - before


def hidden_scaling() -> Iterator[Row]:
    """One EM step of a model of 3 states: time is linear, and the filter's memory is constant."""
    for kind in KINDS:
        model = random_model(kind, 3)
        data = model.rvs(10**6, random_state=0)
        tenth, whole = (timed(partial(em_steps, model, part)) for part in (data[: 10**5], data))
        note = f"{whole.seconds / tenth.seconds:.1f} times as long as 100,000"
        yield Row(f"{kind.__name__}, a million observations", whole, note=note)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "gaps.npy")
        np.save(path, np.tile(data, 3))
        for algorithm in ("forward-backward", "filter"):
            note = ""
            if Path("/proc/self/status").exists():
                with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
                    tasks = [(path, size, algorithm) for size in (3 * 10**5, 3 * 10**6)]
                    few, many = pool.starmap(_peak_megabytes, tasks, chunksize=1)
                note = f"{few:.0f} MB for 300,000 gaps, {many:.0f} MB for 3,000,000"
            run = timed(partial(em_steps, model, data, algorithm=algorithm))
            yield Row(f"MAP, a million gaps, {algorithm}", run, note=note)


BENCHMARKS = [map_fits, map_long_trace, hmm_steps, hidden_scaling]
