"""Plain chains against mpmath and closed forms."""

import itertools

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats

import phcore as ph
from system_cases import KANBAN, generator, kanban_chain


def random_rates(seed, decades, size=6):
    random = np.random.default_rng(seed)
    rates = 10 ** random.uniform(-1, decades - 1, (size, size)) * (
        random.random((size, size)) < 0.4
    )
    return generator(rates + np.roll(np.eye(size), 1, axis=1) / 10)


def exact(Q, time, rewards):
    """The first row of exp(Q t), and the reward until then."""
    size = len(Q)
    with mpmath.workdps(60):
        block = mpmath.zeros(size + 1)
        for i, j in itertools.permutations(range(size), 2):
            block[i, j] = Q[i, j]
            block[i, i] -= Q[i, j]
        block[:size, size] = mpmath.matrix(list(rewards))
        row = np.array(mpmath.expm(block * time)[0, :].tolist()[0], dtype=float)
    return row[:-1], row[-1]


def with_diagonal(jumps):
    return sparse.csr_array(jumps - sparse.diags_array(np.ravel(jumps.sum(axis=1))))


def birth_death(size, up, down):
    return with_diagonal(sparse.diags_array([up, down], offsets=[1, -1], shape=(size, size)))


@pytest.mark.parametrize(("seed", "decades"), list(enumerate([1, 2, 3, 6, 6, 9, 12])))
def test_transient_is_within_its_bound(seed, decades):
    Q, times = random_rates(seed, decades), [3.0, 0.0, 1e-7, 1e4, 0.02, 3.0]
    chain, rewards = ph.CTMC(sparse.csc_array(Q)), np.arange(6) - 1.5
    rows, bounds = chain.transient(times, return_error=True)
    totals = chain.accumulated_reward(rewards, times)
    assert bounds.max() < 1e-10
    for time, row, bound, total in zip(times, rows, bounds, totals, strict=True):
        shares, reward = exact(Q, time, rewards)
        assert np.abs(row - shares).sum() <= bound
        assert total == pytest.approx(reward, abs=1e-11 * time)


@pytest.mark.parametrize("fastest", [10, 1e9])
def test_rare_states_keep_their_digits(fastest):
    Q = generator(np.diag([1e-4, 1e-4, 1e-4, 1e-4], 1) + np.diag([1, fastest, 1, 1], -1))
    times = [0.5, 30, 1e3]
    expected = [exact(Q, time, np.zeros(5))[0] for time in times]
    assert_allclose(ph.CTMC(Q).transient(times), expected, rtol=1e-9)


def test_one_repairable_unit():
    chain = ph.CTMC([[-0.1, 0.1], [2, -2]], ["up", "down"])
    t = np.array([[0.3, 1], [7, 1e6]])
    assert_allclose(chain.probability("down", t), -np.expm1(-2.1 * t) / 21, rtol=1e-12)
    mean = (1 + np.expm1(-2.1 * t) / (2.1 * t)) / 21
    assert_allclose(chain.interval_availability("up", t), 1 - mean, rtol=1e-12)
    assert_allclose(chain.accumulated_reward({"down": 5}, t), 5 * t * mean, rtol=1e-12)
    assert_allclose(chain.interval_availability("up", [0, np.inf], "down"), [0, 20 / 21])
    assert_allclose(chain.reliability("down", [0, 7, np.inf]), [1, np.exp(-0.7), 0])
    assert chain.first_passage("down").mean() == pytest.approx(10)
    assert chain.transient(t).shape == (2, 2, 2)
    assert chain.transient([]).shape == (0, 2)


def test_forms_of_sets_and_starts():
    chain = ph.CTMC(random_rates(0, 1, 4), [(0, 0), (0, 1), (1, 0), (1, 1)])
    sets = [[(1, 0), (1, 1)], {(1, 0), (1, 1)}, lambda s: s[0], [False, False, True, True]]
    assert {chain.probability(states, 1) for states in sets} == {chain.probability(sets[0], 1)}
    mixed = (chain.transient(1, (0, 0)) + 3 * chain.transient(1, (1, 1))) / 4
    for start in ({(0, 0): 0.25, (1, 1): 0.75}, [0.25, 0, 0, 0.75]):
        assert_allclose(chain.transient(1, start), mixed)


@pytest.mark.parametrize("unit", [1e-200, 1e-9, 1e9, 1e200])
def test_unit_of_time(unit):
    Q, times = random_rates(3, 7), np.array([0.01, 50])
    plain, scaled = ph.CTMC(Q), ph.CTMC(Q / unit)
    for query in ("probability", "interval_availability", "reliability"):
        expected = getattr(plain, query)(3, times)
        assert_allclose(getattr(scaled, query)(3, times * unit), expected, rtol=1e-9, atol=1e-13)
    assert_allclose(scaled.steady_state(), plain.steady_state(), rtol=1e-12)
    assert scaled.first_passage(3).mean() / unit == pytest.approx(plain.first_passage(3).mean())


def test_long_sparse_chain():
    size = 150_000
    jumps = sparse.diags_array([np.ones(size - 1)], offsets=[1])
    chain = ph.CTMC(with_diagonal(jumps))
    row, bound = chain.transient(3000, return_error=True)
    assert np.abs(row - stats.poisson(3000).pmf(np.arange(size))).sum() < 1e-11
    assert bound < 1e-10


