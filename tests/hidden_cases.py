"""Random hidden models, and slow references that share no code with phcore.hidden."""

import itertools

import numpy as np

import phcore as ph
from phcore.hidden import HMM, MAP, DiscreteMAP, ExponentialHMM, fit_discrete_map, fit_hmm, fit_map

FITTERS = {HMM: fit_hmm, ExponentialHMM: fit_hmm, DiscreteMAP: fit_discrete_map, MAP: fit_map}
KINDS = list(FITTERS)
PARAMETERS = {
    HMM: ("initial", "P", "emissions"),
    ExponentialHMM: ("initial", "P", "rates"),
    DiscreteMAP: ("initial", "D0", "D1"),
    MAP: ("initial", "D0", "D1"),
}


def with_diagonal(silent, D1):
    rates = silent - np.diag(np.diag(silent))
    return rates - np.diag(rates.sum(axis=1) + np.sum(D1, axis=1))


def random_model(kind, n, seed=0):
    random = np.random.default_rng(seed)
    initial, P = random.dirichlet(np.ones(n)), random.dirichlet(np.ones(n), n)
    if kind is HMM:
        return HMM(P, random.dirichlet(np.ones(3), n), initial)
    if kind is ExponentialHMM:
        return ExponentialHMM(P, random.lognormal(0, 1, n), initial)
    if kind is DiscreteMAP:
        return DiscreteMAP(*np.hsplit(random.dirichlet(np.ones(2 * n), n), 2), initial)
    silent, D1 = random.lognormal(0, 1, (2, n, n)) / n
    return MAP(with_diagonal(silent, D1), D1, initial)


def algorithms(kind):
    return ["forward-backward", "filter", *["recursive-smoothing"] * (kind is not MAP)]


def em_steps(model, data, steps=1, **options):
    return FITTERS[type(model)](data, start=model, method="em", tol=0, max_iter=steps, **options)


def assert_same_model(found, expected, rtol=1e-9, atol=1e-14):
    for name in PARAMETERS[type(expected)]:
        np.testing.assert_allclose(getattr(found, name), getattr(expected, name), rtol, atol)


def expm(A):
    """Taylor's series and squares. SciPy's loses the complex step of a triangular matrix."""
    squares = int(np.abs(A).sum()).bit_length()
    result = identity = np.eye(len(A))
    for k in range(20, 0, -1):
        result = identity + A @ result / (k * 2**squares)
    return np.linalg.matrix_power(result, 2**squares)


def count_matrix(D0, D1, length, count):
    """P(that many events in the interval, state at its end | state at its start)."""
    if np.isnan(count):
        return expm((D0 + D1) * length)
    n, levels = len(D0), int(count) + 1
    whole = np.kron(np.eye(levels), D0) + np.kron(np.eye(levels, k=1), D1)
    return expm(whole * length)[:n, -n:]


def map_matrices(D0, D1, data, tail=0):
    if isinstance(data, ph.srm.FaultCounts):
        matrices = []
        lengths = np.diff(data.times, prepend=0)
        for end, length, count in zip(data.times, lengths, data.counts, strict=True):
            matrices.append(count_matrix(D0, D1, length, count))
            matrices += [D1] * (data.failure_times is not None and end in data.failure_times)
        return matrices
    below = min(gap for gap in data if gap > 0) / 2
    short = np.linalg.solve(D0, expm(D0 * below) - np.eye(len(D0))) @ D1
    matrices = [expm(D0 * gap) @ D1 if gap else short for gap in data]
    return matrices + [expm(D0 * tail)] * (tail > 0)


def step_matrices(model, data, tail=0):
    """One matrix for each observation; the likelihood is initial × their product × 1."""
    if isinstance(model, MAP):
        return map_matrices(model.D0, model.D1, data, tail)
    if isinstance(model, DiscreteMAP):
        return [model.D1 if event else model.D0 for event in data]
    if isinstance(model, HMM):
        weights = [model.emissions[:, symbol] for symbol in data]
    else:
        weights = [model.rates * np.exp(-model.rates * gap) for gap in data]
        weights += [np.exp(-model.rates * tail)] * (tail > 0)
    return [np.diag(weights[0]), *(model.P * weight for weight in weights[1:])]


def all_paths(initial, matrices):
    """Every path, the state before the first observation included, and its probability."""
    paths = np.array(list(itertools.product(range(len(initial)), repeat=len(matrices) + 1)))
    chances = initial[paths[:, 0]]
    for k, matrix in enumerate(matrices):
        chances = chances * matrix[paths[:, k], paths[:, k + 1]]
    return paths, chances


def em_by_paths(model, runs, tails):
    """One EM step of a model in discrete time, from the counts along every path."""
    n = model.order
    starts, moves, emitted, time = np.zeros(n), np.zeros((2, n, n)), np.zeros((n, 3)), np.zeros(n)
    for data, tail in zip(runs, tails, strict=True):
        paths, chances = all_paths(model.initial, step_matrices(model, data, tail))
        chances /= chances.sum()
        np.add.at(starts, paths[:, 0], chances / len(runs))
        for k, value in enumerate([*data, *[tail] * (tail > 0)]):
            before, after = paths[:, k], paths[:, k + 1]
            if isinstance(model, DiscreteMAP):
                np.add.at(moves, (value, before, after), chances)
                continue
            np.add.at(moves, (0, before, after), chances * (k > 0))
            column = value if isinstance(model, HMM) else int(k == len(data))
            np.add.at(emitted, (after, column), chances)
            np.add.at(time, after, chances * value)
    D0, D1 = moves / moves.sum(axis=(0, 2))[:, None]
    if isinstance(model, DiscreteMAP):
        return DiscreteMAP(D0, D1, starts)
    if isinstance(model, HMM):
        return HMM(D0, emitted / emitted.sum(axis=1, keepdims=True), starts)
    return ExponentialHMM(D0, emitted[:, 0] / time, starts)


def map_totals(model, runs, tails):
    """Expected starts, silent moves, marked moves and sojourns, by complex-step derivatives."""
    n = model.order
    theta = np.concatenate([model.initial, model.D0, model.D1], axis=None)

    def loglik(values):
        total = 0
        for data, tail in zip(runs, tails, strict=True):
            state = values[:n]
            for matrix in map_matrices(*values[n:].reshape(2, n, n), data, tail):
                state = state @ matrix
            total += np.log(state.sum())
        return total

    slopes = np.array([loglik(theta + 1e-30j * unit).imag * 1e30 for unit in np.eye(theta.size)])
    counts = theta * slopes
    return counts[:n], *counts[n:].reshape(2, n, n), slopes[n:].reshape(2, n, n)[0].diagonal()


def em_by_derivatives(model, runs, tails):
    starts, silent, marked, sojourn = map_totals(model, runs, tails)
    D1 = marked / sojourn[:, None]
    return MAP(with_diagonal(silent / sojourn[:, None], D1), D1, starts / len(runs))
