"""Likelihoods, errors and bounds, against R's survreg, dense algebra and simulation."""

import numpy as np
import pytest
from scipy import optimize, stats

import phcore as ph
import regression_cases
from regression_cases import CLOCKS, TWO_HUMPS, simulated

BETA = np.array([0.5, -0.3])
WEIBULL = ph.TransformedPhaseType(ph.Exponential(1), "weibull", 1.5)
FAMILIES = [
    "cf1",
    "general",
    "coxian",
    "hyper-erlang",
    "hyperexponential",
    "hypoexponential",
    "erlang",
]


def values(by_name):
    return np.array(list(by_name.values()))


@pytest.fixture
def public():
    def load(name):
        try:
            return regression_cases.table(name)
        except FileNotFoundError as absent:
            pytest.skip(str(absent))

    return load


@pytest.fixture
def veterans(public):
    public("veteran_covariates.csv")
    return regression_cases.veterans()


@pytest.mark.parametrize(
    ("transform", "loglik", "coefficients", "errors"),
    [
        (None, -725.7158938, [-0.1356973, 0.0347923, 0.0099632], [0.1786286, 0.0047568, 0.0199404]),
        (
            "weibull",
            -725.6739836,
            [-0.135569, 0.0348976, 0.0098204],
            [0.181876, 0.0048465, 0.0203005],
        ),
    ],
)
def test_one_phase_equals_survreg(veterans, transform, loglik, coefficients, errors):
    result = ph.regress(*veterans, 1, transform=transform)
    assert result.loglik == pytest.approx(loglik, abs=1e-6)
    assert values(result.coefficients) == pytest.approx(coefficients, rel=2e-5)
    assert values(result.standard_errors) == pytest.approx(errors, rel=2e-5)


@pytest.mark.parametrize(("transform", "theirs"), [(None, -723.4151), ("weibull", -717.1586)])
def test_three_phases_reach_matrixdist(veterans, transform, theirs):
    assert ph.regress(*veterans, 3, "coxian", transform=transform).loglik > theirs


def test_likelihood_ratios_equal_survregs(public):
    rows = public("veteran_covariates.csv")
    result = ph.regress(rows, ["karno", "celltype"], 1, transform="weibull")
    tests = result.likelihood_ratio_tests()
    assert tests.df == {"karno": 1, "celltype": 3, "(all)": 4}
    assert values(tests.statistics) == pytest.approx([35.285107, 19.042359, 63.152641], abs=1e-4)
    assert tests.p_values["celltype"] == pytest.approx(stats.chi2.sf(19.042359, 3), rel=1e-4)


def test_the_accelerated_test_equals_survreg(public):
    pytest.importorskip("formulaic")
    rows, term, use = public("device_a.csv"), "arrhenius(celsius)", {"celsius": 10}
    weibull = ph.regress(rows, formula=term, order=1, transform="weibull")
    assert weibull.loglik == pytest.approx(-323.618710, abs=1e-5)
    assert weibull.coefficients[term] == pytest.approx(0.633825, abs=1e-6)
    assert weibull.standard_errors[term] == pytest.approx(0.096891, abs=1e-6)
    life = weibull.quantile(0.1, use)
    assert (life.low, life.estimate, life.high) == pytest.approx((26837, 64128, 153237), rel=1e-4)
    assert life.extrapolated
    chosen = ph.regress(rows, formula=term)
    assert chosen.choice.rivals["log-normal"] == pytest.approx(-321.702778, abs=1e-5)
    assert chosen.coefficients[term] == pytest.approx(0.627879, abs=1e-6)
    assert chosen.standard_errors[term] == pytest.approx(0.082842, abs=1e-6)
    assert chosen.quantile(0.1, use).estimate == pytest.approx(60536, rel=0.01)


def every_kind(baseline, count, seed=0):
    """Exact, censored, interval and truncated rows with weights, and their covariates."""
    random = np.random.default_rng(seed)
    data, x = simulated(baseline, count, BETA, seed, censored=0)
    entry = random.exponential(np.median(data.times) / 4, count) * (random.random(count) < 0.3)
    ends = entry + random.exponential(8 * np.median(data.times), count)
    step = np.median(data.times) / 3 * (random.random(count) < 0.5)
    lower = np.where(step > 0, data.times - np.fmod(data.times, step + 1e-9), data.times)
    lower, upper = np.where(data.times > ends, [ends, ends + np.inf], [lower, lower + step])
    seen = lower >= entry
    weights = random.integers(1, 4, count)
    return ph.Intervals(lower[seen], upper[seen], weights[seen], entry=entry[seen]), x[seen]


