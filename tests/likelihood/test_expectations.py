"""The one engine against published steps, Algorithm 2, finite differences and mpmath."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import phcore as ph
from brute_force import each_kind_of_data, exact_paths, random_cf1, random_general
from phcore import _core

each_structure = pytest.mark.parametrize("make", [random_cf1, random_general])


def totals(expected):
    return expected.starts, expected.exits, expected.sojourn, expected.jumps


@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize(
    ("part", "before", "alpha", "rates", "after"),
    [
        (
            "a",
            -54.8811146239,
            [0.626825479127, 0.286658093119, 0.086516427754],
            [0.033951860868, 0.046008672918, 0.068809745188],
            -43.5820895479,
        ),
        (
            "b",
            -51.8931950098,
            [0.637296693913, 0.278079941612, 0.084623364475],
            [0.030553117759, 0.044463266597, 0.068112601925],
            -38.8488704366,
        ),
    ],
)
def test_one_step_on_table_1(part, before, alpha, rates, after):
    data = ph.datasets.okamura_dohi_table1(part)
    start = ph.CF1([0.5, 0.3, 0.2], [0.03, 0.05, 0.08])
    fitted = ph.fit(data, start=start, method="em", tol=0, max_iter=1)
    assert_allclose([start.loglik(data), ph.expectations(start, data).loglik], before, 0, 1e-9)
    assert_allclose(fitted.trace, [before, after], 0, 1e-9)
    for model in (ph.em_step(start, data), fitted.model):
        assert_allclose([model.alpha, model.rates], [alpha, rates], 0, 1e-9)
        assert_allclose(model.loglik(data), after, 0, 1e-9)


@pytest.mark.usefixtures("each_instruction_set")
@each_structure
@pytest.mark.parametrize("order", [1, 3, 8, 19, 70])
def test_against_algorithm_2(make, order):
    random = np.random.default_rng(order)
    model = (
        make(random, order) if order < 70 or make is random_cf1 else make(random, 70, density=0.03)
    )
    breaks = np.array([0, *np.sort(random.uniform(0.2, 2.5, 6)) * model.mean(), np.inf])
    counts = np.where(random.random(7) < 0.3, np.nan, random.integers(0, 30, 7))
    counts[2] = 5
    ours = ph.expectations(model, ph.Grouped(breaks, counts))
    printed = _core.grouped_expectations_reference(model._native, breaks, counts)
    assert ours.loglik == pytest.approx(printed.loglik, abs=1e-8)
    for name in ("starts", "exits", "sojourn"):
        assert_allclose(getattr(ours, name), getattr(printed, name), rtol=1e-8, atol=1e-10)
    assert_allclose(ours.jumps[model.T > 0], printed.jumps[0], rtol=1e-8, atol=1e-10)


@each_structure
@pytest.mark.parametrize("decades", [1, 5])
@pytest.mark.parametrize("seed", range(3))
def test_gradient_against_finite_differences(make, decades, seed):
    random = np.random.default_rng(seed)
    model = make(random, 4, decades)
    jumps = np.maximum(model.T, 0)
    d_alpha, d_exits, d_jumps = (
        random.normal(size=4),
        random.normal(size=4),
        random.normal(size=(4, 4)),
    )

    def moved(h):
        alpha, rates = model.alpha * np.exp(h * d_alpha), jumps * np.exp(h * d_jumps)
        leaving = rates.sum(axis=1) + model.exit_rates * np.exp(h * d_exits)
        return ph.PhaseType(alpha / alpha.sum(), rates - np.diag(leaving))

    for kind, data in each_kind_of_data(model, random).items():
        e = ph.expectations(model, data)
        slope = d_alpha @ (e.starts - model.alpha * e.starts.sum())
        slope += d_exits @ (e.exits - model.exit_rates * e.sojourn)
        slope += np.sum(d_jumps * (e.jumps - jumps * e.sojourn[:, None]))
        difference = (moved(1e-5).loglik(data) - moved(-1e-5).loglik(data)) / 2e-5
        assert slope == pytest.approx(difference, rel=1e-6, abs=1e-6), kind
        assert e.loglik == pytest.approx(model.loglik(data), abs=1e-9), kind
        assert_allclose(e.starts + e.jumps.sum(0), e.exits + e.jumps.sum(1), 1e-9, err_msg=kind)


@pytest.mark.usefixtures("each_instruction_set")
@each_structure
def test_stiff_models_against_mpmath(make):
    base = make(np.random.default_rng(7), 3)
    scale = np.array([1e-6, 1, 1e6]) / -np.diag(base.T)
    model = ph.PhaseType(base.alpha, base.T * scale[:, None])
    exact = [(1e-7, 1), (0.3, 2), (2e6, 1)]
    intervals = [(0, 1e-6, 1), (2, 5, 3), (1e3, 1e3 + 1e-4, 1), (1e4, 3e6, 2), (1e6, np.inf, 1)]
    data = ph.Intervals(*np.transpose([*((x, x, w) for x, w in exact), *intervals]))
    ours = totals(ph.expectations(model, data))
    for found, expected in zip(ours, exact_paths(model, exact, intervals), strict=True):
        assert_allclose(found, expected, rtol=1e-9)


@each_structure
@pytest.mark.parametrize("has_far_intervals", [False, True])
def test_rows_beyond_underflow_against_mpmath(make, has_far_intervals):
    model = make(np.random.default_rng(8), 3)
    far = 3000 * model.mean()
    exact, intervals = [(1, 5), (far, 1)], [(far / 2, far / 2 + 1, 1), (2 * far, np.inf, 1)]
    if not has_far_intervals:  # a chain then stays in doubles, by scaling its state
        intervals = [(far / 40, far / 30, 1), (far / 25, np.inf, 1)]
    data = ph.Intervals(*np.transpose([*((x, x, w) for x, w in exact), *intervals]))
    ours = totals(ph.expectations(model, data))
    for found, expected in zip(ours, exact_paths(model, exact, intervals), strict=True):
        assert_allclose(found, expected, rtol=1e-9)


def test_intervals_of_tiny_mass():
    def mass(model, lower, upper):
        return np.exp(model.loglik(ph.Intervals([lower], [upper])))

    erlang, two_modes = ph.Erlang(200, 1), ph.HyperErlang([0.5, 0.5], [1, 100], [100, 1])
    assert mass(erlang, 50, 60) == pytest.approx(erlang.cdf(60) - erlang.cdf(50), rel=1e-10, abs=0)
    assert mass(erlang, 50, 60) == pytest.approx(6.7e-46, rel=0.01, abs=0)
    assert mass(erlang, 200, 200 + 2.0**-40) == pytest.approx(
        erlang.pdf(200) / 2**40, rel=1e-10, abs=0
    )
    assert mass(two_modes, 1, 2) == pytest.approx(np.exp(-100) / 2, rel=1e-10, abs=0)


def test_a_series_too_long_to_store_is_swept_again():
    model = ph.CF1(np.full(1000, 1e-3), np.linspace(1, 1.001, 1000))
    times = np.append(np.arange(20, 1200, 20.0), 1500)
    narrow = ph.Intervals(times, times + 1e-9)  # each forces a series of its own
    e = ph.expectations(model, narrow)
    assert e.sojourn.sum() == pytest.approx(times.sum(), rel=1e-9)
    assert e.starts.sum() == pytest.approx(times.size, rel=1e-9)
