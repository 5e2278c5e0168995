"""The search for an Erlang-HMM with a trace's distribution and correlation."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._arguments import Floats
from ..errors import DataWarning, Note, held_warnings
from ..fitting import fit
from .misfit import Chain, Misfit
from .traces import LOADS, Trace

#: The phases of one regime that are tried; the order divided by them is the number of regimes.
_REGIME_SIZES = (1, 2, 3, 4, 5, 6, 8, 10, 16, 32)
#: The steps of each heat, whether it counts the waits, and how many go on from it.
_HEATS = ((12, False, 10), (4, True, 4), (10, True, 1), (60, True, 1))
#: A mean square miss below this is not worth another step, nor another state.
_CLOSE = 0.05
_GOOD = 0.6


@dataclass(frozen=True)
class Match:
    chain: Chain
    #: The mean square of the misses.
    cost: float = math.inf
    steps: int = 0
    is_settled: bool = False

    @property
    def is_good(self) -> bool:
        return self.cost < _GOOD


def _descend(misfit: Misfit, start: Match, steps: int) -> Match:
    """Levenberg and Marquardt's method. There are more parameters than misses, and each step is
    the shortest that does its work, so the model stays as near to its start as it can."""
    chain, damping = start.chain, 100.0
    misses, jacobian = misfit(chain)
    costs = [float(np.mean(misses**2))]
    for step in range(steps):
        if costs[-1] < _CLOSE or (step >= 8 and costs[-1] > 0.98 * costs[-9]):
            return Match(chain, costs[-1], start.steps + step, True)
        J = jacobian()
        spectrum, axes = np.linalg.eigh(J @ J.T)
        while damping < 1e12:
            move = -(axes @ (misses @ axes / (abs(spectrum) + damping))) @ J
            if abs(move).max() < 2:
                trial = Chain(chain.shapes, chain.x + move)
                new, new_jacobian = misfit(trial)
                if np.mean(new**2) < costs[-1]:
                    chain, misses, jacobian, damping = trial, new, new_jacobian, damping / 3
                    break
            damping *= 4
        else:
            return Match(chain, costs[-1], start.steps + step, True)
        costs.append(float(np.mean(misses**2)))
    return Match(chain, costs[-1], start.steps + steps)


def _start(
    trace: Trace,
    branches: tuple[Floats, NDArray[np.int64], Floats],
    order: int,
    random: np.random.Generator,
) -> Chain:
    """Regimes, each a copy of the branches at its own pace, whose visits last from one gap to the
    longest lag with a clear correlation. Phases that are left over are exponential states."""
    weights, shapes, means = branches
    count, spare = divmod(order, int(shapes.sum()))
    regime = np.append(np.repeat(np.arange(count), shapes.size), np.arange(spare) % count)
    lags, correlations, errors = trace.correlations
    longest = lags[correlations > 3 * errors].max(initial=2)
    # In pairs of a fast and a slow regime, the last of which lasts longest.
    pair = (np.arange(count) + count % 2) // 2
    visits = 2.0 * float(longest) ** ((pair + 0.5) / (pair[-1] + 1))
    paces = (-1.0) ** np.arange(count) * math.sqrt(max(abs(correlations).max(), 0.01)) * 1.5
    entered = 1 / visits / (1 / visits).sum()
    moves = np.outer(1 / visits, entered) + np.diag(1 - 1 / visits)
    shares = np.append(np.tile(np.maximum(weights, 1e-3), count), np.full(spare, 0.05))
    logits = np.log(moves[np.ix_(regime, regime)] * shares)
    logs = np.append(np.tile(np.log(means), count), random.normal(size=spare))
    logs += paces[regime] * min(math.sqrt(trace.moments[0][0]), 1)
    x = np.append(logits, logs)
    all_shapes = np.append(np.tile(shapes, count), np.ones(spare, np.int64))
    return Chain(all_shapes, x + 0.1 * random.normal(size=x.size))


def _starts(trace: Trace, order: int, random: np.random.Generator) -> Iterator[Chain]:
    sample = random.choice(trace.gaps, min(trace.gaps.size, 5000), replace=False)
    sample = np.maximum(sample, max(trace.gaps[trace.gaps > 0].min() / 2, 1e-8))
    sizes = {order // (order // size) for size in (*_REGIME_SIZES, order) if size <= order}
    for size in sorted(sizes):
        with held_warnings():
            law = fit(sample, size, "hyper-erlang", threads=1, progress=False).model
        yield _start(trace, (law.weights, law.shapes, law.shapes / law.rates), order, random)
        if law.shapes.size > 1:  # the regimes alone may spread the gaps enough
            yield _start(trace, (np.ones(1), np.array([size]), np.ones(1)), order, random)


def match(trace: Trace, order: int, max_iter: int, tell: Callable[[], None]) -> Match:
    """Races the starts. `tell` is called after each of their heats."""
    field = [Match(chain) for chain in _starts(trace, order, np.random.default_rng(trace.seed))]
    for steps, with_waits, keep in _HEATS:
        misfit = Misfit(trace, with_waits=with_waits)
        for k, entrant in enumerate(field):
            field[k] = _descend(misfit, entrant, min(steps, max_iter - entrant.steps))
            tell()
        field = sorted(field, key=lambda entrant: entrant.cost)[:keep]
    return field[0]


def note_misses(trace: Trace, chain: Chain) -> Iterator[Note]:
    """What is so far off that an answer from the model may be wrong."""
    found = []
    waits, bias = trace.waits
    ratios = np.exp(chain.waits()[0]) / waits
    if (excess := abs(np.log(ratios)) - 3 * bias).max() > math.log(1.5):
        k = np.argmax(excess)
        found.append(f"the mean wait at load {LOADS[k]} is {ratios[k]:.3g} times the trace's")
    lags, seen, errors = trace.correlations
    kept = chain.correlations(lags)[0]
    if (excess := abs(kept - seen) - np.maximum(0.02, abs(seen) / 3) - 4 * errors).max() > 0:
        k = np.argmax(excess)
        found.append(f"the autocorrelation at lag {lags[k]} is {kept[k]:.3f} for {seen[k]:.3f}")
    times, shares = trace.shares
    distance = abs(np.sin(chain.shares(times)[0] / 2) ** 2 - shares).max(initial=0)
    if distance > 0.1 + trace.gaps.size**-0.5:
        found.append(f"the distribution function of a gap is off by {distance:.2f}")
    if found:
        yield (
            f"the model of order {chain.shapes.sum()} misses the trace: {'; '.join(found)}; try a "
            "higher order, and check a queue against its replay",
            DataWarning,
        )
