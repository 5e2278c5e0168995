"""The likelihood, the E-step and the M-step against derivatives of dense products."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import phcore as ph
from pieces.dense import Dense, each_kind_of_data, erlang_pieces, parts, random_model

both_times = pytest.mark.parametrize("discrete", [False, True])


def mixed_rows(model, seed):
    """Exact, censored and interval rows, and one exactly at each cut-point."""
    x = np.append(model.rvs(4, seed), parts(model)[1]).astype(float)
    lower, upper = np.append(x, [2, 0, 1, 70]), np.append(x, [np.inf, 3, 150, np.inf])
    return lower, upper, np.random.default_rng(seed).uniform(0.5, 3, lower.size)


def assert_paths(model, found, rows):
    dense = Dense(model)
    by_alpha, by_T, by_exits = dense.derivatives(rows)
    jumps, exits = dense.Ts.real * by_T, dense.exits.real * by_exits
    if dense.discrete:
        sojourn = jumps.sum(axis=2) + exits
    else:
        sojourn, jumps = np.einsum("hii->hi", by_T), jumps * (1 - np.eye(model.order))
    assert_allclose(found.starts, model.alpha * by_alpha, rtol=1e-9)
    for ours, expected in ((found.exits, exits), (found.sojourn, sojourn), (found.jumps, jumps)):
        assert_allclose(np.reshape(ours, expected.shape), expected, rtol=1e-8, atol=1e-12)


@both_times
@pytest.mark.parametrize("seed", range(5))
def test_the_e_step(seed, discrete):
    model = random_model(seed, discrete, 1 + seed % 3, seed % 4, must_end=True)
    lower, upper, counts = mixed_rows(model, seed)
    data = ph.Intervals(lower, upper, counts)
    found = ph.expectations(model, data)
    assert_paths(model, found, list(zip(lower, upper, counts, strict=True)))
    expected = counts @ np.log(Dense(model).masses(lower, upper))
    assert [found.loglik, model.loglik(data)] == pytest.approx([expected] * 2, rel=1e-11)


@both_times
def test_the_e_step_counts_what_truncation_hid(discrete):
    model = random_model(7, discrete, 2, 2, must_end=True)
    hidden = model.cdf(2) / model.sf(2)
    found = ph.expectations(model, ph.Sample([3, 5], event=[1, 0], entry=[2, 0]))
    assert_paths(model, found, [(3, 3, 1), (5, np.inf, 1), (0, 2, hidden)])


@both_times
def test_the_e_step_beyond_the_range_of_a_double(discrete):
    plain = random_model(2, discrete, 3, 0)
    kind = ph.DiscreteCutPointPhaseType if discrete else ph.CutPointPhaseType
    model = kind(plain.alpha, parts(plain)[0] * 3, [3, 20_000])
    data = ph.Sample([2, 50_000, 30_000], event=[1, 1, 0])
    whole = ph.expectations(plain if discrete else ph.PhaseType(plain.alpha, plain.Ts[0]), data)
    found = ph.expectations(model, data)
    assert found.loglik == pytest.approx(whole.loglik, rel=1e-11)
    assert found.loglik < -2000
    assert_allclose(found.sojourn.sum(axis=0), whole.sojourn, rtol=1e-8)
    assert_allclose(sum(found.jumps), whole.jumps, rtol=1e-8)
    assert found.sojourn[1].sum() == pytest.approx(2 * 19_997, rel=1e-9)


@both_times
def test_the_m_step_divides_counts_by_sojourns(discrete):
    model = random_model(4, discrete, 3, 2, must_end=True)
    data = each_kind_of_data(model, 0)["censored"]
    found, following = ph.expectations(model, data), ph.em_step(model, data)
    assert_allclose(following.alpha, found.starts / 60, rtol=1e-10)
    for T, jumps, sojourn in zip(following.Ts, found.jumps, found.sojourn, strict=True):
        kept = 1 if discrete else 1 - np.eye(3)
        assert_allclose(T * kept, jumps / sojourn[:, None], rtol=1e-10)


def test_erlang_pieces_pool_their_jumps_and_sojourns():
    model = erlang_pieces(4, [2, 1, 5], [1, 3])
    data = each_kind_of_data(model, 0)["censored"]
    found = ph.expectations(model, data)
    moves = np.sum(found.jumps, axis=(1, 2)) + found.exits.sum(axis=1)
    expected = erlang_pieces(4, moves / found.sojourn.sum(axis=1), [1, 3])
    assert_allclose(ph.em_step(model, data).Ts, expected.Ts, rtol=1e-10)
    parted = ph.fit(data, family="hypoexponential", start=model, method="em", max_iter=1, tol=0)
    assert np.ptp(np.diag(parted.model.Ts[0])) > 0.01


@both_times
@pytest.mark.parametrize("seed", range(8))
def test_no_step_lowers_the_likelihood_or_leaves_the_pattern(seed, discrete):
    start = random_model(seed, discrete, 3)
    for kind, data in each_kind_of_data(start, seed).items():
        models = [start]
        for _ in range(5):
            models.append(ph.em_step(models[-1], data))
        logliks = [model.loglik(data) for model in models]
        assert np.diff(logliks).min() > -1e-9, kind
        assert logliks[-1] > logliks[0]
        assert not np.array(parts(models[-1])[0])[np.array(parts(start)[0]) == 0].any()
        plain = ph.fit(data, start=start, method="em", max_iter=5, tol=0)
        assert_allclose(plain.trace, logliks, rtol=1e-9, err_msg=kind)


def test_a_discrete_erlang_stays_tied():
    model = ph.DiscretePhaseType([1, 0, 0], 0.9 * np.eye(3) + 0.1 * np.eye(3, k=1))
    following = ph.em_step(ph.em_step(model, [3, 5, 10]), [4, 9, 17])
    assert_allclose(np.diag(following.T), 1 - 9 / 30, rtol=1e-13)


def test_sparse_models_stay_sparse():
    dense = random_model(1, True, 3, 1, must_end=True)
    thin = type(dense)(dense.alpha, map(sparse.csr_array, dense.Ts), dense.cuts)
    x = dense.rvs(30, 0)
    assert_array_equal(ph.em_step(thin, x).Ts[1].toarray(), ph.em_step(dense, x).Ts[1])
    ours, theirs = ph.expectations(thin, x).jumps[0], ph.expectations(dense, x).jumps[0]
    assert_array_equal(ours.toarray(), theirs)


@pytest.mark.parametrize("step", [ph.expectations, ph.em_step])
def test_impossible_data_are_refused(step):
    with pytest.raises(ph.InputError, match="likelihood of zero"):
        step(ph.CutPointPhaseType([1], [[[0]], [[-1]]], [2]), [1, 3])
    with pytest.raises(ph.InputError, match="add 1 to counts that begin at 0"):
        step(ph.DiscretePhaseType([1], [[0.5]]), [0, 3])
