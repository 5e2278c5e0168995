"""`fit_map` with the objective "correlation"."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import _core
from .._arguments import as_integer
from ..errors import ConvergenceWarning, InputError
from ..fitting.base import StopReason
from ..fitting.families.base import VANISHED_COUNT
from ..fitting.findings import announce
from ..fitting.options import Ascent
from ..fitting.orders import as_orders
from . import families
from .arrivals import MAP
from .matching import match, note_misses
from .result import HiddenFit
from .sequences import Sequences
from .traces import Trace, mean_gap

#: Tried in turn where none is given.
_ORDERS = (1, 2, 4, 8, 16, 32)
_LEAST_GAPS = 100


def _as_trace(times: Sequences, seed: int) -> Trace:
    if (count := times.total("events")) < _LEAST_GAPS:
        raise InputError(f"there are {count} gaps; to match their correlation takes {_LEAST_GAPS}")
    trace = Trace(times.runs, mean_gap(times.runs), seed)
    if not trace.mean > 0 or not trace.gaps.std() > 1e-9:
        raise InputError("the gaps are all equal, so they have no correlation to match")
    return trace


def fit_correlation(
    times: Sequences, order: int | Iterable[int] | None, ascent: Ascent, data: Any, tail: Any
) -> HiddenFit[MAP]:
    family = families.Erlang(takes_counts=False)
    if order is None or (np.iterable(order) and not isinstance(order, str | bytes)):
        orders = as_orders(_ORDERS if order is None else order)
    else:
        orders = [as_integer("order", order)]
    as_integer("order", orders[-1], 1, family.most_order)
    with ascent.applied(_core.HiddenFitOptions()) as options:
        trace, max_iter = _as_trace(times, options.seed), options.max_iter
    found, heats = [], itertools.count(1)
    with ascent.counting(None) as tell:
        for size in orders:
            found.append(match(trace, size, max_iter, lambda: tell(next(heats))))
            if found[-1].is_good:
                break
    best = min(found, key=lambda one: one.cost)

    chain, events = best.chain, times.total("events")
    structure = _core.HiddenStructure(family.native, chain.law.size, 0, chain.shapes.tolist())
    theta = np.concatenate([chain.law, chain.P, chain.shapes / chain.means], axis=None)
    native = _core.HiddenModel(structure, theta)
    loglik = native.loglik(times.reader(trace.mean))
    loglik -= times.total("densities") * math.log(trace.mean)
    notes = list(note_misses(trace, chain))
    if is_cut := best.steps >= max_iter and not best.is_settled:
        notes.append((f"the fit stopped at max_iter, {max_iter}; raise it", ConvergenceWarning))
    moves = np.count_nonzero(events * chain.law[:, None] * chain.P >= VANISHED_COUNT)
    return HiddenFit(
        model=family.model(native, trace.mean),
        data=data,
        tail=tail,
        family=family.name,
        objective="correlation",
        shapes=tuple(structure.shapes),
        df=chain.P.size,
        effective_df=int(moves),
        total_weight=float(events),
        loglik=loglik,
        stop_reason=StopReason.ITERATION_CAP if is_cut else StopReason.CONVERGED,
        trace=np.array([loglik]),
        notes=announce(notes),
    )
