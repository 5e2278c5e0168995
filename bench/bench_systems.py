"""Transient solutions of large and of stiff chains, beside SciPy on the assembled matrix."""

import pickle
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import linalg, stats
from scipy.sparse.linalg import expm_multiply

import phcore as ph
from harness import Row, Run, timed
from paper_densities import DENSITIES
from system_cases import (
    BOTH_DOWN,
    KANBAN,
    independent_machines,
    kanban_chain,
    printed_queue_times,
    repaired_groups,
    stiff_machines,
    two_machines,
    two_machines_error,
)
from system_delay_cases import proof_test, single_server

# Writing 5 to clear_refs resets the peak.
MEMORY = """
import pickle, re, sys
from pathlib import Path
def peak():
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])
system, time = pickle.load(sys.stdin.buffer)
system.expand()
Path("/proc/self/clear_refs").write_text("5")
before = peak()
system.expand().transient(time)
print(peak() - before)
"""


def _memory_note(system: ph.MRGP, time: float) -> str:
    if not Path("/proc/self/clear_refs").exists():
        return ""
    used = subprocess.check_output(
        [sys.executable, "-c", MEMORY], input=pickle.dumps((system, time))
    )
    return f"peak memory of {int(used) / (8 * system.size()):.1f} state vectors"


def _by_scipy(chain: ph.markov.ExpandedChain, time: float, quality) -> Run:
    """Not counting the assembly of the matrix."""
    A, start = (time * chain.Q).T.tocsr(), chain.initial_phases()
    return timed(lambda: np.bincount(chain.phase_states, expm_multiply(A, start)), quality)


def million_state_system() -> Iterator[Row]:
    """Three machines with Weibull lives and log-normal repairs, each of 50 phases, at time 1.

    Reached is the summed error of the states' probabilities, which are products.
    """
    life, repair = (ph.approximate(DENSITIES[name], 50).model for name in ("WEI1", "LOG1"))
    system, one = (independent_machines(count, 2 * life, repair) for count in (3, 1))
    chain, one = system.expand(), one.expand()
    up = (one.initial_phases() @ linalg.expm(one.Q.toarray()))[one.phase_states == 0].sum()
    working = np.sum(chain.states, axis=1)

    def error(shares: np.ndarray) -> float:
        return float(np.abs(shares - up**working * (1 - up) ** (3 - working)).sum())

    peer = _by_scipy(chain, 1, error)
    for threads, note in ((1, ""), (None, _memory_note(system, 1))):
        ours = timed(lambda threads=threads: chain.transient(1, threads=threads), error)
        task = f"{chain.size:,} phases, {'one thread' if threads else 'all cores'}"
        yield Row(task, ours, "expm_multiply", peer, 3, note)


def stiff_system() -> Iterator[Row]:
    """Section 5.3 with WEI2 at order 100, at 50 times up to 1e4.

    Reached is the relative distance of the last unavailability from the steady state's.
    """
    chain, times = two_machines(DENSITIES["WEI2"]).expand(100), np.geomspace(0.1, 1e4, 50)
    down = np.isin(chain.phase_states, [chain.states.index(state) for state in BOTH_DOWN])
    Q, start, steady = (
        chain.Q.toarray(),
        chain.initial_phases(),
        chain.steady_probability(BOTH_DOWN),
    )

    def distance(values: np.ndarray) -> float:
        return abs(values[-1] / steady - 1)

    yield Row(
        f"rates up to {-Q.min():.0e}",
        timed(lambda: chain.probability(BOTH_DOWN, times), distance),
        "dense expm",
        timed(lambda: np.array([start @ linalg.expm(Q * t) @ down for t in times]), distance),
    )


def large_stiff_system() -> Iterator[Row]:
    """Four machines whose lives have rates up to 1e5, at time 3. Reached is the summed error."""
    chain, exact = stiff_machines(4, 9)
    ours, alone = (
        timed(lambda n=n: chain.transient(3, threads=n), lambda row: np.abs(row - exact(3)).sum())
        for n in (None, 1)
    )
    yield Row(f"{chain.size:,} phases, all cores", ours, "one thread", alone)


def kanban_system() -> Iterator[Row]:
    """The steady state of the Kanban chain with 4 cards. Reached is the throughput."""
    chain, entry = kanban_chain(4)
    A, x = chain.Q.T.tocsr(), np.ones(chain.size)
    products = Run(50 * timed(lambda: [(A @ x)[0] for _ in range(20)]).seconds)
    ours, note = timed(chain.steady_state, entry.dot), f"the reference is {KANBAN[4][1]}"
    yield Row(f"{chain.size:,} states", ours, "1,000 products by its matrix", products, 1, note)


def two_machine_system() -> Iterator[Row]:
    """Section 5.3, fit included. Reached is the largest error of the unavailability."""
    for name, density in DENSITIES.items():
        for order in (50, 100):

            def solve(name: str = name, density=density, order: int = order) -> float:
                return two_machines_error(two_machines(density).expand(order), name)

            yield Row(f"{name}, order {order}", timed(solve, float))


def queue_system() -> Iterator[Row]:
    """The paper's models with 300 faults. Reached is the mean number fixed, or the mean time."""

    def queue() -> ph.srm.DetectionCorrection:
        return ph.srm.DetectionCorrection(300, *printed_queue_times())

    chain = queue().chain
    fixed = np.array(chain.states)[:, 1]
    yield Row(
        f"{chain.size:,} phases, to time 10",
        timed(lambda: chain.transient(10), fixed.dot),
        "expm_multiply",
        _by_scipy(chain, 10, fixed.dot),
    )
    times = np.linspace(0, 500, 101)
    whole = timed(lambda: queue().fixed(times), lambda rows: rows[-1] @ np.arange(301))
    yield Row("built, and 101 times up to 500", whole)
    yield Row(
        "built, and the mean completion time", timed(lambda: queue().completion_time.mean(), float)
    )


def mean_time_system() -> Iterator[Row]:
    """The mean time to failure beside the steady state of the same chain. Reached is that time."""
    for levels, rate in (((3,) * 9, 0.3), ((3,) * 9, 0.001), ((27,) * 3, 0.8), ((141,) * 2, 0.9)):
        chain, failed = repaired_groups(levels, rate)
        ours = timed(lambda c=chain, f=failed: c.first_passage(f).mean(), float)
        task = f"{chain.size:,} states in {len(levels)} groups, load {rate}"
        yield Row(task, ours, "its steady state", timed(chain.steady_state), 0.5)


def delay_system() -> Iterator[Row]:
    """Built and solved. Reached is the relative error, against values of ten digits."""
    uniform = stats.uniform(0.5, 1)
    for task, solve, exact in (
        ("proof test, at 9,198 h", lambda: proof_test().probability(2, 9198), 1.917599938e-7),
        ("proof test, long run", lambda: proof_test().steady_probability(2), 2.541182952e-5),
        ("M/D/1/10", lambda: single_server(0.5, 1, 10).steady_state()[10], 4.057159846e-6),
        ("M/U/1/10", lambda: single_server(0.5, uniform, 10).steady_state()[10], 7.809935876e-6),
    ):
        yield Row(task, timed(solve, lambda value, exact=exact: abs(value / exact - 1)))


BENCHMARKS = [
    million_state_system,
    stiff_system,
    large_stiff_system,
    kanban_system,
    two_machine_system,
    queue_system,
    mean_time_system,
    delay_system,
]
