"""Expansions against the non-Markovian systems that they stand for."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import phcore as ph
from paper_densities import DENSITIES
from system_cases import BOTH_DOWN, two_machines, two_machines_error


@pytest.mark.parametrize("density", DENSITIES)
def test_section_5_3(density):
    system = two_machines(DENSITIES[density])
    assert two_machines_error(system.expand(50), density) <= 1e-4
    chain = system.expand(100)
    assert two_machines_error(chain, density) <= 1e-5
    assert two_machines_error(system.expand(50), density, tol=1e-4) <= 1e-5
    steady = chain.steady_probability(BOTH_DOWN)
    assert chain.probability(BOTH_DOWN, 1e4) == pytest.approx(steady, rel=1e-11)


def test_tolerance_raises_the_order():
    chain = two_machines(DENSITIES["LOG1"]).expand(4)
    with pytest.warns(ph.ConvergenceWarning, match="fitted with 4 phases"):
        assert two_machines_error(chain, "LOG1") > 1e-3
    assert two_machines_error(chain, "LOG1", tol=1e-5) <= 1e-5
    # A second failure during a repair has the probability 1 − E[exp(−0.1 X)].
    second = 1 - DENSITIES["LOG1"].expect(lambda x: np.exp(-0.1 * x))
    life = chain.first_passage(BOTH_DOWN, tol=1e-6)
    assert life.mean() == pytest.approx(5 / second + 10, rel=1e-6)


@pytest.fixture
def fixed_repair():
    system = ph.MRGP()
    system.exponential("up", "down", 0.5)
    system.general("repair", 1.0, {"down": "up"})
    return system.expand(20)


def test_tolerance_with_a_fixed_delay(fixed_repair):
    def up(t):  # after k whole repairs, the unit has worked for t − k
        return sum(stats.poisson(0.5 * (t - k)).pmf(k) for k in range(int(t) + 1))

    times = [0.5, 1.4, 2.5]
    assert_allclose(
        fixed_repair.probability("up", times, tol=1e-4), list(map(up, times)), atol=1e-4
    )
    mean = integrate.quad(up, 0, 2.5, points=[1, 2])[0] / 2.5
    assert fixed_repair.interval_availability("up", 2.5, tol=1e-4) == pytest.approx(mean, abs=1e-4)


def test_at_a_jump_the_delay_has_fired(fixed_repair):
    up = fixed_repair.probability("up", [1 - 1e-9, 1], initial="down", tol=1e-2)
    assert_allclose(up, [0, 1], atol=1e-12)


WEAR, REPAIR, VISIT = stats.weibull_min(2, scale=3), stats.lognorm(0.5), stats.gamma(3.5, scale=0.5)
#: States: 0 idle, 1 busy, 2 failed, 3 in service.
EXPONENTIAL = [(0, 1, 0.8), (1, 0, 0.5), (1, 2, 0.05), (3, 0, 2.0)]
GENERAL = {
    "wear": (WEAR, {0: {2: 1}, 1: {2: 0.8, 3: 0.2}}),
    "visit": (VISIT, {0: {3: 0.3, 0: 0.7}, 1: {1: 1}, 2: {2: 0.6, 3: 0.4}}),
    "repair": (REPAIR, {2: {0: 1}}),
}


def simulate(keeping, times, runs, random):
    """The state of each run at each time, from the true distributions, event by event."""
    moves = [(stats.expon(scale=1 / rate), {s: {t: 1}}) for s, t, rate in EXPONENTIAL]
    moves += GENERAL.values()
    is_general = np.arange(len(moves)) >= len(EXPONENTIAL)
    keeps = np.array([False] * len(EXPONENTIAL) + [name in keeping for name in GENERAL])
    odds = np.array(
        [[[m.get(s, {}).get(t, 0) for t in range(4)] for _, m in moves] for s in range(4)]
    )
    state, now, due = np.zeros(runs, int), np.zeros(runs), np.full((runs, len(moves)), np.inf)
    seen, run = np.zeros((len(times), runs), int), np.arange(runs)
    while run.size:
        enabled = odds.any(axis=2)[state]
        due[~enabled] = np.inf
        for k, (time, _) in enumerate(moves):
            new = enabled[:, k] & (due[:, k] == np.inf)
            due[new, k] = now[new] + time.rvs(new.sum(), random)
        for row, time in zip(seen, times, strict=True):
            row[run[now <= time]] = state[now <= time]
        fired, now = due.argmin(axis=1), due.min(axis=1)
        state = (odds[state, fired].cumsum(axis=1) < random.random((run.size, 1))).sum(axis=1)
        due[np.arange(run.size), fired] = np.inf
        due[np.ix_(is_general[fired], ~keeps)] = np.inf
        run, state, now, due = (part[now <= max(times)] for part in (run, state, now, due))
    return np.array([np.bincount(row, minlength=4) / runs for row in seen])


def test_competing_and_age_keeping_transitions():
    times, runs, answers = [1, 2.5, 6], 100_000, []
    for seed, keeping in enumerate([(), ("wear",), ("wear", "visit", "repair")]):
        system = ph.MRGP(range(4))
        for move in EXPONENTIAL:
            system.exponential(*move)
        for name, (time, targets) in GENERAL.items():
            system.general(name, time, targets, keep_age=name in keeping)
        shares = system.expand(14).transient(times)
        simulated = simulate(keeping, times, runs, np.random.default_rng(seed))
        assert (np.abs(shares - simulated) < 4 * np.sqrt(shares * (1 - shares) / runs)).all()
        answers.append(shares)
    assert np.abs(np.diff(answers, axis=0)).max(axis=(1, 2)).min() > 0.02  # the rules do differ
