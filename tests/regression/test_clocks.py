"""Phase-type laws on a changed clock, and their fits."""

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import phcore as ph
from brute_force import exact_logs
from phcore import TransformedPhaseType
from regression_cases import CLOCKS

BASE = ph.PhaseType([0.5, 0.3, 0.2], [[-9, 2, 1], [1, -7, 3], [0.5, 1, -6]])
CLASSICAL = {
    "weibull": (1.7, stats.weibull_min(1.7, scale=3 * 2.5 ** (-1 / 1.7))),
    "pareto": (1, stats.lomax(2.5, scale=3)),
    "log-logistic": (1.7, stats.burr12(1.7, 2.5, scale=3)),
    "gompertz": (1, stats.gompertz(2.5, scale=3)),
}


def on_clock(name, base=BASE):
    return TransformedPhaseType(base, name, 1 if name in ("pareto", "gompertz") else 1.7, 3)


@pytest.mark.parametrize("name", CLASSICAL)
def test_one_phase_is_the_classical_law(name):
    shape, law = CLASSICAL[name]
    model = TransformedPhaseType(ph.Exponential(2.5), name, shape, 3)
    times, shares = np.array([0, 1e-6, 0.4, 3, 11]), np.array([1e-9, 0.1, 0.5, 0.999])
    for method in ("pdf", "cdf", "sf", "logsf"):
        assert getattr(model, method)(times) == pytest.approx(getattr(law, method)(times), rel=1e-9)
    assert model.hazard(times) == pytest.approx(law.pdf(times) / law.sf(times), rel=1e-8)
    assert model.ppf(shares) == pytest.approx(law.ppf(shares), rel=1e-6)
    assert model.isf(shares) == pytest.approx(law.isf(shares), rel=1e-6)
    assert (model.mean(), model.var()) == pytest.approx((law.mean(), law.var()), rel=1e-7)


@pytest.mark.parametrize("name", CLOCKS)
def test_three_phases_against_mpmath(name):
    model = on_clock(name)
    for time in (1e-8, 0.7, 12):
        with mp.workdps(50):
            clock = lambda t: CLOCKS[name](mp, t / 3, mp.mpf(model.shape))  # noqa: E731
            density, below, above = exact_logs(BASE, clock(mp.mpf(time)))
            density += float(mp.log(mp.diff(clock, mp.mpf(time))))
        ours = model.logpdf(time), model.logcdf(time), model.logsf(time)
        assert ours == pytest.approx((density, below, above), rel=1e-9)
    assert model.cdf([-1, np.inf]).tolist() == [0, 1]
    assert model.pdf([-1, np.inf]).tolist() == [0, 0]


@pytest.mark.parametrize("name", CLOCKS)
def test_draws_means_ages_and_units(name):
    model = on_clock(name)
    assert stats.kstest(model.rvs(5000, random_state=1), model.cdf).pvalue > 0.01
    assert model.mean() == pytest.approx(integrate.quad(model.sf, 0, np.inf)[0], rel=1e-7)
    left = model.residual(0.5).residual(0.5)
    assert left.sf([0.1, 2]) == pytest.approx(model.sf([1.1, 3]) / model.sf(1), rel=1e-9)
    assert (60 * left).ppf(0.3) == pytest.approx(60 * left.ppf(0.3), rel=1e-9)


def test_a_moment_that_does_not_exist_is_infinite():
    base = ph.HyperExponential([0.9, 0.1, 0], [8, 1.5, 0.1])  # the slowest is never entered
    lomax = TransformedPhaseType(base, "pareto", scale=2)
    assert lomax.tail_index == pytest.approx(1.5)
    assert lomax.mean() == pytest.approx(2 * (0.9 / 7 + 0.1 / 0.5), rel=1e-9)
    assert (lomax.var(), lomax.std(), lomax.moment(3)) == (np.inf,) * 3
    assert TransformedPhaseType(base, "log-logistic", 0.6).mean() == np.inf
    assert TransformedPhaseType(base, "log-normal", 0.99).mean() == np.inf
    barely = TransformedPhaseType(ph.Exponential(1.001), "pareto")
    assert barely.mean() == pytest.approx(1000, rel=1e-7)


def test_the_laplace_transform():
    rayleigh = TransformedPhaseType(ph.Exponential(1), "weibull", 2)
    s = np.array([0, 0.3, 50, -2, 1 + 4j, 30j])
    exact = 1 - s * np.sqrt(np.pi) / 2 * special.erfcx(s / 2)
    assert rayleigh.laplace(s) == pytest.approx(exact, rel=1e-8)
    lomax = TransformedPhaseType(ph.Exponential(0.5), "pareto")
    for point in (2.0, 3j):
        exact = complex(0.5 * mp.exp(point) * mp.expint(1.5, point))
        assert lomax.laplace(point) == pytest.approx(exact, rel=1e-8)
    assert lomax.laplace(-1e-9) == np.inf


def test_algebra_says_how_to_get_phases():
    model = on_clock("weibull")
    for combine in (lambda: model + BASE, lambda: BASE + model, lambda: ph.minimum(BASE, model)):
        with pytest.raises(ph.InputError, match="approximate"):
            combine()


