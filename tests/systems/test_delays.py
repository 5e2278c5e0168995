"""Fixed, shifted and uniform times, against closed forms, embedded chains and simulation."""

import math
import warnings

import numpy as np
import pytest
from scipy import integrate, stats

import phcore as ph
from system_delay_cases import (
    build,
    proof_test,
    random_delays,
    repaired_unit,
    simulate,
    single_server,
    stated_error,
)


def close(expected, rel=1e-7):
    return pytest.approx(expected, rel=rel, abs=0)


def test_proof_test_is_a_sawtooth():
    chain = proof_test()
    assert chain.probability(2, 9198) == close(1.917599938e-7)
    assert chain.steady_probability(2) == close(2.541182952e-5)
    assert chain.interval_availability(2, 3 * 8760) == close(2.541182952e-5)
    times = np.array([1, 8759.999, 8760, 8761, 1e6, 1e10 + 17])
    assert chain.probability(2, times) == close(np.expm1(-1e-6 * (times % 8760)) ** 2, 1e-6)


def test_proof_test_until_the_first_failure():
    chain, fails = proof_test(), np.expm1(-8760e-6) ** 2
    periods, rest = np.divmod([100, 9198, 1e7], 8760)
    log_survival = periods * np.log1p(-fails) + np.log1p(-(np.expm1(-1e-6 * rest) ** 2))
    assert chain.unreliability(2, [100, 9198, 1e7]) == close(-np.expm1(log_survival))
    assert chain.reliability(2, [100, 9198, 1e7]) == close(np.exp(log_survival))
    lived = integrate.quad(lambda t: 1 - np.expm1(-1e-6 * t) ** 2, 0, 8760)[0]
    assert chain.first_passage(2).mean() == close(lived / fails)


def job_under_timeout(job, timeout):
    system = ph.MRGP()
    system.general("job", job, {"running": "done"})
    system.general("timeout", timeout, {"running": "aborted"})
    return system.expand(initial="running")


@pytest.mark.parametrize(
    ("job", "timeout", "aborted"),
    [
        (10, 11, 0),
        (11, 10, 1),
        (stats.uniform(8, 4), 11, 0.25),
        (stats.uniform(8, 2), 11, 0),
        (stats.expon(10, 0.05), 11, math.exp(-20)),
        (stats.uniform(8, 4), stats.uniform(10, 4), 0.125),
    ],
)
def test_race_with_a_timeout(job, timeout, aborted):
    chain = job_under_timeout(job, timeout)
    expected = pytest.approx(aborted, rel=1e-6, abs=1e-40)
    assert chain.steady_probability("aborted") == expected
    assert chain.probability("aborted", 20) == expected
    assert chain.probability("running", 7.99) == close(1)


def test_a_tie_that_matters_is_reported():
    with pytest.warns(ph.DataWarning, match="'job' and 'timeout' run out at the same instant"):
        assert job_under_timeout(0.1 + 0.2, 0.3).steady_probability("aborted") == close(0.5)


@pytest.mark.parametrize(
    ("rate", "service", "room", "full"),
    [
        (0.8, 1, 5, 3.529039644e-2),
        (0.5, 1, 10, 4.057159846e-6),
        (0.8, stats.uniform(0.5, 1), 5, 4.015014250e-2),
        (0.5, stats.uniform(0.5, 1), 10, 7.809935876e-6),
    ],
)
def test_loss_of_a_queue(rate, service, room, full):
    chain = single_server(rate, service, room)
    assert chain.steady_probability(room) == close(full)
    assert chain.probability(room, [300, 1e9]) == close([full] * 2, 1e-6)


def test_fixed_repair_has_a_closed_form():
    rate, repair, times = 0.7, 1.3, np.array([0.5, 1.3, 1.31, 4, 25])
    up = [
        sum(stats.poisson.pmf(k, rate * (t - k * repair)) for k in range(int(t / repair) + 1))
        for t in times
    ]
    chain = repaired_unit(rate, repair)
    assert chain.probability("up", times) == close(up)
    # Until the first repair can end, the time down is that since the first failure.
    down = 1 + np.expm1(-rate) / rate
    assert chain.accumulated_reward({"down": -3}, 1) == close(-3 * down)


def test_shifted_time_never_ends_early():
    law = stats.weibull_min(2, loc=5, scale=1)
    system = ph.MRGP()
    system.general("wear", law, {"new": "worn"})
    chain = system.expand(30)
    assert chain.unreliability("worn", 4.999) == 0
    assert chain.unreliability("worn", [5.5, 6, 7]) == close(law.cdf([5.5, 6, 7]), 1e-3)
    assert chain.first_passage("worn").mean() == close(law.mean(), 1e-6)


