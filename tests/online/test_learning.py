"""The online EM, the model in use, and the choice among structures."""

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm

import phcore as ph
from online_cases import draw, shortfalls, streamed
from phcore.online import OnlineFit

FAMILIES = {"cf1": ph.CF1, "hyper-erlang": ph.HyperErlang, "hyperexponential": ph.HyperExponential}


def fed(values, *arguments, **keywords):
    return streamed(values, *arguments, false_alarm_interval=None, **keywords)


def series_statistics(model, values):
    """Mean entries, stages and times by Van Loan's block exponential."""
    alpha, rates = model["weights"], model["rates"]
    m = rates.size
    T = np.diag(-rates) + np.diag(rates[:-1], 1)
    exits = -T.sum(axis=1)
    starts, sojourn = np.zeros(m), np.zeros(m)
    for x in values:
        block = expm(np.block([[T, np.outer(exits, alpha)], [np.zeros((m, m)), T]]) * x)
        paths = alpha * (block[:m, :m] @ exits)
        starts += paths / paths.sum()
        sojourn += np.diag(block[:m, m:]) / paths.sum()
    return np.array([starts, starts.cumsum(), sojourn]) / values.size


def mixture_statistics(model, values):
    x = values[:, None]
    shares = model["weights"] * stats.gamma.pdf(x, model["shapes"], scale=1 / model["rates"])
    shares /= shares.sum(axis=1, keepdims=True)
    return np.array([shares, shares * model["shapes"], shares * x]).mean(axis=1)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("memory", [None, 600])
