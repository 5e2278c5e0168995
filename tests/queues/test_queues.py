"""Queues against closed forms, a dense chain, and simulation."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import phcore as ph
from phcore.hidden import MAP
from traffic_cases import BURSTS

CYCLIC = ph.PhaseType([0.3, 0.7, 0], [[-3, 1, 1], [0.5, -2, 0.2], [0, 4, -9]])
TEN_DIGITS = {"rtol": 1e-10, "atol": 0}


@pytest.fixture(autouse=True)
def _fifty_digits():
    with mp.workdps(50):
        yield


def birth_death(rate, servers, last):
    terms = [mp.mpf(1)]
    for n in range(1, last + 1):
        terms.append(terms[-1] * rate / min(n, servers))
    return terms


def floats(values):
    return np.array([float(value) for value in values])


@pytest.mark.parametrize("load", [1e-3, 0.5, 0.999])
@pytest.mark.parametrize("servers", [1, 2, 7, 60])
def test_erlangs_delay_formula(servers, load):
    rate = load * servers
    queue = ph.Queue(ph.Exponential(rate), ph.Exponential(1), servers)
    terms, exact = birth_death(rate, servers, servers), mp.mpf(rate) / servers
    total = sum(terms[:-1]) + terms[-1] / (1 - exact)
    delayed, decay = terms[-1] / (1 - exact) / total, servers - mp.mpf(rate)
    times = floats([0, 1 / decay, 20 / decay])
    expected = floats(delayed * mp.exp(-decay * t) for t in times)
    assert_allclose(queue.waiting_time.sf(times), expected, **TEN_DIGITS)
    assert_allclose(queue.waiting_time.atom, float(1 - delayed), **TEN_DIGITS)
    assert_allclose(queue.sojourn_time.mean(), float(delayed / decay + 1), **TEN_DIGITS)
    lengths = floats([*terms, terms[-1] * exact, terms[-1] * exact**30]) / float(total)
    assert_allclose(queue.length([*range(servers + 2), servers + 30]), lengths, **TEN_DIGITS)
    assert queue.loss == 0
    assert queue.load == pytest.approx(load)


@pytest.mark.parametrize("load", [0.01, 0.999, 1, 3])
@pytest.mark.parametrize(("servers", "capacity"), [(1, 1), (1, 2), (3, 3), (3, 40), (20, 100)])
def test_a_finite_room(servers, capacity, load):
    rate = load * servers
    queue = ph.Queue(ph.Exponential(rate), ph.Exponential(1), servers, capacity)
    terms = birth_death(rate, servers, capacity)
    law = floats(term / sum(terms) for term in terms)
    assert_allclose(queue.length(range(capacity + 2)), [*law, 0], **TEN_DIGITS)
    assert_allclose(queue.loss, law[-1], **TEN_DIGITS)
    assert_allclose(queue.utilization, load * law[:-1].sum(), **TEN_DIGITS)
    assert_allclose(queue.mean_length, law @ range(capacity + 1), **TEN_DIGITS)
    tails = [mp.gammainc(k + 1, servers * 0.7, regularized=True) for k in range(capacity - servers)]
    expected = law[servers:-1] @ floats(tails) / law[:-1].sum()
    assert_allclose(queue.waiting_time.sf(0.7), expected, **TEN_DIGITS)


def test_a_thousand_servers():
    terms = birth_death(950, 1000, 1000)
    queue = ph.Queue(ph.Exponential(950), ph.Exponential(1), 1000, 1000)
    assert_allclose(queue.loss, float(terms[-1] / sum(terms)), **TEN_DIGITS)
    assert queue.waiting_time.ppf(0.999) == queue.waiting_time.mean() == 0
    assert_allclose(queue.sojourn_time.sf(2), np.exp(-2))


@pytest.mark.parametrize("load", [0.3, 0.999])
@pytest.mark.parametrize(
    "service", [ph.Erlang(10, 3), CYCLIC, ph.HyperExponential([1 - 1e-6, 1e-6], [1e4, 1e-4])]
)
def test_pollaczek_khinchine(service, load):
    rate = load / service.mean()
    queue = ph.Queue(ph.Exponential(rate), service)
    mean = rate * service.moment(2) / (2 * (1 - load))
    second = 2 * mean**2 + rate * service.moment(3) / (3 * (1 - load))
    wait = queue.waiting_time
    assert_allclose([wait.mean(), wait.moment(2), wait.atom], [mean, second, 1 - load], rtol=1e-10)
    s = 2 * rate
    transform = (1 - load) * s / (s - rate + rate * service.laplace(s))
    assert_allclose(wait.laplace(s), transform, **TEN_DIGITS)
    assert_allclose(queue.sojourn_time.laplace(s), transform * service.laplace(s), **TEN_DIGITS)
    assert_allclose(queue.length(0), 1 - load, **TEN_DIGITS)


@pytest.mark.parametrize("load", [0.3, 0.999])
@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
def test_erlang_arrivals_at_an_exponential_server(load, unit):
    queue = ph.Queue(unit * ph.Erlang(2, 2 * load), unit * ph.Exponential(1))
    root = (1 + 4 * mp.mpf(load) - mp.sqrt(1 + 8 * mp.mpf(load))) / 2
    times = floats([0, 1, 3 / (1 - root)])
    expected = floats(root * mp.exp((root - 1) * t) for t in times)
    assert_allclose(queue.waiting_time.sf(unit * times), expected, **TEN_DIGITS)
    lengths = floats(load * (1 - root) * root ** (n - 1) for n in (1, 2, 100))
    assert_allclose(queue.length([1, 2, 100]), lengths, **TEN_DIGITS)


def test_two_servers_against_a_chain_that_names_each():
    arrivals, service, capacity = BURSTS, CYCLIC, 5
    phases, idle = range(service.order), -1
    states = [
        (i, (a, b), waiting)
        for i in range(2)
        for a in (idle, *phases)
        for b in (idle, *phases)
        for waiting in range(1 if idle in (a, b) else capacity - 1)
    ]
    Q = np.zeros((len(states),) * 2)
    for row, (i, pair, waiting) in zip(Q, states, strict=True):

        def put(server, phase, pair=pair):
            return (phase, pair[1]) if server == 0 else (pair[0], phase)

        moves = [((1 - i, pair, waiting), arrivals.D0[i, 1 - i])]
        for j, rate in enumerate(arrivals.D1[i]):
            if idle in pair:
                free = pair.index(idle)
                moves += [((j, put(free, k), 0), rate * service.alpha[k]) for k in phases]
            else:
                moves.append(((j, pair, min(waiting + 1, capacity - 2)), rate))
        for server, phase in enumerate(pair):
            if phase != idle:
                moves += [((i, put(server, k), waiting), service.T[phase, k]) for k in phases]
                starts = enumerate(service.alpha) if waiting else [(idle, 1)]
                left, end = max(waiting - 1, 0), service.exit_rates[phase]
                moves += [((i, put(server, k), left), end * share) for k, share in starts]
        for target, rate in moves:
            row[states.index(target)] += rate
    law = np.linalg.svd((Q - np.diag(Q.sum(axis=1))).T)[2][-1]
    counts = [waiting + 2 - pair.count(idle) for _, pair, waiting in states]
    expected = np.bincount(counts, law / law.sum())
    queue = ph.Queue(arrivals, service, 2, capacity)
    assert_allclose(queue.length(range(capacity + 1)), expected, **TEN_DIGITS)
    admitted = arrivals.rate * (1 - queue.loss)
    assert_allclose(admitted * queue.sojourn_time.mean(), expected @ range(6), **TEN_DIGITS)


@pytest.mark.parametrize("servers", [1, 3])
def test_a_large_room_is_like_an_endless_one(servers):
    arrivals = BURSTS.with_rate(0.3 * servers / CYCLIC.mean())
    endless, large = (ph.Queue(arrivals, CYCLIC, servers, room) for room in (None, 400))
    assert 0 < large.loss < 1e-15
    assert_allclose(endless.length(range(50)), large.length(range(50)), **TEN_DIGITS)
    assert_allclose(endless.mean_length, large.mean_length, **TEN_DIGITS)
    times = [0, 0.5, 4]
    assert_allclose(endless.waiting_time.sf(times), large.waiting_time.sf(times), rtol=1e-9)


@pytest.mark.parametrize(("servers", "capacity"), [(1, None), (3, None), (1, 6), (4, 9)])
def test_against_the_replay_of_a_simulated_trace(servers, capacity):
    arrivals = BURSTS.with_rate(0.5 * servers / CYCLIC.mean())
    queue, gaps = ph.Queue(arrivals, CYCLIC, servers, capacity), arrivals.rvs(500_000, 1)
    waits = queue.replay(gaps)
    assert 1 - waits.size / gaps.size == pytest.approx(queue.loss, rel=0.03)
    assert waits.mean() == pytest.approx(queue.waiting_time.mean(), rel=0.04)
    times = np.array([0, 0.5, 2]) * waits.mean()
    assert_allclose((waits > times[:, None]).mean(axis=1), queue.waiting_time.sf(times), atol=0.01)


def test_a_replay_by_hand():
    def waits(servers, capacity):
        queue = ph.Queue(ph.Exponential(0.1), ph.Exponential(1), servers, capacity)
        return queue.replay([1, 0, 1, 1, 9], services=[4, 2, 3, 1, 1]).tolist()

    assert waits(1, None) == [0, 4, 5, 7, 0]
    assert waits(1, 2) == [0, 4, 0]
    assert waits(2, None) == [0, 0, 1, 2, 0]
    assert waits(2, 2) == [0, 0, 0, 0]


def test_states_that_are_never_visited_do_not_count():
    settling = MAP([[-2, 1], [0, -0.5]], [[1, 0], [0, 0.5]], [1, 0])
    service = ph.HyperExponential([0, 1], [1e-9, 1])
    assert ph.Queue(settling, service).waiting_time.mean() == pytest.approx(1, rel=1e-12)


def test_a_queue_prints_and_pickles():
    queue = pickle.loads(pickle.dumps(ph.Queue(ph.Exponential(1), ph.Exponential(1), 1, 3)))
    assert "share lost                 0.25" in str(queue)
    assert repr(queue).startswith("Queue(arrivals=Exponential(")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda one: ph.Queue(one, 2.5 * one, 2), "the load is 1.25"),
        (lambda one: ph.Queue(one, one), "the load is 1,"),
        (lambda one: ph.Queue(one, one, 3, 2), "counts those in service"),
        (lambda one: ph.Queue(one, one, 0), "servers is 0"),
        (lambda one: ph.Queue([1, 2], one), "must be a MAP or a PhaseType"),
        (lambda one: ph.Queue(one, 0.5), "nearly fixed time"),
        (lambda one: ph.Queue(one, stats.lognorm(0.5)), "approximate"),
        (lambda one: ph.Queue(one, ph.PhaseType([0.5], [[-9]], atom=0.5)), "atom"),
        (lambda one: ph.Queue(one, ph.Erlang(30, 30), 30).loss, "the limit is 2000"),
        (lambda one: ph.Queue(one, one, 2).length(1.5), "whole number"),
        (lambda one: ph.Queue(one, one, 2).replay([1, -1]), r"gaps\[1\] is -1"),
        (lambda one: ph.Queue(one, one, 2).replay([1, 1], services=[1, 2, 3]), "like gaps"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ph.InputError, match=message):
        call(ph.Exponential(1))


def test_quantiles_of_a_wait_that_the_room_cuts_off():
    wait = ph.Queue(ph.Exponential(1.01), ph.Erlang(4, 4), 1, 200).waiting_time
    levels = [0.5, 1e-2, 1e-7]
    assert_allclose(wait.sf(wait.isf(levels)), levels, rtol=1e-9)


def test_a_fit_stands_for_its_model():
    queue = ph.Queue(ph.fit([1, 3], 1), ph.fit([0.5, 1.5], 1))
    assert queue.waiting_time.mean() == pytest.approx(1, rel=1e-6)