@pytest.mark.parametrize("name", CLASSICAL)
def test_one_phase_reaches_scipys_fit(name):
    law = CLASSICAL[name][1]
    times = law.rvs(300, random_state=2)
    end = np.quantile(times, 0.95)
    seen = times < end

    def loss(logs):
        guess = law.dist(*np.exp(logs[:-1]), scale=np.exp(logs[-1]))
        return -guess.logpdf(times[seen]).sum() - (~seen).sum() * guess.logsf(end)

    best = optimize.minimize(loss, np.log([*law.args, law.kwds["scale"]]))
    result = ph.fit(ph.Sample(np.minimum(times, end), event=seen), 1, transform=name)
    assert result.loglik == pytest.approx(-best.fun, abs=1e-5)
    assert result.df == best.x.size


def test_a_histogram_with_an_unknown_count():
    breaks, counts = np.array([0, 1, 2, 3, 5, np.inf]), np.array([20, np.nan, 35, 30, 6])
    known = ~np.isnan(counts)

    def loss(logs):
        masses = np.diff(stats.weibull_min.cdf(breaks, np.exp(logs[0]), scale=np.exp(logs[1])))
        return -stats.multinomial.logpmf(counts[known], 91, masses[known] / masses[known].sum())

    result = ph.fit(ph.Grouped(breaks, counts), 1, transform="weibull")
    best = optimize.minimize(loss, [0.5, 1], method="Nelder-Mead", tol=1e-8)
    assert result.loglik == pytest.approx(-best.fun, abs=1e-6)


def test_a_large_sample_gives_its_tail_index():
    truth = TransformedPhaseType(ph.Hypoexponential([1.5, 6]), "pareto", scale=2)
    times = truth.rvs(50_000, random_state=3)
    result = ph.fit(times, transform="pareto")
    assert result.model.order == 2
    assert result.loglik == pytest.approx(result.model.logpdf(times).sum(), abs=1e-6)
    assert result.loglik > truth.logpdf(times).sum()
    assert result.model.tail_index == pytest.approx(1.5, abs=0.06)


def test_the_danish_losses(public_columns):
    (losses,) = public_columns("lifetimes/danish_fire.csv")
    excesses = losses[losses > 1] - 1
    result = ph.fit(excesses, 2, transform="pareto")
    (first, _), (a, b), scale = result.model.base.alpha, result.model.base.rates, result.model.scale
    u = 1 + excesses / scale
    density = first * a * b * (u**-a - u**-b) / (b - a) + (1 - first) * b * u**-b
    assert result.loglik == pytest.approx(np.log(density / (u * scale)).sum(), abs=1e-6)
    assert result.loglik > -3331.06
    assert result.model.tail_index == pytest.approx(1.43, abs=0.02)
    assert result.model.var() == np.inf


@pytest.mark.parametrize("name", CLOCKS)
def test_the_unit_of_time_changes_nothing(name):
    times = on_clock(name, ph.Erlang(2, 1.5)).rvs(200, random_state=4)
    plain, tiny = (ph.fit(times * unit, 2, transform=name) for unit in (1, 1e-150))
    assert tiny.loglik == pytest.approx(plain.loglik + 200 * np.log(1e150), abs=1e-4)
    assert ph.fit(times, start=plain.model).loglik == pytest.approx(plain.loglik, abs=1e-4)


def test_the_bootstrap_refits_the_clock():
    times = stats.weibull_min(2).rvs(200, random_state=5)
    interval = ph.fit(times, 1, transform="weibull").bootstrap(lambda m: m.shape, samples=200)
    # The shape's standard error is 0.78 shape / √n.
    error = (interval.high - interval.low) / (2 * 1.96)
    assert error == pytest.approx(0.78 * interval.estimate / np.sqrt(200), rel=0.2)


def test_a_clock_that_does_not_bend_is_reported():
    with pytest.warns(ph.IdentifiabilityWarning, match="tail that it gives are not determined"):
        ph.fit(np.linspace(1, 2, 30), 1, transform="pareto")


def test_a_step_is_reported_and_never_chosen():
    tied = np.repeat([3.0, 5, 9], [20, 20, 10])
    for times, order in ((tied, 3), ([3, 3, 3], 1)):
        with pytest.warns(ph.IdentifiabilityWarning, match="become a step"):
            ph.fit(times, order, transform="weibull")
    assert ph.fit(tied, transform="weibull").model.shape < 30
    narrow = stats.weibull_min(150).rvs(30, random_state=1)
    assert ph.fit(narrow, 1, transform="weibull").notes == ()


@pytest.mark.parametrize("value", [1e-6, 0.7, 2.5, 3, 123.4, 1e4, 1e12])
def test_a_step_at_equal_values_lies_on_them(value):
    with pytest.warns(ph.IdentifiabilityWarning, match="become a step"):
        model = ph.fit([value] * 5, 1, transform="weibull").model
    # A Weibull law's likeliest scale is that value, where its cumulative hazard is 1.
    assert model.sf([value, np.nextafter(value, 0)]) == pytest.approx(np.exp(-1), rel=1e-3)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"transform": "lognormal"}, "'log-normal'"),
        ({"transform": "weibull", "method": "em"}, "no plain EM"),
        ({"transform": "weibull", "cuts": 1}, "cannot be combined"),
        ({"transform": "weibull", "start": on_clock("pareto")}, "start has the pareto"),
    ],
)
def test_bad_keywords(keywords, message):
    with pytest.raises(ph.InputError, match=message):
        ph.fit([1, 2, 4, 7], 3, **keywords)
