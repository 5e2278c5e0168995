"""Throughputs, rewards on firings and sensitivities, against balances and mpmath."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import phcore as ph
from net_cases import kanban_net
from system_cases import generator
from system_delay_cases import proof_test


def queue(service, rate=0.8):
    net = ph.PetriNet({"jobs": 0})
    net.exponential("in", {}, "jobs", rate, inhibitors={"jobs": 5})
    net.general("out", "jobs", {}, service)
    return net.expand()


@pytest.mark.parametrize("service", [1, stats.uniform(0.5, 1), ph.Erlang(3, 3)])
def test_what_comes_in_goes_out(service):
    chain, times = queue(service), [0, 0.4, 3, 1e4]
    assert chain.throughput("out") == pytest.approx(0.8 * chain.steady_probability("jobs < 5"))
    come, gone = (chain.accumulated_reward(None, times, firings={t: 1}) for t in ("in", "out"))
    assert_allclose(gone + chain.transient(times) @ np.arange(6), come, rtol=1e-7)


def test_firings_of_a_periodic_test():
    chain = proof_test()
    assert chain.throughput("test") == pytest.approx(1 / 8760, rel=1e-9)
    counts = chain.accumulated_reward(None, [8759, 8760, 1e6], firings={"test": 1})
    assert_allclose(counts, [0, 1, 114], atol=1e-6)


def test_an_alternating_unit():
    unit = ph.MRGP()
    unit.exponential("up", "down", 1e-9)
    unit.general("repair", ph.Erlang(2, 0.5), {"down": "up"})
    chain, cycle = unit.expand(), 1e9 + 4
    for transition in ("repair", ("up", "down"), ("down", "up")):
        assert chain.throughput(transition) * cycle == pytest.approx(1, rel=1e-9)
    costs = chain.steady_reward({"down": -10}, firings={"repair": -60, ("up", "down"): 1})
    assert costs * cycle == pytest.approx(-99)
    assert chain.sensitivity("up") == {("up", "down"): pytest.approx(-4)}
    assert chain.sensitivity(firings={"repair": 1}, relative=True)["up", "down"] == pytest.approx(1)


@pytest.mark.parametrize("seed", range(3))
def test_sensitivities_of_a_stiff_chain(seed):
    random = np.random.default_rng(seed)
    rates = 10 ** random.uniform(-6, 2, (5, 5)) * (random.random((5, 5)) < 0.5)
    rates += 1e-3 * np.roll(np.eye(5), 1, axis=1)
    rewards = random.normal(size=5)

    def answer(move, factor):
        Q = mpmath.matrix(rates.tolist())
        Q[move] *= factor
        flow = Q[0, 1]
        for i in range(5):
            Q[i, i] -= sum(Q[i, :])
        Q[:, 0] = mpmath.ones(5, 1)
        shares = mpmath.lu_solve(Q.T, [1, 0, 0, 0, 0])
        return mpmath.fdot(shares, rewards) + 7 * shares[0] * flow

    found = ph.CTMC(generator(rates)).sensitivity(rewards=rewards, firings={(0, 1): 7})
    assert len(found) == np.count_nonzero(generator(rates) > 0)
    with mpmath.workdps(50):
        for move, slope in found.items():
            exact = mpmath.diff(lambda factor, move=move: answer(move, factor), 1)
            assert slope * rates[move] == pytest.approx(float(exact), rel=1e-6, abs=1e-14)


def test_sensitivity_with_a_fixed_delay():
    ends = [queue(1, rate).steady_probability("jobs == 5") for rate in (0.79999, 0.80001)]
    assert queue(1).sensitivity("jobs == 5") == {"in": pytest.approx(np.diff(ends)[0] / 2e-5, 1e-5)}


def test_sensitivity_of_the_ending():
    chain = ph.CTMC([[-4, 1, 3], [0, 0, 0], [0, 0, 0]])
    assert chain.sensitivity(1, 0) == pytest.approx({(0, 1): 3 / 16, (0, 2): -1 / 16})
    assert list(chain.sensitivity(1, 0, transitions=[(0, 2)])) == [(0, 2)]


def test_a_throughput_scales_with_all_rates():
    shares = kanban_net(2).expand().sensitivity(firings={"leave": 1}, relative=True)
    assert sum(shares.values()) == pytest.approx(1, abs=1e-9)
    assert max(shares, key=shares.get) == "fork"


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda chain: chain.throughput("ou"), "'ou'.*did you mean 'out'"),
        (lambda chain: chain.throughput(({"jobs": 0}, {"jobs": 2})), "does not have"),
        (lambda chain: chain.steady_reward(), "both None"),
        (lambda chain: chain.steady_reward(firings=["in"]), "must be {transition: reward}"),
        (lambda chain: chain.steady_reward(firings={"in": np.nan}), "must be a number"),
        (lambda chain: chain.sensitivity(), "either states, or rewards"),
        (lambda chain: chain.sensitivity("jobs", transitions="out"), "no rate of its own"),
        (lambda chain: chain.transient(1, {"jobs": 9}), "not one of the markings"),
    ],
)
def test_errors(ask, message):
    with pytest.raises(ph.InputError, match=message):
        ask(queue(1))