def test_large_chain_settles():
    chain = ph.CTMC(birth_death(20_000, 1.0, 2.0))
    assert_allclose(chain.transient([1e5, 1e30])[:, :20], [0.5 ** np.arange(1, 21)] * 2, rtol=1e-10)


@pytest.mark.parametrize(("up", "down"), [(1e-3, 1), (1, 1e-3)])
def test_steady_state_spans_more_than_a_double(up, down):
    shares = ph.CTMC(birth_death(500, up, down)).steady_state()[:: 1 if up < down else -1]
    assert_allclose(shares[:100], 0.999 * 1e-3 ** np.arange(100), rtol=1e-12)


def cube(count, rate):
    """Independent units that fail at `rate` and are repaired at 1; its LU factors are dense."""
    states = np.repeat(np.arange(2**count), count)
    bits = np.tile(2 ** np.arange(count), 2**count)
    rates = np.where(states & bits, 1, rate)
    failed = (states & bits > 0).reshape(-1, count).sum(axis=1)
    return sparse.csr_array((rates, (states, states ^ bits))), rate**failed / (1 + rate) ** count


def test_steady_state_by_sweeps():
    jumps, expected = cube(13, 0.01)
    assert_allclose(ph.CTMC(with_diagonal(jumps)).steady_state(), expected, rtol=1e-10)


def test_steady_state_of_weakly_joined_parts():
    jumps, shares = cube(10, 0.3)
    bridge = 1e-17 * sparse.eye_array(shares.size)
    chain = ph.CTMC(with_diagonal(sparse.block_array([[jumps, bridge], [9 * bridge, jumps]])))
    assert_allclose(chain.steady_state(), np.append(0.9 * shares, 0.1 * shares), rtol=1e-10)


def test_steady_state_of_the_kanban_chain():
    """Plain sweeps are slow on it, so they leap."""
    chain, entry = kanban_chain(3)
    shares = chain.steady_state()
    assert (chain.size, round(shares @ entry, 9)) == KANBAN[3]
    assert np.abs(shares @ chain.Q / (shares * chain.Q.diagonal())).max() < 1e-12


def test_leaps_keep_the_digits_of_rare_states():
    """Independent queues at very different speeds, whose law is a product down to 1e-26."""
    Q, expected = sparse.csr_array((1, 1)), np.ones(1)
    for load, speed in [(0.9, 1), (0.05, 30), (0.5, 0.03), (1.2, 0.2), (0.02, 1)]:
        Q = sparse.kronsum(birth_death(8, load * speed, 1.0 * speed), Q)
        expected = np.kron(expected, load ** np.arange(8))
    assert_allclose(ph.CTMC(Q).steady_state(), expected / expected.sum(), rtol=1e-9)


def test_chain_with_several_endings():
    rates = np.zeros((5, 5))
    rates[[0, 1, 0, 1, 3, 4], [1, 0, 2, 3, 4, 3]] = 1, 1, 1e-15, 3e-15, 1, 2
    chain = ph.CTMC(generator(rates), ["a", "b", "c", "d", "e"])
    assert_allclose(chain.steady_state("a"), [0, 0, 0.25, 0.5, 0.25], rtol=1e-12)
    assert chain.steady_probability(["d", "e"], {"c": 0.3, "e": 0.7}) == pytest.approx(0.7)
    with pytest.raises(ph.InputError, match=r"initial is None.*'c', 'd'"):
        chain.steady_state()
    with pytest.raises(ph.InputError, match="cannot be reached from 'd', 'e'"):
        chain.first_passage("c")
    assert chain.reliability("c", np.inf) == pytest.approx(0.75)


def test_mean_time_to_a_rare_failure():
    rate = 1e-18
    chain = ph.CTMC([[-2 * rate, 2 * rate, 0], [1, -1, rate], [0, 0, 0]])
    life = chain.first_passage(2)
    assert life.mean() == pytest.approx((3 * rate + 1) / (2 * rate**2), rel=1e-13)
    assert chain.reliability(2, life.mean()) == pytest.approx(np.exp(-1), rel=1e-11)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: ph.CTMC([[-1, 2], [1, -1]], ["a", "b"]), r"row 0 of Q \(state 'a'\) sums to 1"),
        (lambda: ph.CTMC([[1, -1], [1, -1]]), r"Q\[0, 1\] is -1"),
        (lambda: ph.CTMC([[-1, 1], [np.nan, -1]]), r"Q\[1, 0\] is nan"),
        (lambda: ph.CTMC(np.zeros((2, 2)), ["a", "a"]), "repeats 'a'"),
        (lambda: ph.CTMC([[0]], ["down"]).probability("dwon", 1), "'dwon'.*did you mean 'down'"),
        (lambda: ph.CTMC([[0]]).transient([1, -2]), r"times\[1\] is -2"),
        (lambda: ph.CTMC([[0]]).transient(1, {0: 0.9}), "initial sum to 0.9"),
        (lambda: ph.CTMC([[0]]).first_passage(0), "may start in 0"),
    ],
)
def test_messages(action, message):
    with pytest.raises(ph.InputError, match=message):
        action()


def test_rounding_is_no_error():
    chain = ph.CTMC([[-0.3, 0.1, 0.2], [0.3333333, -1, 0.6666666], [0, 0, 0]])
    assert chain.transient(2).sum() == pytest.approx(1, abs=1e-14)
