"""Whole fits: known optima, recovered parameters, the search for cut-points, and real data."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

import phcore as ph
from pieces.dense import (
    each_kind_of_data,
    erlang_pieces,
    heavy_tail,
    parts,
    random_model,
    three_modes,
)

TIMES = three_modes(0, 80)
DAYS = np.ceil(5 * TIMES) + 2


def rates_of(model):
    return [-T[0, 0] for T in model.Ts]


def best_erlang_loglik(x, order, cuts):
    """Erlang pieces are one Erlang time on a clock that changes speed, so all is in closed form."""
    edges = np.concatenate([[0], cuts, [np.inf]])
    spent = np.clip(x[:, None] - edges[:-1], 0, np.diff(edges))
    ended = np.bincount(np.searchsorted(cuts, x), minlength=edges.size - 1)
    rates = np.ones(ended.size)
    for _ in range(60):
        rates = (ended + (order - 1) * rates * (1 / (spent @ rates) @ spent)) / spent.sum(axis=0)
    clock = spent @ rates
    return ended @ np.log(rates) + np.sum((order - 1) * np.log(clock) - clock - math.lgamma(order))


def test_one_phase_gives_events_over_exposure():
    data = ph.Sample([1, 1, 2, 3, 3, 6, 7], [1, 1, 1, 1, 10, 1, 2], event=[1, 1, 1, 1, 0, 1, 0])
    assert_allclose(rates_of(ph.fit(data, 1, cuts=[2]).model), [3 / 32, 2 / 25], rtol=1e-7)
    assert_allclose(ph.fit(data, 1, discrete=True).model.exit_probabilities, 5 / 57, rtol=1e-7)
    both = ph.fit(data, 1, discrete=True, cuts=[2]).model
    assert_allclose(both.exit_probabilities[:, 0], [3 / 32, 2 / 25], rtol=1e-7)


def test_a_discrete_fit_against_a_general_optimizer():
    days = np.random.default_rng(0).negative_binomial(3, 0.3, 300) + 1

    def loss(v):
        a, p, q = v
        return -ph.DiscretePhaseType([a, 1 - a], [[1 - p, p], [0, 1 - q]]).loglik(days)

    found = optimize.minimize(loss, [0.9, 0.2, 0.3], bounds=[(1e-6, 1 - 1e-6)] * 3)
    assert ph.fit(days, 2, discrete=True).loglik == pytest.approx(-found.fun, abs=1e-4)


def test_erlang_pieces_reach_the_closed_form_optimum():
    x, cuts = three_modes(0), [0.43, 0.98, 3.15]
    result = ph.fit(x, 4, "erlang", cuts=cuts)
    assert result.loglik == pytest.approx(best_erlang_loglik(x, 4, cuts), abs=1e-6)
    assert_array_equal(result.model.cuts, cuts)


def test_one_searched_cut_point_is_the_best_of_all():
    x = np.sort(three_modes(7))
    margin = 0.01 * np.diff(x)
    places = np.append((x[:-1] + margin)[9:-9], (x[1:] - margin)[9:-9])
    best = max(best_erlang_loglik(x, 4, [place]) for place in places)
    assert ph.fit(x, 4, "erlang", cuts=1).loglik == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_section_6_1_three_cut_points_beat_the_general_model(seed):
    x = three_modes(seed)
    result = ph.fit(x, 4, "erlang", cuts=3)
    assert result.loglik >= ph.fit(x, 4, "general").loglik + 35
    assert (result.df, result.searched_cuts, result.converged) == (7, 3, True)
    assert result.loglik == result.model.loglik(x)


def test_section_6_2_each_cut_point_gains_on_a_heavy_tail():
    x = heavy_tail(0)
    logliks = [ph.fit(x, 5, "erlang", cuts=count).loglik for count in (1, 2, 3)]
    assert logliks == sorted(logliks)
    assert logliks[1] > ph.fit(x, 5, "general").loglik


def test_rates_and_cut_points_are_recovered_from_censored_data():
    true = erlang_pieces(3, [3, 0.8, 4], [0.7, 2])
    x, limit = true.rvs(30_000, 0), np.random.default_rng(1).exponential(6, 30_000)
    data = ph.Sample(np.minimum(x, limit), event=x <= limit)
    result = ph.fit(data, 3, "erlang", cuts=2)
    assert_allclose(result.model.cuts, true.cuts, atol=0.003)
    assert_allclose(rates_of(result.model), [3, 0.8, 4], rtol=0.03)
    assert result.loglik >= true.loglik(data)


def test_discrete_parameters_are_recovered():
    Ts = [[[0.9, 0.1], [0, 0.9]], [[0.6, 0.4], [0, 0.6]]]
    true = ph.DiscreteCutPointPhaseType([1, 0], Ts, [12])
    found = ph.fit(true.rvs(20_000, 0), 2, "erlang", discrete=True, cuts=1).model
    assert found.cuts == [12]
    assert_allclose(found.Ts, Ts, atol=0.01)
    plain = ph.DiscretePhaseType([0.7, 0.3], [[0.9, 0.1], [0, 0.4]])
    found = ph.fit(plain.rvs(50_000, 0), 2, discrete=True).model
    assert_allclose(np.sort(np.diag(found.T)), [0.4, 0.9], atol=0.02)


@pytest.mark.filterwarnings("ignore:the mean rests on a tail")
@pytest.mark.parametrize("discrete", [False, True])
def test_general_pieces_reach_the_true_model_on_every_kind_of_data(discrete):
    true = random_model(3, discrete, 2, 1)
    for kind, data in each_kind_of_data(true, 0, 80).items():
        result = ph.fit(data, 2, "general", cuts=true.cuts, discrete=discrete)
        assert result.loglik >= true.loglik(data), kind
        assert ph.fit(data, 2, cuts=1, discrete=discrete).df == 6


@pytest.mark.parametrize(
    ("family", "plain_df", "piece_df"),
    [
        ("cf1", 5, 3),
        ("general", 11, 9),
        ("coxian", 5, 5),
        ("hyperexponential", 5, 3),
        ("hypoexponential", 3, 3),
        ("erlang", 1, 1),
        ("hyper-erlang", 1, 1),
    ],
)
@pytest.mark.parametrize("discrete", [False, True])
def test_each_family(family, plain_df, piece_df, discrete):
    data, cut = (DAYS, 8) if discrete else (TIMES, 1)
    plain, given, searched = (
        ph.fit(data, 3, family, discrete=discrete, cuts=cuts) for cuts in (None, [cut], 1)
    )
    assert (plain.df, given.df, searched.df) == (plain_df, plain_df + piece_df, given.df + 1)
    assert plain.loglik < given.loglik < searched.loglik
    assert 0 < searched.effective_df <= searched.df
    again = ph.fit(data, family=family, start=given.model)
    assert again.loglik == pytest.approx(given.loglik, abs=1e-4)
    assert again.df == given.df


def test_discrete_hyper_erlang_shapes_are_recovered():
    random = np.random.default_rng(0)
    days = np.append(random.geometric(0.5, 3000), random.negative_binomial(5, 0.3, 7000) + 5)
    result = ph.fit(days, 6, "hyper-erlang", discrete=True)
    assert_allclose(np.sort(np.diag(result.model.T)), [0.5] + [0.7] * 5, atol=0.02)
    assert result.df == 3
    assert np.unique(np.diag(ph.em_step(result.model, DAYS).T)).size == 2


def test_no_spike_wins_on_a_cluster():
    cluster = 1 + 1e-7 * np.arange(4)
    x = np.append(np.random.default_rng(0).exponential(1, 196), cluster)
    for family in ("erlang", "cf1"):
        model = ph.fit(x, 2, family, cuts=2).model
        assert np.bincount(np.searchsorted(model.cuts, x)).min() >= 10
        assert model.pdf(cluster).max() < 5
    with pytest.warns(ph.IdentifiabilityWarning, match="spike at 1"):
        ph.fit(x, 2, cuts=[1 - 1e-7], start=ph.CF1([0.9, 0.1], [1, 1e6]))


def test_a_start_gains_cut_points_and_keeps_its_pattern():
    result = ph.fit(TIMES, start=ph.Erlang(3, 1), cuts=2)
    assert (result.family, result.df) == ("erlang", 5)
    assert result.loglik == pytest.approx(ph.fit(TIMES, 3, "erlang", cuts=2).loglik, abs=1e-6)
    assert ph.fit(TIMES, start=result.model, cuts=2).loglik >= result.loglik - 1e-9
    assert ph.fit(TIMES, start=result.model).df == 3
    moved = ph.fit(TIMES, start=result.model, cuts=[1, 3])
    assert moved.loglik == pytest.approx(best_erlang_loglik(TIMES, 3, [1, 3]), abs=1e-6)


@pytest.mark.parametrize(("family", "cuts"), [("erlang", 2), ("cf1", 1), ("cf1", [1, 2])])
def test_neither_the_unit_nor_the_threads_matter(family, cuts):
    first = ph.fit(TIMES, 3, family, cuts=cuts, threads=1)
    assert_array_equal(ph.fit(TIMES, 3, family, cuts=cuts, threads=3).model.Ts, first.model.Ts)
    for unit in (1e-9, 1e9):
        scaled = np.multiply(cuts, unit) if np.ndim(cuts) else cuts
        result = ph.fit(TIMES * unit, 3, family, cuts=scaled)
        assert result.loglik + 80 * np.log(unit) == pytest.approx(first.loglik, abs=1e-6)
        assert_allclose(result.model.cuts, first.model.cuts * unit, rtol=1e-12)


def test_weights_are_repeats():
    values, counts = np.unique(DAYS, return_counts=True)
    ours, theirs = (ph.fit(d, 3, discrete=True, cuts=1) for d in (DAYS, ph.Sample(values, counts)))
    assert_array_equal(parts(ours.model)[0], parts(theirs.model)[0])


@pytest.mark.parametrize("keywords", [{"cuts": [1, 3]}, {"cuts": 1}, {"discrete": True}], ids=str)
def test_chunks_give_the_same_fit(keywords, tmp_path):
    x = three_modes(1, 140_000)
    np.save(tmp_path / "x.npy", np.ceil(5 * x) + 2 if "discrete" in keywords else x)
    mapped = np.load(tmp_path / "x.npy", mmap_mode="r")
    ours, whole = (ph.fit(data, 2, "erlang", **keywords) for data in (mapped, np.array(mapped)))
    assert ours.loglik == pytest.approx(whole.loglik, rel=5e-5 if ours.searched_cuts else 1e-10)
    assert ours.df == whole.df


def test_the_summary_and_its_warnings():
    result = pickle.loads(pickle.dumps(ph.fit(DAYS, 1, discrete=True, cuts=[7, 12])))
    assert "Fit of a discrete cut-point cf1 model of order 1" in str(result)
    assert "cut-points given    7, 12" in str(result)
    with pytest.warns(ph.IdentifiabilityWarning, match="cut-point 10 is not before"):
        ph.fit(TIMES, 2, cuts=[10])
    with pytest.warns(ph.DataWarning, match="exactly zero"):
        ph.fit(np.append(TIMES, 0), 2, cuts=[1])


def test_old_faithful(public_columns):
    (minutes,) = public_columns("lifetimes/faithful_eruptions.csv")
    data = ph.Sample(minutes, resolution=1 / 60)
    result = ph.fit(data, 4, cuts=2)
    assert result.loglik > ph.fit(data, 20).loglik + 80
    short, middle, long = np.diff(result.model.cdf([0, 2.6, 3.4, 9]))
    assert_allclose(
        [short, middle, long], np.histogram(minutes, [0, 2.6, 3.4, 9])[0] / 272, 0, 0.05
    )


@pytest.mark.parametrize("name", ["los_lausanne", "los_medpar"])
def test_hospital_stays(name, public_columns):
    (days,) = public_columns(f"lifetimes/{name}.csv")
    selection = ph.select(days, range(1, 6), discrete=True)
    assert selection.best.model.order == 4
    assert selection.best.loglik > selection.fits[0].loglik + 30
    assert selection.best.model.mean() == pytest.approx(days.mean(), rel=1e-4)
