"""Nets and plants, simulated event by event in many runs at once. It uses nothing of phcore."""

import numpy as np


def _draws(time, count, random):
    if time is None or np.isscalar(time):
        return np.full(count, np.inf if time is None else time, dtype=float)
    return time.rvs(size=count, random_state=random)


def simulate_net(places, transitions, until, runs, seed):
    """The tokens at that time and the firings up to it, a row a run.

    A transition is the keywords of its method. Its functions must work on arrays.
    """
    random, names = np.random.default_rng(seed), list(places)

    def arcs(key, otherwise):
        given = [t.get(key) or {} for t in transitions]
        return np.array([[arc.get(place, otherwise) for place in names] for arc in given])

    inputs, outputs, inhibitors = arcs("inputs", 0), arcs("outputs", 0), arcs("inhibitors", 10**9)
    is_immediate = np.array(["weight" in t for t in transitions])
    priority = np.array([t.get("priority", 0) for t in transitions])
    tokens, now = np.tile(list(places.values()), (runs, 1)), np.zeros(runs)
    due, firings = np.full((runs, len(transitions)), np.inf), np.zeros((runs, len(transitions)))
    live = np.arange(runs)
    while live.size:
        marking = dict(zip(names, tokens[live].T, strict=True))
        own = tokens[live, None]
        strength = 1.0 * ((own >= inputs) & (own < inhibitors)).all(axis=2)
        for k, t in enumerate(transitions):
            for given in (t.get("guard", 1), t.get("rate", 1), t.get("weight", 1)):
                strength[:, k] *= given(marking) if callable(given) else given
            if "time" in t:
                due[live[strength[:, k] == 0], k] = np.inf
                new = live[(strength[:, k] > 0) & (due[live, k] == np.inf)]
                due[new, k] = now[new] + _draws(t["time"], new.size, random)
        with np.errstate(divide="ignore"):
            race = random.exponential(size=strength.shape) / strength
        at = np.where(["time" in t for t in transitions], due[live], now[live, None] + race)
        ranks = np.where(is_immediate & (strength > 0), priority, -np.inf)
        at_once = ranks.max(axis=1) > -np.inf
        choice = np.where(ranks == ranks.max(axis=1, keepdims=True), race, np.inf)
        fired = np.where(at_once, choice.argmin(axis=1), at.argmin(axis=1))
        now[live] = np.where(at_once, now[live], at.min(axis=1))
        live, fired = live[now[live] <= until], fired[now[live] <= until]
        tokens[live] += outputs[fired] - inputs[fired]
        firings[live, fired] += 1
        due[live, fired] = np.inf
    return tokens, firings


_UP, _HIDDEN, _WAITING, _MENDING = range(4)


def simulate_plant(is_down, lifetimes, repairs, until, runs, seed, since=0.0, **options):
    """For each run: whether it is down at the end, its first failure, and from `since` on its
    failures and its time down. is_down({name: flags}) is the tree."""
    random, names = np.random.default_rng(seed), list(lifetimes)
    crews, priority, spares, dormancy, tests, causes = (
        options.get(key) or {}
        for key in ("crews", "priority", "spares", "dormancy", "tests", "common_causes")
    )
    status = np.full((runs, len(names)), _UP)
    left = np.column_stack([_draws(lifetimes[name], runs, random) for name in names])
    found, now = np.zeros_like(left), np.zeros(runs)
    schedule = np.array(
        [np.broadcast_to(tests.get(name, np.inf), 2) for name in names], dtype=float
    )
    next_test = np.tile(schedule[:, 1], (runs, 1))
    is_tested = schedule[:, 0] < np.inf
    is_mended = np.array([repairs[name] is not None for name in names])
    takes_crew = np.array([repairs[name] not in (None, 0) for name in names])
    rank = np.array([priority.get(name, 0) for name in names])
    struck = np.array([[name in group for name in names] for group in causes] or [[0] * len(names)])
    rates = np.array(list(causes.values()) or [1e-300])
    first, failures, downtime = np.full(runs, np.inf), np.zeros(runs), np.zeros(runs)
    was_down = np.zeros(runs, dtype=bool)

    def begin(where, times, state):
        status[where] = state
        for k in np.flatnonzero(where.any(axis=0)):
            left[where[:, k], k] = _draws(times[names[k]], where[:, k].sum(), random)

    while (live := now < until).any():
        speed = 1.0 * np.isin(status, (_UP, _MENDING))
        needed = {}
        for spare, units in spares.items():
            k, key = names.index(spare), tuple(units)
            needed.setdefault(key, sum(status[:, names.index(unit)] != _UP for unit in units))
            speed[(status[:, k] == _UP) & (needed[key] <= 0), k] = dormancy.get(spare, 0)
            needed[key] = needed[key] - (status[:, k] == _UP)
        waits = np.divide(left, speed, where=speed > 0, out=np.full_like(left, np.inf))
        shocks = random.exponential(1 / rates, (runs, rates.size))
        later = np.minimum(now + np.minimum(waits.min(axis=1), shocks.min(axis=1)), until)
        later = np.minimum(later, next_test.min(axis=1))
        downtime += was_down * (np.maximum(later, since) - np.maximum(now, since))
        ends = live[:, None] & (now[:, None] + waits <= later[:, None])
        hit = (now[:, None] + shocks <= later[:, None]) @ struck > 0
        left -= speed * (later - now)[:, None]
        now = later
        fails = (status == _UP) & (ends | hit)
        begin((status == _MENDING) & ends, lifetimes, _UP)
        status[fails] = _HIDDEN
        tested = next_test <= now[:, None]
        next_test += np.where(tested, schedule[:, 0], 0)
        seen = (status == _HIDDEN) & (tested | ~is_tested) & is_mended
        status[seen] = _WAITING
        found[seen] = (now[:, None] + 1e-7 * random.random(seen.shape))[seen]
        begin(seen & ~takes_crew, lifetimes, _UP)
        turn = np.where(status == _WAITING, found - 2 * until * rank, np.inf)
        free = (crews or len(names)) - (status == _MENDING).sum(axis=1)
        is_next = turn.argsort(axis=1).argsort(axis=1) < free[:, None]
        begin((status == _WAITING) & is_next, repairs, _MENDING)
        down = is_down(dict(zip(names, (status != _UP).T, strict=True)))
        failures += down & ~was_down & (now > since)
        first, was_down = np.minimum(first, np.where(down, now, np.inf)), down
    return was_down, first, failures, downtime


def deviations(expected, samples):
    """How many standard errors the mean of the samples lies from what is expected."""
    error = np.std(samples, axis=0) / np.sqrt(len(samples)) + 1 / len(samples)
    return np.abs(np.mean(samples, axis=0) - expected) / error
