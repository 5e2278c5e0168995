"""Systems with fixed delays, and a simulation that shares nothing with their solver."""

import re

import numpy as np

import phcore as ph


def stated_error(caught):
    return float(re.search(r"off by ([\d.e+-]+\d)", str(caught[0].message))[1])


def proof_test(rate=1e-6, period=8760):
    """The state is the number of channels that are down."""
    system = ph.MRGP()
    system.exponential(0, 1, 2 * rate)
    system.exponential(1, 2, rate)
    system.general("test", period, {0: 0, 1: 0, 2: 0})
    return system.expand()


def single_server(rate, service, room):
    system = ph.MRGP()
    for n in range(room):
        system.exponential(n, n + 1, rate)
    system.general("service", service, {n: n - 1 for n in range(1, room + 1)})
    return system.expand()


def repaired_unit(rate, repair):
    system = ph.MRGP()
    system.exponential("up", "down", rate)
    system.general("repair", repair, {"down": "up"})
    return system.expand()


def build(count, exponential, general, order=50, initial=None):
    """`general` holds (time, {source: {target: probability}}, keep_age)."""
    system = ph.MRGP(range(count))
    for move in exponential:
        system.exponential(*move)
    for k, (time, targets, keep_age) in enumerate(general):
        system.general(str(k), time, targets, keep_age=keep_age)
    return system.expand(order, initial=initial)


def simulate(count, exponential, general, times, runs, random):
    """The share of the runs in each state at each time, event by event from state 0."""
    moves = [(ph.Exponential(rate), {s: {t: 1}}, False) for s, t, rate in exponential] + general
    is_general = np.arange(len(moves)) >= len(exponential)
    keeps, states = np.array([keep_age for _, _, keep_age in moves]), range(count)
    odds = np.array(
        [[[m.get(s, {}).get(t, 0) for t in states] for _, m, _ in moves] for s in states]
    )
    state, now, due = np.zeros(runs, int), np.zeros(runs), np.full((runs, len(moves)), np.inf)
    seen, run = np.zeros((len(times), runs), int), np.arange(runs)
    while run.size:
        enabled = odds.any(axis=2)[state]
        due[~enabled] = np.inf
        for k, (time, _, _) in enumerate(moves):
            new = enabled[:, k] & (due[:, k] == np.inf)
            due[new, k] = now[new] + (time if np.isscalar(time) else time.rvs(new.sum(), random))
        for row, time in zip(seen, times, strict=True):
            row[run[now <= time]] = state[now <= time]
        fired = (due + 1e-11 * random.random(due.shape)).argmin(axis=1)  # a tie goes by lot
        now = due.min(axis=1)
        state = (odds[state, fired].cumsum(axis=1) < random.random((run.size, 1))).sum(axis=1)
        due[np.arange(run.size), fired] = np.inf
        due[np.ix_(is_general[fired], ~keeps)] = np.inf
        run, state, now, due = (part[now <= max(times)] for part in (run, state, now, due))
    return np.array([np.bincount(row, minlength=count) / runs for row in seen])


def random_delays(random, clocks):
    """Four states on a ring, with fixed, uniform, shifted and phase-type times among them."""
    from scipy import stats

    ring = [(s, (s + 1) % 4, random.uniform(0.2, 1)) for s in range(4)]
    general = []
    for k in range(clocks):
        a, b = random.integers(3, 16, 2) / 10
        kinds = [a, a * np.sqrt(2), stats.uniform(a, b), stats.expon(a, b), ph.Erlang(2, 2 / a)]
        sources = [s for s in range(4) if random.random() < 0.6] or [0]
        targets = {
            s: dict(zip(random.permutation(4).tolist(), (0.3, 0.7), strict=False)) for s in sources
        }
        general.append((kinds[random.integers(5 if k else 4)], targets, bool(random.integers(2))))
    return 4, ring, general
