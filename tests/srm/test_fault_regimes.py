"""What the forecast makes of the kind of project, and how it tells a manager."""

import pickle

import numpy as np
import pytest

import phcore as ph
from phcore.data.faults import Cells
from phcore.srm import FaultCounts, FaultModel
from phcore.srm.pool import Kind, condition
from simulated_faults import pooled, simulate

FEW = {"families": ["goel-okumoto", "delayed-s"]}
CONSTANT, EXHAUSTED = FaultModel(1e8, ph.Exponential(1e-8)), FaultModel(150, ph.Exponential(0.05))
ENDS = np.arange(1.0, 101)


def ranked(model, seed=0):
    return ph.srm.compare(simulate(model, ENDS, np.random.default_rng(seed))[0], **FEW)


@pytest.fixture(scope="module")
def ranking():
    return ph.srm.compare(ph.datasets.musa("sys1g"), **FEW)


@pytest.mark.parametrize(
    ("model", "regime", "most"),
    [(CONSTANT, None, 0.35), (CONSTANT, "steady", 0.2), (EXHAUSTED, None, 0.55)],
)
def test_errors_on_simulated_records(model, regime, most):
    random = np.random.default_rng(2024)
    records = (simulate(model, ENDS, random)[0] for _ in range(40))
    total = pooled(ph.srm.backtest(data, regime=regime, threads=1, **FEW) for data in records)
    assert total.error <= most
    assert total.coverage >= 0.85


def test_it_learns_that_a_rate_is_constant():
    forecast = ranked(FaultModel(1e8, ph.Exponential(1e-7))).forecast(150)
    assert (forecast.regime, forecast.steady_probability > 0.8) == ("steady", True)
    assert forecast.mean == pytest.approx(500, rel=0.15)
    assert "looks constant" in " ".join(forecast.assumptions)


def test_it_learns_that_the_faults_are_nearly_gone():
    forecast = ranked(EXHAUSTED).forecast(200)
    assert (forecast.regime, forecast.steady_probability < 0.2) == ("campaign", True)
    assert forecast.mean < 3
    assert "nearly gone" in " ".join(forecast.assumptions)


def test_unaided_it_lies_between_the_regimes(ranking):
    told = [ranking.forecast(150, regime=regime) for regime in ("campaign", None, "steady")]
    assert told[0].mean < told[1].mean < told[2].mean
    assert (told[0].regime, told[2].regime) == ("campaign", "steady")
    assert len({forecast.steady_probability for forecast in told}) == 1


def test_a_regime_that_the_record_contradicts_is_questioned():
    forecast = ranked(FaultModel(3000, ph.Exponential(0.05))).forecast(150, regime="steady")
    assert "The record itself speaks against that" in forecast.assumptions[0]


def test_a_rising_rate_does_not_tell_the_regime():
    counts = np.random.default_rng(5).poisson(ENDS)
    forecast = ph.srm.compare(FaultCounts(ENDS, counts), **FEW).forecast(150, regime="steady")
    assert forecast.steady_probability == pytest.approx(0.5, abs=0.1)
    assert "has been rising, and is not taken to go on so" in " ".join(forecast.assumptions)


def test_one_model_does_not_speak_for_a_living_product(ranking):
    best = ranking.best
    own = best.model.mean_value(150) - best.model.mean_value(96)
    assert best.forecast(150, regime="campaign").mean == pytest.approx(own)
    living = best.forecast(150, regime="steady").mean
    assert living == pytest.approx(ranking.forecast(150, regime="steady").mean, rel=0.1)


def test_an_unknown_regime_is_refused(ranking):
    for ask in (ranking.forecast, ranking.best.forecast, ranking.summary):
        with pytest.raises(ph.InputError, match=r"regime is 'frozen'.*campaign.*steady"):
            ask(150, regime="frozen")
    with pytest.raises(ph.InputError, match="regime is 'frozen'"):
        ph.srm.backtest(ranking.best.data, regime="frozen")


def test_a_decays_evidence_and_state_are_those_of_a_quadrature():
    edges, counts = np.linspace(0, 1, 7), np.array([60.0, 41, 30, 16, 14, 6])
    pool = condition(Cells(edges[:-1], edges[1:], counts), [], [], 1)
    level, tilt = np.meshgrid(*[np.linspace(-6, 2, 401)] * 2)
    means = counts.mean() * np.exp(level[..., None] + tilt[..., None] * (edges[:-1] + 1 / 12 - 1))
    logs = (counts * np.log(means) - means).sum(axis=-1)
    logs -= (((level + 1.25) / 3) ** 2 + ((tilt + 2.5) / 1.5) ** 2) / 2 + np.log(2 * np.pi * 4.5)
    shares = np.exp(logs - logs.max())
    (decay,) = np.flatnonzero(pool.kind == Kind.DECAY)
    evidence = logs.max() + np.log(shares.sum() * 0.02**2)
    assert pool.evidence[decay] == pytest.approx(evidence, abs=0.01)
    state = [np.average(part, weights=shares) for part in (level, tilt)]
    assert [pool.level[decay], pool.tilt[decay]] == pytest.approx(state, abs=0.02)
    spread = np.cov([level.ravel(), tilt.ravel()], aweights=shares.ravel(), ddof=0)[
        [0, 0, 1], [0, 1, 1]
    ]
    ours = pool.level_variance[decay], pool.covariance[decay], pool.tilt_variance[decay]
    assert ours == pytest.approx(spread, rel=0.03)


def test_the_summary_answers_before_it_ranks(ranking):
    words = " ".join(ranking.summary(130, regime="campaign").split())
    forecast = ranking.forecast(130, regime="campaign")
    past = ph.srm.backtest(ranking.best.data, regime="campaign", **FEW)
    parts = [
        f"expect about {forecast.mean:.0f} more faults by time 130, and with 90% confidence "
        f"{forecast.low:.0f} to {forecast.high:.0f}.",
        "a campaign (a frozen release under test), as stated",
        f"Asked at time 72, it would have expected {past.mean[1]:.0f} more by now "
        f"({past.low[1]:.0f} to {past.high[1]:.0f}); {past.actual[1]:.0f} came",
        "best first by AIC",
    ]
    assert sorted(parts, key=words.index) == parts
    for page in (str(ranking), ranking._repr_html_()):
        assert page.index("more faults by time 144") < page.index("best first by AIC")
    assert str(pickle.loads(pickle.dumps(ranking))) == str(ranking)


def test_a_record_without_a_past_says_so():
    assert "too short to try" in str(ph.srm.compare(FaultCounts([1], [5]), **FEW))


def test_a_columns_name_stays_text():
    columns = {"<b>h": [1, 4, 2, 4, 1, 3]}
    data = FaultCounts(range(1, 7), [6, 21, 6, 9, 1, 3], covariates=columns)
    page = ph.srm.compare(data, "goel-okumoto")._repr_html_()
    assert "&lt;b&gt;h" in page
    assert "<b>h" not in page
