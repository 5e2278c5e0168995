"""The three E-steps, through the EM step that each gives."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

import phcore as ph
from hidden_cases import (
    KINDS,
    algorithms,
    assert_same_model,
    em_by_derivatives,
    em_by_paths,
    em_steps,
    map_totals,
    random_model,
)
from phcore.hidden import HMM, MAP, DiscreteMAP, ExponentialHMM, fit_hmm

ERLANG = MAP(
    [[-3, 3, 0], [0, -3, 0], [0, 0, -0.5]], [[0, 0, 0], [2, 0, 1], [0.2, 0, 0.3]], [0.4, 0, 0.6]
)
MAP_DATA = {
    "gaps": ([[0.3, 2.5, 0.01, 0.3], [9.0]], [1.5, 0]),
    "zeros": ([[0, 0.8, 0, 3]], [0]),
    "long zeros": ([[0, 8, 0, 30]], [0]),
    "counts": ([ph.srm.FaultCounts([1, 2, 3, 3.5], [3, 0, None, 1], failure_times=[2])], [0]),
}


@pytest.mark.parametrize("kind", [HMM, ExponentialHMM, DiscreteMAP])
@pytest.mark.parametrize("n", [1, 2, 3, 7])
def test_a_discrete_step_is_that_of_all_paths(kind, n):
    model = random_model(kind, n, seed=n)
    runs = [model.rvs(size, random_state=size) for size in (3 if n == 7 else 6, 1, 3)]
    tails = [0.8, 2, 0] if kind is ExponentialHMM else [0, 0, 0]
    expected = em_by_paths(model, runs, tails)
    options = {"tail": tails} if kind is ExponentialHMM else {}
    for algorithm in algorithms(kind):
        with ph.errors.held_warnings():  # so few data determine little
            found = em_steps(model, runs, algorithm=algorithm, **options)
        assert_same_model(found.model, expected)


@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize("name", MAP_DATA)
def test_a_continuous_step_is_that_of_dense_exponentials(name):
    model, (runs, tails) = random_model(MAP, 3), MAP_DATA[name]
    expected = em_by_derivatives(model, runs, tails)
    for algorithm in algorithms(MAP):
        with ph.errors.held_warnings():
            found = em_steps(model, runs, tail=tails, algorithm=algorithm)
        assert_same_model(found.model, expected)


@pytest.mark.parametrize("name", MAP_DATA)
def test_an_erlang_step_pools_the_phases_of_a_state(name):
    # Without a tail, a MAP would count one more move than the chain of Erlang gaps does.
    runs, tails = MAP_DATA[name][0], [0 if name == "counts" else 0.4] * len(MAP_DATA[name][0])
    starts, silent, marked, sojourn = map_totals(ERLANG, runs, tails)
    pooled = (silent[0, 1] + marked[1].sum()) / sojourn[:2].sum()
    for algorithm in algorithms(MAP):
        with ph.errors.held_warnings():
            found = em_steps(ERLANG, runs, tail=tails, algorithm=algorithm, family="erlang").model
        assert_allclose(-found.D0.diagonal(), [pooled, pooled, marked[2].sum() / sojourn[2]], 1e-9)
        assert_allclose(found.D1[1], pooled * marked[1] / marked[1].sum(), 1e-9)
        assert_allclose(found.initial, starts / len(runs), 1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_the_e_steps_agree_over_many_chunks(kind):
    model, truth = random_model(kind, 3), random_model(kind, 3, seed=1)
    runs = [
        truth.rvs(size, random_state=size) for size in (25_000 if kind is MAP else 140_000, 900)
    ]
    options = {"tail": [3, 0.5]} if kind in (MAP, ExponentialHMM) else {}
    first, *others = (em_steps(model, runs, 2, algorithm=a, **options) for a in algorithms(kind))
    assert_allclose(first.loglik, first.model.loglik(runs, **options), 1e-12)
    for other in others:
        assert_same_model(other.model, first.model)
        assert_allclose(other.trace, first.trace, 1e-12)


@pytest.mark.parametrize("algorithm", algorithms(ExponentialHMM))
def test_a_step_from_beyond_the_range_of_a_double(algorithm):
    # The first gap all but rules out the fast state, and the rest bring it back for certain.
    gaps = [1] + [1e-6] * 200
    model = ExponentialHMM(np.eye(2), [1, 1000], [0.5, 0.5])
    found = em_steps(model, gaps, algorithm=algorithm).model
    assert_allclose(found.rates[1], 201 / sum(gaps), 1e-10)
    assert_allclose(found.initial, [0, 1], atol=1e-90)
    if algorithm != "recursive-smoothing":
        found = em_steps(model.to_map(), gaps, algorithm=algorithm).model
        assert_allclose(found.D1[1, 1], 201 / sum(gaps), 1e-10)


@pytest.mark.filterwarnings("ignore::DeprecationWarning:hmmlearn.utils")
@pytest.mark.parametrize("n", [2, 5, 12])
def test_step_for_step_with_hmmlearn(n):
    hmm = pytest.importorskip("hmmlearn.hmm")
    start, runs = random_model(HMM, n), random_model(HMM, 3, seed=5).rvs((3, 400), random_state=0)
    peer = hmm.CategoricalHMM(n, n_iter=20, tol=-np.inf, init_params="", implementation="scaling")
    peer.startprob_, peer.transmat_, peer.emissionprob_ = (
        part.copy() for part in (start.initial, start.P, start.emissions)
    )
    peer.fit(runs.reshape(-1, 1), [400] * 3)
    for algorithm in algorithms(HMM):
        result = em_steps(start, runs, 20, algorithm=algorithm)
        assert_allclose(result.trace[:-1], peer.monitor_.history, 1e-12)
        assert_same_model(result.model, HMM(peer.transmat_, peer.emissionprob_, peer.startprob_))
    assert_allclose(result.model.smooth(runs[0]), peer.predict_proba(runs[0, :, None]), 1e-8, 1e-12)
    # Repeated symbols make ties, so the paths are compared by their probabilities.
    model, path = result.model, result.model.decode(runs[0])
    factors = model.initial[path[:1]], model.P[path[:-1], path[1:]], model.emissions[path, runs[0]]
    assert_allclose(np.log(np.concatenate(factors)).sum(), peer.decode(runs[0, :, None])[0], 1e-11)


@pytest.mark.parametrize("on_disk", [False, True])
def test_the_filter_does_not_copy_its_data(tmp_path, on_disk):
    model = random_model(HMM, 2)

    def peak(size):
        data = np.resize(model.rvs(1000, random_state=0).astype(np.int8), size)
        if on_disk:
            np.save(tmp_path / f"{size}.npy", data)
            data = np.load(tmp_path / f"{size}.npy", mmap_mode="r")
        tracemalloc.start()
        em_steps(model, data, algorithm="filter")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(1_200_000) < 1.05 * peak(300_000)


def test_forward_backward_keeps_a_copy():
    data = np.resize([0, 1, 1], 70_000)
    result = fit_hmm(data, 1)
    data[0] = 1
    assert result.data[0] == 0
