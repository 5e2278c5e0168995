"""Slow, independent references: dense exponentials in mpmath and SciPy, and random models."""

import mpmath as mp
import numpy as np
from scipy.linalg import expm

import phcore as ph


def exact_generator(model):
    """T in mpmath, with its diagonal summed exactly from the model's jumps and exits."""
    T = mp.matrix(np.asarray(model.T).tolist())
    for i in range(model.order):
        T[i, i] = 0
        T[i, i] = -mp.fsum(T[i, :]) - mp.mpf(model.exit_rates[i])
    return T


def exact_logs(model, x, digits=80):
    """The logarithms of the density, the cdf and the survival."""
    with mp.workdps(digits):
        alpha = mp.matrix([model.alpha.tolist()])
        state = alpha / mp.fsum(alpha) * mp.expm(exact_generator(model) * mp.mpf(x))
        density, survival = mp.fdot(state, model.exit_rates.tolist()), mp.fsum(state)
        return [float(mp.log(value)) for value in (density, 1 - survival, survival)]


def exact_paths(model, exact=(), intervals=(), digits=60):
    """starts, exits, sojourn and jumps for weighted rows, by Van Loan's block exponential."""
    m = model.order
    with mp.workdps(digits):
        T = exact_generator(model)
        alpha, tau = mp.matrix([model.alpha.tolist()]), mp.matrix(model.exit_rates.tolist())
        ones, inverse = mp.ones(m, 1), -(T**-1)

        def parts(x, column):
            block = mp.zeros(2 * m)
            block[:m, :m] = block[m:, m:] = T
            block[:m, m:] = column * alpha
            whole = mp.expm(block * mp.mpf(x))
            return [whole[:m, :m] * column, alpha * whole[:m, :m], whole[:m, m:]]

        def beyond(x):
            if x == np.inf:
                return [mp.zeros(m, 1), mp.zeros(1, m), mp.zeros(m)]
            b, f, H = parts(x, ones)
            return [b, f * inverse, H + ones * f * inverse]

        rows = [(parts(x, tau), weight) for x, weight in exact]
        for lower, upper, weight in intervals:
            rows.append(
                ([a - b for a, b in zip(beyond(lower), beyond(upper), strict=True)], weight)
            )
        totals = [mp.zeros(m, 1), mp.zeros(1, m), mp.zeros(m)]
        for row, weight in rows:
            scale = weight / (alpha * row[0])[0]
            totals = [total + part * scale for total, part in zip(totals, row, strict=True)]
        B, Y, H = (np.array(total.tolist(), dtype=float) for total in totals)
    jumps = (model.T - np.diag(np.diag(model.T))) * H.T
    return model.alpha * B[:, 0], model.exit_rates * Y[0], np.diag(H), jumps


def dense_survival(model, x):
    return np.array(
        [0 if t == np.inf else (model.alpha @ expm(model.T * t)).sum() for t in np.ravel(x)]
    )


def dense_density(model, x):
    return np.array([model.alpha @ expm(model.T * t) @ model.exit_rates for t in np.ravel(x)])


def random_cf1(random, order, decades=1.0):
    rates = np.sort(10 ** random.uniform(-decades / 2, decades / 2, order))
    return ph.CF1(random.dirichlet(np.ones(order)), rates)


def random_general(random, order, decades=1.0, density=0.7, acyclic=False):
    jumps = random.exponential(size=(order, order)) * (random.random((order, order)) < density)
    jumps = np.triu(jumps, 1) if acyclic else jumps * (1 - np.eye(order))
    T = jumps - np.diag(jumps.sum(axis=1) + random.uniform(0.1, 1, order))
    T *= 10 ** random.uniform(-decades / 2, decades / 2, (order, 1))
    shuffle = random.permutation(order)
    return ph.PhaseType(random.dirichlet(np.ones(order)), T[np.ix_(shuffle, shuffle)])


def each_kind_of_data(model, random, count=40):
    """Data of every kind, drawn from the model."""
    x, mean = model.rvs(count, random), model.mean()
    limit, entry = random.exponential(2 * mean, count), x * random.random(count) / 2
    breaks = np.append(np.linspace(0, 2 * mean, 7), np.inf)
    counts = np.histogram(x, breaks)[0].astype(float)
    lower = x * random.random(count)
    upper = np.where(random.random(count) < 0.2, np.inf, x * (1 + random.random(count)))
    return {
        "exact": ph.Sample(x),
        "weighted": ph.Sample(x, random.uniform(0.1, 3, count)),
        "censored": ph.Sample(np.minimum(x, limit), event=x <= limit),
        "truncated": ph.Sample(x, event=random.random(count) < 0.8, entry=entry),
        "rounded": ph.Sample(x, resolution=mean / 10),
        "overlapping": ph.Intervals(np.append(lower, x[0]), np.append(upper, x[0])),
        "truncated intervals": ph.Intervals(
            lower, upper, random.integers(1, 4, count), entry=entry
        ),
        "grouped": ph.Grouped(breaks, counts),
        "missing": ph.Grouped(breaks, [*counts[:2], None, *counts[3:-1], None]),
    }