def test_a_batch_is_one_step_of_online_em(family, memory):
    values = draw("log-normal", 576, 0)
    stream = fed(values[:512], 3, family, memory=memory)
    (before,) = stream._state()["learning"]["tracks"]
    stream.update(values[512:])
    (after,) = stream._state()["learning"]["tracks"]

    weights = np.exp(-np.arange(576) / (memory or np.inf))
    step = weights[:64].sum() / weights.sum()
    expect = series_statistics if family == "cf1" else mixture_statistics
    kept = np.array([before[name] for name in ("starts", "stages", "sojourn")])
    starts, stages, sojourn = kept + step * (expect(before["model"], values[512:]) - kept)
    np.testing.assert_allclose(after["model"]["weights"], starts, rtol=1e-6)
    np.testing.assert_allclose(after["model"]["rates"], stages / sojourn, rtol=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("law", ["two modes", "Weibull of shape 0.5"])
def test_the_model_in_use_nears_the_batch_fit(family, law):
    assert max(shortfalls(law, family, 4, 30_000, seed=1)) < 0.002


@pytest.mark.parametrize(("family", "kind"), FAMILIES.items())
@pytest.mark.parametrize("count", [1, 2, 7, 73, 511, 2048])
def test_there_is_a_model_of_the_right_mean_from_the_first_value(family, kind, count):
    values = draw("log-normal", count, 2)
    stream = fed(values, 4, family)
    assert type(stream.model) is kind
    assert stream.model.order == 4
    assert stream.candidate.mean() == pytest.approx(values.mean(), rel=1e-6)


def test_an_empty_stream_has_no_model():
    stream = OnlineFit()
    assert stream.update([]) == []
    assert (stream.count, stream.model, stream.candidate) == (0, None, None)
    assert (stream.changes, stream.segments) == ([], ())
    assert str(stream) == "Stream of 0 values, with 0 changes"


def test_the_model_in_use_is_replaced_seldom_and_for_the_better():
    values = draw("log-normal", 50_000, 3)
    stream = fed(values[:512], 4)
    models, candidates = [stream.model], {stream.candidate}
    for piece in np.array_split(values[512:], 150):
        stream.update(piece)
        candidates.add(stream.candidate)
        if stream.model is not models[-1]:
            models.append(stream.model)
    assert len(candidates) == 151
    assert 2 <= len(models) <= 8
    held_out = draw("log-normal", 100_000, 4)
    assert (np.diff([model.loglik(held_out) for model in models]) > 0).all()


def test_a_refit_replaces_a_model_that_misses_a_rare_tail():
    values = draw("exponential", 1024, 4)
    values[600] = 100  # this surprises the candidate as much as the model in use
    stream = fed(values[:1023], 2)
    assert stream.model.sf(50) < 1e-10
    stream.update(values[1023])
    assert stream.model.sf(50) > 1e-4


@pytest.mark.parametrize(("factor", "is_false"), [(1, True), (1.3, False)])
def test_a_false_alarm_does_not_cost_a_long_regime_its_model(factor, is_false):
    values = draw("log-normal", 11_100, 5)
    values[10_000:] *= factor
    values[10_000:10_008] = np.quantile(values, np.linspace(0.95, 0.99, 8))
    before, after = streamed(values, 3).segments
    assert np.array_equal(before.model.rates, after.model.rates) == is_false
    assert after.model.mean() == pytest.approx(factor * np.exp(1.2**2 / 2), rel=0.15)


@pytest.mark.parametrize(
    ("law", "order"), [("exponential", 1), ("hyperexponential of CV² 4", 2), ("two modes", 8)]
)
def test_the_true_order_is_chosen(law, order):
    assert fed(draw(law, 6000, 5), [1, 2, 8], "hyper-erlang").model.order == order


def test_the_choice_of_family_follows_the_regime():
    stream = OnlineFit(3, ["hyperexponential", "hyper-erlang"])
    stream.update(draw("Weibull of shape 3", 2000, 6))
    stream.update(draw("Weibull of shape 0.5", 2000, 7))
    narrow, wide = (segment.model for segment in stream.segments)
    assert list(narrow.shapes) == [3]
    assert isinstance(wide, ph.HyperExponential)


def test_a_richer_structure_takes_over_once_the_values_support_it():
    values = ph.HyperExponential([0.5, 0.5], [0.8, 1.25]).rvs(60_000, 8)
    stream = fed(values[:512], [1, 2], "hyperexponential")
    assert stream.model.order == 1
    stream.update(values[512:])
    assert stream.model.order == 2


@pytest.mark.parametrize("family", FAMILIES)
def test_forgetting_follows_slow_drift_without_an_alarm(family):
    values = draw("Erlang-2", 40_000, 9) * np.geomspace(0.2, 1, 40_000)
    stream = OnlineFit(2, family, 1e7, memory=1000)
    assert stream.update(values) == []
    assert stream.model.mean() == pytest.approx(1, rel=0.15)
    assert fed(values, 2, family).model.mean() < 0.55


def test_a_long_memory_notices_a_small_step_as_soon_as_none():
    values = draw("exponential", 14_000, 1) * np.repeat([1, 1.15], [10_000, 4000])
    (lasting,), (forgetful,) = (OnlineFit(1, memory=m).update(values) for m in (None, 1e7))
    assert forgetful.noticed == pytest.approx(lasting.noticed, abs=5)


def test_forgetting_still_notices_a_step():
    values = draw("exponential", 6000, 9) * np.repeat([1, 2], [5800, 200])
    (change,) = OnlineFit(1, memory=500).update(values)
    assert change.began == pytest.approx(5800, abs=25)


def test_forgetting_weighs_values_by_their_age():
    values = draw("exponential", 20_000, 10) * np.geomspace(0.2, 1, 20_000)
    stream = fed(values, 1, memory=3000)
    learned = stream._state()["learning"]["learned"]
    weights = np.exp(np.arange(learned) / 3000)
    expected = np.average(values[:learned], weights=weights)
    assert stream.candidate.mean() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_unit_of_time_does_not_matter(family):
    values = np.concatenate([draw("log-normal", 9000, 11), draw("whole numbers", 1500, 12)])
    streams = {unit: OnlineFit(3, family) for unit in (1, 3.7e-9, 1e200)}
    for unit, stream in streams.items():
        stream.update(values * unit)
        assert stream.alarms == streams[1].alarms != []
        for segment, plain in zip(stream.segments, streams[1].segments, strict=True):
            np.testing.assert_allclose(segment.model.rates * unit, plain.model.rates, rtol=1e-9)
            np.testing.assert_allclose(segment.model.alpha, plain.model.alpha, atol=1e-9)


@pytest.mark.parametrize("law", ["Weibull of shape 3", "log-normal"])
def test_short_regimes_get_good_models_without_a_search(law):
    stream = OnlineFit(5)
    pieces = [draw(law, 300, k) * (1e4 if k % 2 else 1) for k in range(12)]
    stream.update(np.concatenate(pieces))
    model = stream.segments[10].model
    held_out = draw(law, 20_000, 99)
    assert ph.fit(pieces[10], 5).model.loglik(held_out) - model.loglik(held_out) < 0.02 * 20_000