def dense_loglik(data, x, beta, alpha, T, clock):
    """By the spectral formula, with the clock's speed from a complex step."""
    rates, vectors = np.linalg.eig(T)
    parts = (alpha @ vectors) * np.linalg.solve(vectors, np.ones(len(T)))
    factors = np.exp(-x @ beta)

    def survival(times, power=0):
        base_times = clock(np.where(times < np.inf, times, 1) * factors)
        terms = np.exp(np.outer(base_times, rates)) @ (parts * (-rates) ** power)
        return terms.real * (times < np.inf)

    exact = data.lower == data.upper
    speed = clock((np.where(exact, data.lower, 1) + 1e-20j) * factors).imag / 1e-20
    chances = np.where(
        exact, survival(data.lower, 1) * speed, survival(data.lower) - survival(data.upper)
    )
    return data.counts @ np.log(chances / survival(data.entry))


def hessian(function, at, step=1e-3):
    moves = step * np.eye(at.size)
    return np.array(
        [
            [
                sum(i * j * function(at + i * a + j * b) for i in (1, -1) for j in (1, -1))
                for a in moves
            ]
            for b in moves
        ]
    ) / (4 * step**2)


@pytest.mark.parametrize(
    ("name", "count"),  # the larger count takes the route for many rows
    [*((name, 300) for name in (None, *CLOCKS)), (None, 2500), ("log-logistic", 2500)],
)
def test_every_kind_of_row_against_dense_algebra(name, count):
    has_shape, has_scale = name not in (None, "pareto", "gompertz"), name not in (None, "weibull")
    truth = ph.HyperExponential([0.6, 0.4], [6, 0.6])
    if name:
        truth = ph.TransformedPhaseType(truth, name, 2.5 if has_shape else 1)
    data, x = every_kind(truth, count)
    result = ph.regress(data, x, 2, "hyperexponential", transform=name)
    model, x = result.model, x - values(result.centre)
    base, shape, scale = (model.base, model.shape, model.scale) if name else (model, 1, 1)

    def loglik(free):
        """The coefficients, a logit, and the logarithms of the rates and the clock's parameters."""
        odds, *rates = np.exp(free[2:5])
        own = shape * np.exp(free[5] * has_shape), scale * np.exp(free[-1] * has_scale)
        clock = (lambda t: CLOCKS[name](np, t / own[1], own[0])) if name else (lambda t: t)
        alpha = np.array([odds, 1]) / (1 + odds)
        return dense_loglik(data, x, free[:2], alpha, -np.diag(rates), clock)

    top = np.array([*values(result.coefficients), *np.log([np.divide(*base.weights), *base.rates])])
    top = np.append(top, np.zeros(has_shape + has_scale))
    if name is None:
        own_loglik, loglik = loglik, lambda free: own_loglik(np.append(free, 0))
    assert result.df == top.size
    assert result.loglik == pytest.approx(loglik(top), abs=1e-7)
    covariance = np.linalg.inv(-hessian(loglik, top))
    gradient = optimize.approx_fprime(top, loglik, 1e-7)
    assert gradient @ covariance @ gradient / 2 < 1e-4  # what a Newton step would gain
    failures = data.counts[data.upper < np.inf].sum()
    widening = (failures + result.df) / (failures - result.df)
    assert result.covariance == pytest.approx(widening * covariance[:2, :2], rel=2e-3, abs=1e-6)


@pytest.mark.filterwarnings("ignore::phcore.DataWarning")
@pytest.mark.parametrize("order", [3, None])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_reports_the_likelihood_of_its_predictions(family, order):
    data, x = simulated(WEIBULL, 40, BETA[:1], seed=1)
    result = ph.regress(data, x, order, family)
    logs = [
        (result.predict(row).logpdf if ended else result.predict(row).logsf)(time)
        for row, time, ended in zip(x, data.times, data.event, strict=True)
    ]
    assert result.loglik == pytest.approx(sum(logs), abs=1e-8)
    assert result.family == family
    assert result.baseline.mean() == pytest.approx(result.predict([0]).mean())


@pytest.mark.parametrize("keywords", [{}, {"order": 3}, {"order": 2, "transform": "weibull"}])
def test_units_offsets_and_threads_change_only_what_they_must(keywords):
    data, x = simulated(WEIBULL, 150, BETA, seed=2)
    plain = ph.regress(data, x, threads=1, **keywords)
    assert ph.regress(data, x, threads=3, **keywords).coefficients == plain.coefficients
    units, offsets = np.array([1e-9, 1e6]), np.array([0, 1.7e12])
    moved = ph.regress(
        ph.Sample(data.times * 3600, event=data.event), x * units + offsets, **keywords
    )
    assert moved.loglik + data.event.sum() * np.log(3600) == pytest.approx(plain.loglik, abs=1e-5)
    for field in ("coefficients", "standard_errors"):
        expected = values(getattr(plain, field))
        assert values(getattr(moved, field)) * units == pytest.approx(expected, rel=1e-3)
    ours, theirs = moved.quantile(0.1, units + offsets), plain.quantile(0.1, [1, 1])
    assert (ours.low, ours.high) == pytest.approx((3600 * theirs.low, 3600 * theirs.high), rel=1e-3)


