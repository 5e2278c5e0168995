"""The systems that the tests and benchmarks share."""

import csv
import functools
import itertools
from pathlib import Path

import numpy as np
from scipy import sparse, stats
from scipy.sparse import csgraph

import phcore as ph

BOTH_DOWN = ["both, A first", "both, B first"]
WEIBULLS = stats.weibull_min(0.8, scale=0.6), stats.weibull_min(1.3, scale=1.5)


def two_machines(repair):
    """Section 5.3 of Okamura and Dohi."""
    system = ph.MRGP()
    system.exponential("up", "A down", rate=0.1)
    system.exponential("up", "B down", rate=0.1)
    system.exponential("A down", "both, A first", rate=0.1)
    system.exponential("B down", "both, B first", rate=0.1)
    system.general("repair A", repair, {"A down": "up", "both, A first": "B down"})
    system.general("repair B", repair, {"B down": "up", "both, B first": "A down"})
    return system


def two_machines_reference(density):
    """Rows of times, and of the unavailability from both up and from one down."""
    with (Path(__file__).parent / "systems" / "mrgp_unavailability.csv").open() as file:
        rows = [row[1:] for row in csv.reader(file) if row[0] == density]
    return np.array(rows, dtype=float).T


def two_machines_error(chain, density, tol=None):
    """The largest error, over both starts, against the solution of the Markov renewal equation."""
    times, *exact = two_machines_reference(density)
    found = [chain.probability(BOTH_DOWN, times, start, tol=tol) for start in ("up", "A down")]
    return np.abs(np.subtract(found, exact)).max()


def independent_machines(count, life, repair):
    """Each has its own repairer, so a state's probability is a product. A 1 is a working one."""
    system = ph.MRGP()
    states = list(itertools.product((1, 0), repeat=count))
    for k, (works, time) in itertools.product(range(count), [(1, life), (0, repair)]):
        moves = {s: (*s[:k], 1 - works, *s[k + 1 :]) for s in states if s[k] == works}
        system.general(f"machine {k} leaves {works}", time, moves, keep_age=True)
    return system


def stiff_machines(count, order):
    """Independent ones whose lives have rates over seven decades, and the states' exact law."""
    rates = np.geomspace(0.01, 1e5, order)
    times = ph.CF1(rates**-0.4 / (rates**-0.4).sum(), rates), ph.Erlang(order, 10 * order)
    chain, one = (independent_machines(n, *times).expand() for n in (count, 1))
    working = np.sum(chain.states, axis=1)

    def exact(time):
        up, down = one.transient(time)
        return up**working * down ** (count - working)

    return chain, exact


def printed_queue_times():
    """The detection and correction models of Brazenas and Valakevicius."""

    def model(alpha, T):
        return ph.PhaseType(np.divide(alpha, sum(alpha)), T)

    return (
        model(
            [3.456e-4, 0.767, 0.233],
            [[-1.516, 0.002, 1.509], [0.584, -2.348, 0.005], [1.782, 7.819, -15.604]],
        ),
        model(
            [0.008, 1.397e-4, 0.992],
            [[-1.236, 0, 0], [1.913, -16.338, 6.770], [0.897, 0.331, -1.402]],
        ),
    )


def generator(rates):
    """A generator from a dense matrix whose diagonal is ignored."""
    jumps = rates - np.diag(np.diag(rates))
    return jumps - np.diag(jumps.sum(axis=1))


def random_time(random, order):
    """A cyclic model with some zeros in each part."""
    rates = random.exponential(size=(order + 1,) * 2) * (random.random((order + 1,) * 2) < 0.4)
    rates += np.eye(order + 1, k=1)
    alpha = random.random(order) * (random.random(order) < 0.6)
    alpha[random.integers(order)] += 0.5
    return ph.PhaseType(alpha / alpha.sum(), generator(rates)[:-1, :-1])


def repaired_groups(levels, rate):
    """Groups of spares, each with a crew, and the mask of the states where two have none left."""
    Q = sparse.csr_array((1, 1))
    for k, count in enumerate(levels):
        fails, fixes = np.full(count - 1, rate * (1 + k / 50)), np.ones(count - 1)
        one = sparse.diags_array([fails, fixes], offsets=[1, -1])
        Q = sparse.kronsum(one - sparse.diags_array(one.sum(axis=1)), Q)
    down = np.indices(levels).reshape(len(levels), -1).T
    return ph.CTMC(Q), (down == np.array(levels) - 1).sum(axis=1) >= 2


#: Of the Kanban net with so many cards: the markings, and the throughput.
KANBAN = {
    1: (160, 0.092584635),
    2: (4_600, 0.173871706),
    3: (58_400, 0.233071166),
    4: (454_475, 0.275889753),
}
KANBAN_REWORK, KANBAN_DONE = (0.36, 0.42, 0.39, 0.33), (0.84, 0.98, 0.91, 0.77)


def kanban_chain(cards):
    """Ciardo and Tilgner's net from Kronecker products, and the rate of entry in each state."""
    cell = [s for s in itertools.product(range(cards + 1), repeat=3) if sum(s) <= cards]
    parts = np.array(cell)  # at the machine, in rework, done

    def move(*change):
        return sparse.csr_array((parts[:, None] + change == parts).all(axis=2).astype(float))

    def joint(factors):
        same = sparse.eye_array(len(cell))
        return functools.reduce(
            lambda a, b: sparse.kron(a, b, "csr"), (factors.get(k, same) for k in range(4))
        )

    enter, leave = move(1, 0, 0), move(0, 0, -1)
    rates = joint({0: enter}) + 0.4 * joint({0: leave, 1: enter, 2: enter})
    rates += 0.5 * joint({1: leave, 2: leave, 3: enter}) + 0.9 * joint({3: leave})
    for k, (rework, done) in enumerate(zip(KANBAN_REWORK, KANBAN_DONE, strict=True)):
        rates += joint({k: rework * move(-1, 1, 0) + done * move(-1, 0, 1) + 0.3 * move(1, -1, 0)})
    rates.eliminate_zeros()
    reached = csgraph.breadth_first_order(rates, 0, return_predecessors=False)
    rates = rates[reached][:, reached]
    entry = joint({0: enter}).sum(axis=1)[reached]
    return ph.CTMC(rates - sparse.diags_array(rates.sum(axis=1))), entry
