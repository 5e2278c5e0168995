"""Independent references for models in pieces: dense products, and random models and data."""

import numpy as np
from scipy.linalg import block_diag, expm

import phcore as ph


def is_discrete(model):
    return hasattr(model, "pmf")


def parts(model):
    """The matrices and the cut-points of any of the classes."""
    if hasattr(model, "Ts"):
        return list(model.Ts), model.cuts
    return [model.T], np.empty(0)


class Dense:
    """A model whose entries, exits included, are separate variables and may be complex."""

    def __init__(self, model):
        Ts, cuts = parts(model)
        self.discrete, self.edges = is_discrete(model), np.concatenate([[0], cuts, [np.inf]])
        self.alpha, self.Ts = model.alpha.astype(complex), np.array(Ts, dtype=complex)
        exits = self.discrete - self.Ts.sum(axis=2)
        self.exits = np.where(exits.real > 1e-15, exits, 0)

    def _run(self, state, begin, end):
        """The state at `end`, and the mass absorbed since `begin`."""
        m, mass = state.size, 0
        for h, (T, exits) in enumerate(zip(self.Ts, self.exits, strict=True)):
            lower, upper = max(begin, self.edges[h]), min(end, self.edges[h + 1])
            if upper == np.inf:
                return None, mass + state @ np.linalg.solve(self.discrete * np.eye(m) - T, exits)
            if lower < upper:
                whole = np.block([[T, exits[:, None]], [np.zeros(m), self.discrete]])
                if self.discrete:
                    moved = np.linalg.matrix_power(whole, int(upper) - int(lower))
                else:
                    # SciPy 1.12 has a shortcut for triangular matrices that loses a complex step.
                    moved = expm(block_diag(whole * (upper - lower), [[0, 1], [1, 0]]))
                state, mass = state @ moved[:m, :m], mass + state @ moved[:m, m]
        return state, mass

    def mass(self, lower, upper):
        """Of (lower, upper]; the density where they are equal."""
        if lower == upper and self.discrete:
            lower -= 1
        state = self._run(self.alpha, 0, lower)[0]
        if lower < upper:
            return self._run(state, lower, upper)[1]
        return state @ self.exits[max(np.searchsorted(self.edges, lower) - 1, 0)]

    def masses(self, lower, upper):
        return np.array([self.mass(a, b).real for a, b in np.broadcast(lower, upper)])

    def derivatives(self, rows):
        """Of Σ weight × log(mass) by alpha, the matrices and the exits, by a complex step."""
        results = []
        for entries in (self.alpha, self.Ts, self.exits):
            results.append(np.zeros(entries.shape))
            for index in np.ndindex(entries.shape):
                entries[index] += 1e-30j
                total = sum(weight * np.log(self.mass(a, b)) for a, b, weight in rows)
                entries[index] = entries[index].real
                results[-1][index] = total.imag * 1e30
        return results


def random_matrix(random, order, discrete, density=0.7, must_end=True):
    jumps = random.exponential(size=(order, order)) * (random.random((order, order)) < density)
    exits = random.uniform(0.1, 1, order) * (must_end or random.random(order) < 0.7)
    if not discrete:
        jumps *= 1 - np.eye(order)
        return jumps - np.diag(jumps.sum(axis=1) + exits)
    jumps += np.diag(random.uniform(0.5, 6, order))
    return jumps / (jumps.sum(axis=1) + exits)[:, None]


def random_model(seed, discrete, order=None, cuts=None, must_end=False):
    """Matrices that do not commute; those before the last may have phases with no way out."""
    random = np.random.default_rng(seed)
    order = order or int(random.integers(1, 5))
    count = int(random.integers(0, 4)) if cuts is None else cuts
    alpha = random.dirichlet(np.ones(order))
    Ts = [random_matrix(random, order, discrete, 0.7, must_end) for _ in range(count)]
    Ts.append(random_matrix(random, order, discrete))
    if not discrete:
        return ph.CutPointPhaseType(alpha, Ts, np.cumsum(random.uniform(0.2, 1, count)))
    if count == 0:
        return ph.DiscretePhaseType(alpha, Ts[0])
    return ph.DiscreteCutPointPhaseType(alpha, Ts, np.cumsum(random.integers(1, 7, count)))


def erlang_pieces(order, rates, cuts):
    series = np.eye(order, k=1) - np.eye(order)
    return ph.CutPointPhaseType(np.eye(order)[0], [rate * series for rate in rates], cuts)


def each_kind_of_data(model, seed, count=60):
    random = np.random.default_rng(seed)
    whole = np.floor if is_discrete(model) else np.asarray
    x, mean = model.rvs(count, random), model.mean()
    limit = whole(random.exponential(2 * mean, count)) + is_discrete(model)
    entry, lower = whole(x * random.random(count) / 2), whole(x * random.random(count))
    upper = np.where(random.random(count) < 0.2, np.inf, whole(x * (1 + random.random(count))))
    breaks = np.append(np.unique(whole(np.linspace(0, 3 * mean, 8))), np.inf)
    counts = np.bincount(np.searchsorted(breaks, x) - 1, minlength=breaks.size - 1)
    return {
        "exact": ph.Sample(x),
        "weighted": ph.Sample(x, random.uniform(0.1, 3, count)),
        "censored": ph.Sample(np.minimum(x, limit), event=x <= limit),
        "truncated": ph.Sample(x, event=random.random(count) < 0.8, entry=entry),
        "rounded": ph.Sample(x, resolution=3 if is_discrete(model) else mean / 10),
        "overlapping": ph.Intervals(np.append(lower, x[0]), np.append(upper, x[0])),
        "grouped": ph.Grouped(breaks, counts),
        "missing": ph.Grouped(breaks, [counts[0], None, *counts[2:]]),
    }


def three_modes(seed, count=200):
    """Section 6.1 of Ruiz-Castro, Acal and Roldán."""
    random = np.random.default_rng(seed)
    u = random.random(count)
    modes = [random.gamma(20, 0.1, count), 0.8 * random.weibull(4, count)]
    return np.select([u <= 0.33, u <= 0.66], modes, random.lognormal(1.2, 0.08, count))


def heavy_tail(seed, count=200):
    """Their section 6.2: Fréchet with scale 0.5 and shape 2."""
    return 0.5 / np.random.default_rng(seed).weibull(2, count)
