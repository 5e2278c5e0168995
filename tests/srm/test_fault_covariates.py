"""Counts under uneven effort: the likelihood, the coefficients, plans and bad columns."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import phcore as ph
from phcore.srm import CovariateDistribution, FaultCounts, FaultModel
from phcore.srm.families import NAMES, PHASE_TYPE
from simulated_faults import with_effort

pytestmark = pytest.mark.filterwarnings("ignore:.*the total is not bounded")

EFFECTS = {"hours": 1.5, "staff": 0.5}
DATA = with_effort(np.random.default_rng(1), EFFECTS, intervals=20, odds=0.1)
HOURS, STAFF = DATA.covariates.values()
FEW = {"families": ["goel-okumoto", "weibull"]}


def having(**columns):
    return FaultCounts(DATA.times, DATA.counts, covariates=columns)


def simplest(data, **options):
    return ph.srm.fit(data, family="goel-okumoto", **options)


def chances_of(baseline, ends, shifts, link):
    """That a fault is found in each interval, from the definition."""
    left = baseline.sf(np.append(0, ends))
    plain = 1 - left[1:] / left[:-1]
    found = {
        "logit": special.expit(special.logit(plain) + shifts),
        "cloglog": 1 - (1 - plain) ** np.exp(shifts),
    }[link]
    return found * np.append(1, np.cumprod(1 - found)[:-1])


@pytest.fixture(scope="module")
def ranking():
    return ph.srm.compare(DATA, **FEW)


@pytest.mark.parametrize("link", ["logit", "cloglog"])
def test_the_likelihood_follows_the_definition(link):
    baseline, ends = ph.CF1([0.6, 0.4], [0.2, 0.9]), np.array([1, 2.5, 3, 7])
    hours, counts = np.array([3, 0, 8, 5]), np.array([9, np.nan, 4, 11])
    law = CovariateDistribution(baseline, ends, {"h": hours}, {"h": 0.3}, {"h": 4}, link)
    chances = chances_of(baseline, ends, 0.3 * (hours - 4), link)
    assert law.cdf(ends) == pytest.approx(chances.cumsum(), rel=1e-12)
    assert FaultModel(40, law).loglik(FaultCounts(ends, counts, covariates={"h": hours})) == (
        pytest.approx(np.nansum(stats.poisson.logpmf(counts, 40 * chances)), rel=1e-12)
    )
    times = np.array([0.4, 2.7, 6, 20])
    slopes = (law.cdf(times + 1e-5) - law.cdf(times - 1e-5)) / 2e-5
    assert law.pdf(times) == pytest.approx(slopes, rel=1e-6)
    assert law.ppf(law.cdf(times)) == pytest.approx(times)


@pytest.mark.parametrize("link", ["logit", "cloglog"])
def test_the_optimum_and_its_errors_are_those_of_a_plain_search(link):
    def means(point):
        shifts = point[2:] @ [HOURS - HOURS.mean(), STAFF - STAFF.mean()]
        baseline = stats.expon(scale=np.exp(point[1]))
        return np.exp(point[0]) * chances_of(baseline, DATA.times, shifts, link)

    best = optimize.minimize(
        lambda point: -stats.poisson.logpmf(DATA.counts, means(point)).sum(), [5.7, 2.3, 1, 1]
    )
    slopes = optimize.approx_fprime(best.x, means)
    errors = np.sqrt(np.diag(np.linalg.inv(slopes.T @ (slopes / means(best.x)[:, None]))))
    result = simplest(DATA, link=link)
    assert (result.loglik, result.df) == (pytest.approx(-best.fun, abs=1e-6), 4)
    assert list(result.coefficients.values()) == pytest.approx(best.x[2:], abs=1e-3)
    assert list(result.standard_errors.values()) == pytest.approx(errors[2:], rel=1e-2)


@pytest.mark.parametrize("family", NAMES)
def test_every_family_gains_from_covariates(family):
    order = 2 if family in PHASE_TYPE else None
    result = ph.srm.fit(DATA, order, family, threads=1)
    plain = ph.srm.fit(having(), order, family, threads=1)
    assert result.loglik == pytest.approx(result.model.loglik(DATA))
    assert result.loglik > plain.loglik + 5
    assert result.coefficients["hours"] == pytest.approx(1.5, abs=0.6)
    assert plain.coefficients == plain.coefficient_intervals() == {}


def test_units_of_time_and_of_effort_do_not_matter():
    columns = {"hours": 1e6 + 3600 * HOURS, "staff": STAFF}
    ours, other = (
        simplest(DATA),
        simplest(FaultCounts(DATA.times * 7, DATA.counts, covariates=columns)),
    )
    assert other.loglik == pytest.approx(ours.loglik)
    assert 3600 * other.coefficients["hours"] == pytest.approx(ours.coefficients["hours"], rel=1e-4)


def test_intervals_hold_the_true_coefficients():
    random, scores = np.random.default_rng(2), []
    for _ in range(20):
        ends = simplest(with_effort(random, EFFECTS), threads=1).coefficient_intervals()
        for name, (low, high) in ends.items():
            scores.append(1.96 * (low + high - 2 * EFFECTS[name]) / (high - low))
    assert stats.kstest(scores, "norm").pvalue > 0.05


def test_a_models_forecast_under_a_plan_follows_the_definition():
    result, plan = simplest(DATA), {"hours": [0.9, 0.1, 0.5], "staff": 0.3}
    law = result.model.distribution
    shifts = sum(
        law.coefficients[name] * (np.append(past, np.resize(plan[name], 3)) - past.mean())
        for name, past in DATA.covariates.items()
    )
    chances = chances_of(law.baseline, np.arange(1, 24), shifts, "logit")[20:]
    forecast = result.forecast([21, 22, 23], covariates=plan)
    assert forecast.mean == pytest.approx(result.model.omega * chances.cumsum())


def test_more_effort_finds_more(ranking):
    low, high = (ranking.forecast(24, covariates={"hours": h, "staff": 0.5}) for h in (0.1, 0.9))
    usual = ranking.forecast(24)
    assert low.mean < usual.mean < high.mean
    assert 2 < high.mean / low.mean < np.exp(0.8 * ranking.best.coefficients["hours"])
    assert "'hours' 0.9 (so far" in " ".join(high.assumptions)
    assert "No plan was given" in " ".join(usual.assumptions)


def test_the_plan_halves_the_error():
    random, errors = np.random.default_rng(3), []
    for _ in range(8):
        data = with_effort(random, {"hours": 3, "staff": 1}, 40, 1000, 0.02, phases=8)
        both = data, FaultCounts(data.times, data.counts)
        errors.append([ph.srm.backtest(one, 0.75, families="goel-okumoto").error for one in both])
    given, blind = np.mean(errors, axis=0)
    assert given < blind / 2


def test_a_back_test_takes_the_later_effort_as_its_plan():
    columns = DATA.covariates.items()
    past = FaultCounts(
        DATA.times[:10], DATA.counts[:10], covariates={k: v[:10] for k, v in columns}
    )
    forecast = ph.srm.compare(past, **FEW).forecast(20, covariates={k: v[10:] for k, v in columns})
    test = ph.srm.backtest(DATA, 0.5, **FEW)
    assert (*test.mean, *test.low, *test.high) == (forecast.mean, forecast.low, forecast.high)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"hours": [None, *HOURS[1:]]}, r"\['hours'\]\[0\] is nan"),
        ({"hours": HOURS[1:]}, r"\['hours'\] has 19 entries"),
        ({"hours": ["many"] * 20}, r"\['hours'\] .* real numbers"),
        ({"hours": HOURS, "staff": [4] * 20}, "'staff' is constant"),
        ({"a": HOURS, "b": STAFF, "c": 2 * HOURS + 1}, "'c' is collinear with 'a', so"),
        ({f"x{k}": np.roll(HOURS, k) for k in range(18)}, "too many covariates .*'x17'"),
    ],
)
def test_useless_columns_are_refused_by_name(columns, message):
    with pytest.raises(ph.InputError, match=message):
        simplest(having(**columns))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"a": HOURS, "b": HOURS + 0.02 * STAFF}, "'b' is nearly collinear with 'a'"),
        ({"spent": HOURS.cumsum()}, "'spent' is nearly collinear with time"),
        ({f"x{k}": np.roll(HOURS, k) for k in range(7)}, "may be too many covariates .*'x6'"),
    ],
)
def test_doubtful_columns_are_warned_of_by_name(columns, message):
    with pytest.warns(ph.IdentifiabilityWarning, match=message):
        simplest(having(**columns))


def test_rankings_and_back_tests_pass_the_doubt_on():
    data, doubt = having(a=HOURS, b=HOURS + 0.02 * STAFF), "'b' is nearly collinear with 'a'"
    with pytest.warns(ph.IdentifiabilityWarning, match=doubt):
        ranking = ph.srm.compare(data, "goel-okumoto")
    assert doubt in " ".join(ranking.forecast(22).assumptions)
    with pytest.warns(ph.IdentifiabilityWarning, match=f"before the cut at time 15, .*{doubt}"):
        ph.srm.backtest(data, 0.75, families="goel-okumoto")


def test_without_a_plan_uneven_effort_widens_the_interval():
    data = with_effort(np.random.default_rng(4), {"hours": 4}, 40, 20_000, 0.02, phases=8)
    ranking, usual = ph.srm.compare(data, **FEW), {"hours": data.covariates["hours"].mean()}
    unknown, known = ranking.forecast(44), ranking.forecast(44, covariates=usual)
    assert unknown.high / unknown.low > 2 * known.high / known.low


def test_a_column_that_marks_only_empty_intervals_is_warned_of():
    data = FaultCounts(range(1, 7), [20, 0, 11, 6, 0, 2], covariates={"off": [0, 1, 0, 0, 1, 0]})
    with pytest.warns(ph.IdentifiabilityWarning, match="the coefficient of 'off'"):
        simplest(data)


def test_totals_of_uneven_intervals_are_warned_of():
    lengths = np.resize([1, 4], 20)
    data = FaultCounts(lengths.cumsum(), DATA.counts, covariates={"hours": lengths * (1 + HOURS)})
    with pytest.warns(ph.DataWarning, match="'hours' grows with the interval's length"):
        simplest(data)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"hours": 1}, "lacks 'staff'"),
        ({"hours": 1, "staff": 1, "stuff": 1}, "has 'stuff'"),
        ({"hours": [1, 1], "staff": 1}, r"\['hours'\] has 2 entries; the forecast needs 3"),
        ({"hours": [1, None, 1], "staff": 1}, r"\['hours'\]\[1\] is nan"),
        ([1, 1, 1], "dict of columns"),
    ],
)
def test_bad_plans(plan, message, ranking):
    with pytest.raises(ph.InputError, match=message):
        ranking.forecast(23, covariates=plan)


def test_a_plan_needs_a_record_of_effort_like_it(ranking):
    with pytest.raises(ph.InputError, match="'hours', but the data have no covariates"):
        simplest(having()).forecast(23, covariates={"hours": 1})
    with pytest.warns(ph.DataWarning, match="'hours' at 40, far outside"):
        ranking.forecast(23, covariates={"hours": 40, "staff": 0.5})
    with pytest.warns(ph.DataWarning, match="'staff' at 0, which the record never had"):
        ranking.forecast(23, covariates={"hours": 0.5, "staff": [0.5, 0, 0.5]})