def two_units(rates, repairs):
    """Independent; bit k of a state tells that unit k is down."""
    failures = [(s, s | 1 << k, rates[k]) for k in (0, 1) for s in range(4) if not s >> k & 1]
    fixes = [(repairs[k], {s: s ^ 1 << k for s in range(4) if s >> k & 1}, True) for k in (0, 1)]
    return build(4, failures, fixes)


@pytest.mark.parametrize("repairs", [(1, 1.7), (0.9, stats.uniform(1, 2))])
def test_overlapping_delays_give_the_product(repairs):
    rates = 0.01, 0.2
    chain, units = two_units(rates, repairs), list(map(repaired_unit, rates, repairs))
    expected = math.prod(unit.steady_probability("down") for unit in units)
    assert chain.steady_probability(3) == close(expected, 1e-6)
    expected = math.prod(unit.probability("down", 7.7) for unit in units)
    assert chain.probability(3, 7.7) == close(expected, 1e-4)


@pytest.mark.parametrize(("clocks", "seed"), [(n, seed) for n in (1, 2) for seed in range(6)])
def test_random_models_agree_with_simulation(clocks, seed):
    random, times, runs = np.random.default_rng([clocks, seed]), [0.77, 2.13, 4.61], 40_000
    model = random_delays(random, clocks)
    with warnings.catch_warnings():  # of errors far below the simulation's, and of ties
        warnings.simplefilter("ignore", ph.PhcoreWarning)
        rows = build(*model).transient(times)
    seen = simulate(*model, times, runs, random)
    assert (np.abs(rows - seen) <= 4.5 * np.sqrt(rows * (1 - rows) / runs) + 1 / runs).all()


def test_the_expansion_stays_erlang_and_says_so(tmp_path):
    chain = job_under_timeout(10, 11)
    assert chain.size == chain.Q.shape[0] == 50 * 50 + 2
    with pytest.warns(ph.DataWarning, match="a fixed delay is an Erlang time"):
        chain.to_prism(tmp_path / "job")
    time = chain.first_passage(["done", "aborted"])
    assert time.mean() == close(10)
    assert (60 * time).mean() == close(600)
    with pytest.warns(ph.ConvergenceWarning, match="a fixed delay is an Erlang time"):
        time.sf(9)
    with pytest.warns(ph.ConvergenceWarning, match="a fixed delay is an Erlang time"):
        time.laplace(1)


def inspected_units(periods, rate=1e-6):
    """Each has its own proof test; bit k of a state tells that unit k is down."""
    states, units = range(2 ** len(periods)), range(len(periods))
    failures = [(s, s | 1 << k, rate) for k in units for s in states if not s >> k & 1]
    tests = [(periods[k], {s: s & ~(1 << k) for s in states}, True) for k in units]
    return failures, tests


def test_many_proof_tests_need_no_phases():
    periods = np.array([730, 730, 1460, 2190, 4380])
    chain = build(32, *inspected_units(periods))
    expected = np.prod(-np.expm1(-1e-6 * (9198 % periods)))
    assert chain.probability(31, 9198) == close(expected)
    assert chain.first_passage(lambda s: s & 1 == 1).mean() == close(1e6)
    assert chain.size == 32 * 50**5
    with pytest.raises(ph.InputError, match="max_size"):
        _ = chain.Q


def test_a_time_out_of_reach_warns_and_spares_the_others(monkeypatch):
    monkeypatch.setattr("phcore.markov.epochs._MOST_EXTRA_STATES", 500)  # a nearer limit
    periods, times = np.array([100, 100 * 2**0.5]), np.array([1e6 + 3, 998])
    expected = np.prod(-np.expm1(-1e-6 * (times[:, None] % periods)), axis=1)
    with pytest.warns(ph.ConvergenceWarning, match="can be followed to time") as caught:
        far, near = build(4, *inspected_units(periods)).probability(3, times)
    assert near == close(expected[1])
    assert 0.2 < stated_error(caught) / abs(far - expected[0]) < 5


def test_delays_that_keep_a_random_distance_warn():
    """The second unit is put to work after a mean time of 5, and is then tested as often."""
    failures, tests = inspected_units([100, 100])
    tests[0][1][4] = 4
    chain = build(5, [(4, 0, 0.2), *failures], tests, initial=4)
    with pytest.warns(ph.ConvergenceWarning, match="keep their distance") as caught:
        found = chain.steady_probability(3)
    assert 0.2 < stated_error(caught) / abs(found - 1e-8 * (1 / 3 - 0.05 / 2 + 0.05**2)) < 5
