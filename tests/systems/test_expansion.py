"""Expanded systems against matrices that are built the slow way."""

import itertools
import pickle
import signal

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats
from scipy.sparse.linalg import expm_multiply

import phcore as ph
from system_cases import generator, independent_machines, random_time, stiff_machines, two_machines


def random_system(random, orders, count=4):
    ring = [(s, (s + 1) % count, random.uniform(0.2, 1)) for s in range(count)]
    general = []
    for order in orders:
        sources = [s for s in range(count) if random.random() < 0.7] or [0]
        targets = {
            s: dict(zip(random.permutation(count).tolist(), (0.3, 0.7), strict=False))
            for s in sources
        }
        general.append((random_time(random, order), targets, bool(random.integers(2))))
    return ring, general


def built(ring, general):
    system = ph.MRGP(range(len(ring)))
    for move in ring:
        system.exponential(*move)
    for k, (time, targets, keep_age) in enumerate(general):
        system.general(str(k), time, targets, keep_age=keep_age)
    return system


def enumerated(ring, general):
    """Q, the start in state 0, and each row's state, by applying the rules row by row."""

    def landings(state, kept):
        choices = [
            [(None, 1)] if state not in targets
            else [(kept[k], 1)] if kept.get(k) is not None
            else list(enumerate(time.alpha))
            for k, (time, targets, _) in enumerate(general)
        ]  # fmt: skip
        for choice in itertools.product(*choices):
            phases, shares = zip(*choice, strict=True)
            yield (state, phases), np.prod(shares)

    rows = {
        row: k for k, (row, _) in enumerate(e for s in range(len(ring)) for e in landings(s, {}))
    }
    rates, start = np.zeros((len(rows),) * 2), np.zeros(len(rows))
    for (state, phases), source in rows.items():
        ages = dict(enumerate(phases))
        moves = [(ring[state][1], ages, ring[state][2])]
        for k, (time, targets, _) in enumerate(general):
            if (i := phases[k]) is not None:
                moves += [(state, ages | {k: j}, time.T[i, j]) for j in range(time.order) if j != i]
                lasting = {c: age for c, age in ages.items() if c != k and general[c][2]}
                moves += [(t, lasting, p * time.exit_rates[i]) for t, p in targets[state].items()]
        for target, kept, rate in (move for move in moves if move[2] > 0):
            for row, share in landings(target, kept):
                rates[source, rows[row]] += rate * share
    for row, share in landings(0, {}):
        start[rows[row]] = share
    return generator(rates), start, np.array([state for state, _ in rows])


ORDERS = [(2,), (1, 3), (2, 3, 2), (60,), (3, 50), (7, 8, 2), (2, 7, 8), (2, 2, 49), (3, 3, 4, 4)]