def test_weights_are_repeated_rows():
    data, x = simulated(WEIBULL, 60, BETA, seed=3)
    counts = np.arange(60) % 4
    weighted = ph.regress(
        ph.Sample(data.times, counts, event=data.event), x, 1, transform="weibull"
    )
    rows = np.repeat(np.arange(60), counts)
    repeated = ph.Sample(data.times[rows], event=data.event[rows])
    expected = ph.regress(repeated, x[rows], 1, transform="weibull")
    assert weighted.loglik == pytest.approx(expected.loglik, abs=1e-7)
    assert weighted.covariance == pytest.approx(expected.covariance, rel=1e-4)


def test_intervals_cover_with_two_humps():
    """The study in bench/ has the rates; these few samples catch errors that are far off."""
    deviates, held = [], []
    for seed in range(25):
        result = ph.regress(*simulated(TWO_HUMPS, 100, BETA, seed), threads=1)
        deviates += [*(values(result.coefficients) - BETA) / values(result.standard_errors)]
        lives = result.quantile([0.1, 0.9], [1, 2], 0.95)
        truth = TWO_HUMPS.ppf([0.1, 0.9]) * np.exp(BETA @ [1, 2])
        held += [*((lives.low < truth) & (truth < lives.high))]
    assert np.sqrt(np.mean(np.square(deviates))) == pytest.approx(1, abs=0.2)
    assert np.mean(held) >= 0.88


def test_a_baseline_that_does_not_fit_is_reported():
    data, x = simulated(TWO_HUMPS, 400, BETA)
    with pytest.warns(ph.DataWarning, match="baseline does not fit"):
        weibull = ph.regress(data, x, 1, transform="weibull")
    chosen = ph.regress(data, x)
    assert chosen.choice.weights == pytest.approx([0.4, 0.6], abs=0.06)
    assert chosen.standard_errors["x1"] < weibull.standard_errors["x1"] / 1.5
    assert chosen.likelihood_ratio_tests().p_values["(all)"] < 1e-20


def test_survival_and_quantile_bounds_agree():
    result = ph.regress(*simulated(WEIBULL, 200, BETA), 1, transform="weibull")
    life = result.quantile(0.2, [1, 0.5])
    chance = result.survival([life.low, life.estimate, life.high], [1, 0.5])
    assert [chance.low[0], chance.estimate[1], chance.high[2]] == pytest.approx([0.8] * 3, abs=5e-3)
    table = result.quantile([0, 0.2, 1], {"x0": [0, 1], "x1": 0.5})
    assert table.estimate[1] == pytest.approx([0, life.estimate, np.inf])
    assert not life.extrapolated
    assert result.quantile(0.2, [1, 9]).extrapolated


@pytest.mark.parametrize("seed", range(3))
def test_residuals_are_exponential_and_keep_their_kind(seed):
    data, x = simulated(ph.Erlang(3, 1), 500, BETA, seed)
    residuals = ph.regress(data, x, 3).residuals()
    assert residuals.event.tolist() == data.event.tolist()
    assert residuals.times.sum() / residuals.event.sum() == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("transform", [None, "weibull"])
def test_a_prediction_goes_into_a_system(transform):
    life = ph.regress(*simulated(ph.Erlang(2, 1), 100, BETA), 2, transform=transform).predict(
        [1, 0]
    )
    system = ph.MRGP()
    system.general("life", life, {"up": "down"})
    system.exponential("down", "up", 2)
    expected = life.mean() / (life.mean() + 0.5)
    assert system.expand(5).steady_state().max() == pytest.approx(expected, rel=1e-5)


def test_a_fit_can_be_continued():
    data, x = simulated(ph.Erlang(3, 1), 200, BETA)
    with pytest.warns(ph.ConvergenceWarning):
        stopped = ph.regress(data, x, 3, "erlang", transform="weibull", max_iter=1)
    whole = ph.regress(data, x, 3, "erlang", transform="weibull")
    assert ph.regress(data, x, start=stopped).loglik == pytest.approx(whole.loglik, abs=1e-5)