@pytest.mark.parametrize(("seed", "orders"), list(enumerate(ORDERS * 2)))
def test_random_systems(seed, orders):
    parts = random_system(np.random.default_rng(seed), orders)
    chain, (Q, start, owners) = built(*parts).expand(), enumerated(*parts)
    assert chain.size == built(*parts).size() == len(Q)
    assert_allclose(chain.Q.toarray(), Q, atol=1e-12)
    assert_allclose((chain.D0 + chain.D1).toarray(), Q, atol=1e-12)
    assert_allclose(chain.initial_phases(), start)
    assert_array_equal(chain.phase_states, owners)
    expected = np.bincount(owners, start @ linalg.expm(0.7 * Q))
    limit = np.linalg.solve((Q + 1).T, np.ones(len(Q)))
    assert_allclose(chain.transient(0.7), expected, atol=1e-12)  # by a series
    assert_allclose(chain.transient([0.7, 1e7]), [expected, np.bincount(owners, limit)], atol=1e-11)
    assert_allclose(chain.steady_state(), np.bincount(owners, limit), atol=1e-12)
    alive = owners != 3
    life = ph.PhaseType(start[alive], Q[np.ix_(alive, alive)])
    assert chain.first_passage(3).moment(2) == pytest.approx(life.moment(2), rel=1e-10)
    assert chain.reliability(3, 0.7) == pytest.approx(life.sf(0.7), abs=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_many_small_states(seed):
    """States with the same clocks are multiplied side by side."""
    parts = random_system(np.random.default_rng(seed), (4, 3), count=700)
    chain = built(*parts).expand()
    start = np.random.default_rng(seed).dirichlet(np.ones(700)) if seed else 0
    phases = expm_multiply(3 * chain.Q.T, chain.initial_phases(start))
    assert_allclose(chain.transient(3, start), np.bincount(chain.phase_states, phases), atol=1e-14)


def test_blocks_of_section_5_3():
    """Eqs. 5.11 and 5.12, with the matrices of eqs. 5.16 to 5.20."""
    random = np.random.default_rng(1)
    times = [random_time(random, 3), random_time(random, 2)]
    C0, C, Q = [[-0.3]], [[[0.1, 0]], [[0.2, 0]]], [[[-r, r], [0, 0]] for r in (0.2, 0.1)]
    back, across, none = [[1], [0]], [[0, 0], [1, 0]], np.zeros((2, 2))
    P = [[back, none, across], [back, across, none]]
    chain = ph.MRGP.from_blocks(C0, C, Q, P, times).expand()
    sums = [
        np.kron(q, np.eye(g.order)) + np.kron(np.eye(2), g.T) for q, g in zip(Q, times, strict=True)
    ]
    D0 = linalg.block_diag(C0, *sums)
    D0[:1, 1:] = np.hstack([np.kron(c, g.alpha) for c, g in zip(C, times, strict=True)])
    starts = [[1], *(g.alpha for g in times)]
    D1 = np.block(
        [
            [np.kron(p, np.outer(g.exit_rates, a)) for p, a in zip(row, starts, strict=True)]
            for row, g in zip(P, times, strict=True)
        ]
    )
    assert_allclose(chain.D0.toarray(), D0, atol=1e-14)
    assert_allclose(chain.D1.toarray(), np.vstack([np.zeros(11), D1]), atol=1e-14)


def test_competing_blocks():
    """Eqs. 5.13 to 5.15."""
    random = np.random.default_rng(2)
    a, b = random_time(random, 2), random_time(random, 3)
    P = [[[[[1]], None], [[[0.25]], [[0.75]]]]]
    chain = ph.MRGP.from_blocks([[-2]], [[[2]]], [[[0]]], P, [[a, b]]).expand()
    start = np.kron(a.alpha, b.alpha)
    first, second = np.kron(a.exit_rates, np.ones(3)), np.kron(np.ones(2), b.exit_rates)
    assert_allclose(chain.D0.toarray()[0, 1:], 2 * start)
    assert_allclose(chain.D0.toarray()[1:, 1:], np.kron(a.T, np.eye(3)) + np.kron(np.eye(2), b.T))
    expected = np.column_stack([first + second / 4, 0.75 * np.outer(second, start)])
    assert_allclose(chain.D1.toarray()[1:], expected)


@pytest.mark.parametrize(("count", "order"), [(3, 28), (6, 4)], ids=["kronecker", "many clocks"])
def test_large_expansion_on_any_number_of_threads(count, order):
    life = ph.CF1(np.full(order, 1 / order), np.linspace(0.5, 1.5, order))
    chain = independent_machines(count, life, life / 2).expand()
    rows = [chain.transient([0.5, 2], threads=threads) for threads in (1, 3)]
    assert chain.size > 150_000
    assert_array_equal(*rows)
    up = independent_machines(1, life, life / 2).expand().probability((1,), [[0.5], [2]])
    working = np.sum(chain.states, axis=1)
    assert_allclose(rows[0], up**working * (1 - up) ** (count - working), rtol=1e-10, atol=1e-16)


def test_large_stiff_expansion():
    life, repair = ph.Erlang(12, 1.2), ph.CF1(np.full(12, 1 / 12), np.logspace(0, 7, 12))
    one, three = (independent_machines(count, life, repair).expand() for count in (1, 3))
    expected = one.probability((0,), [12, np.inf]) ** 3
    assert_allclose(three.probability((0, 0, 0), [12, np.inf]), expected, rtol=1e-9)


def test_size_is_checked_before_anything_is_fitted():
    system = independent_machines(4, stats.weibull_min(2), 1.0)
    assert system.size(1000) == 2000**4
    with pytest.raises(ph.InputError, match=r"16,000,000,000,000 phases.*max_size, is 50,000,000"):
        system.expand(1000)
    with pytest.raises(ph.InputError, match="max_size, is 100"):
        system.expand(2, max_size=100)


def test_each_kind_of_time():
    model, fit = ph.Erlang(2, 3), ph.fit([1, 2, 4], order=1)
    times = {
        "model": model,
        "fit": fit,
        "delay": 2.5,
        "weibull": stats.weibull_min(2, scale=3),
        "the same": stats.weibull_min(2, scale=3),
        "pdf": stats.gamma(2.5).pdf,
        "exponential": stats.expon(scale=4),
        "erlang": stats.gamma(a=3, scale=2),
        "shifted": stats.expon(1),
    }
    system = ph.MRGP()
    for k, (name, time) in enumerate(times.items()):
        system.general(name, time, {k: k + 1})
    models = system.expand(order=6).models
    assert models["model"] is model
    assert models["fit"] is fit.model
    assert models["weibull"] is models["the same"] is system.expand(6).models["weibull"]
    assert [m.order for m in models.values()] == [2, 1, 6, 6, 6, 6, 1, 3, 6]
    means = [2 / 3, 7 / 3, 2.5, *[times["weibull"].mean()] * 2, 2.5, 4, 6, 2]
    assert_allclose([m.mean() for m in models.values()], means, rtol=1e-4)
    assert models["delay"].var() == pytest.approx(2.5**2 / 6)


def test_mistakes_are_named():
    system = two_machines(1.0)
    with pytest.raises(ph.InputError, match=r"'swap' from 'up' sum to 0\.9"):
        system.general("swap", 1.0, {"up": {"spare": 0.5, "B down": 0.4}})
    assert "spare" not in system.states
    with pytest.raises(ph.InputError, match=r"'A dwon'.*did you mean 'A down'"):
        system.expand(2).probability("up", 1, initial="A dwon")
    system.exponential("B down", "A dwon", 1)
    with pytest.warns(ph.DataWarning, match="'A dwon'; did you mean 'A down'"):
        system.expand(2)
    system.exponential("Up", "up", 1)
    with pytest.raises(ph.InputError, match="'Up' cannot be reached from 'up'"):
        system.expand(2)
    with pytest.raises(ph.InputError, match="'dwn', which is not one of the states"):
        ph.MRGP(["up", "down"]).exponential("up", "dwn", 1)


@pytest.mark.filterwarnings("ignore::phcore.ConvergenceWarning")  # three phases are too few
def test_chain_is_a_value():
    system = two_machines(stats.weibull_min(2))
    chain = system.expand(3, initial="A down")
    before = chain.transient(1)
    system.exponential("up", "scrapped", 1)
    assert_array_equal(chain.transient(1, "A down"), before)
    assert_array_equal(pickle.loads(pickle.dumps(chain)).transient(1), before)
    assert pickle.loads(pickle.dumps(system)).states == system.states
    with pytest.raises(AttributeError, match="immutable"):
        chain.order = 4
    with pytest.raises(ValueError, match="read-only"):
        chain.Q.data[0] = 0


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
@pytest.mark.parametrize("time", [300, 1e9], ids=["series", "implicit steps"])
def test_interrupt(time):
    chain = independent_machines(3, ph.Erlang(30, 30), ph.Erlang(30, 30 / 1.7)).expand()
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.2)
    try:
        with pytest.raises(KeyboardInterrupt):
            chain.transient(time)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def test_stiff_expansion_does_not_depend_on_the_threads():
    chain, exact = stiff_machines(5, 4)
    rows = [chain.transient(3, threads=threads) for threads in (1, 3)]
    assert np.array_equal(*rows)
    assert_allclose(rows[0], exact(3), rtol=1e-9)
