"""The fit of a discrete or cut-point model, and its single EM step."""

import dataclasses
import functools
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ... import _core
from ..._arguments import Floats
from ...data import Data
from ...data.base import Columns, join, to_columns
from ...data.chunked import Chunked
from ...distributions.piecewise import CutPointPhaseType, Piecewise
from ...errors import IdentifiabilityWarning, Note
from ..diagnostics import announce, notes_on
from ..options import Ascent
from ..result import outcome, warn_unless_converged
from .branches import hyper_erlang_start
from .counting import effective_parameters, free_parameters
from .layout import Layout
from .result import PiecewiseFit

#: Cut-points for chunked data are searched on a histogram with so many bins an octave.
_BINS = 4096


def _condense_chunk(cuts: Floats, order: int, chunk: _core.Observations) -> Columns:
    return to_columns(_core.condense_between(chunk, cuts, order))


def _bin_chunk(zero_below: float, chunk: _core.Observations) -> Columns:
    """Gauss nodes would not do, since a search would cut between them."""
    octaves = np.log2(np.maximum(chunk.exact.times, zero_below)) - np.log2(zero_below)
    bins, counts = np.unique(np.ceil(_BINS * octaves), return_counts=True)
    binned = _core.Observations()
    binned.intervals.lower = np.where(bins > 0, zero_below * np.exp2((bins - 1) / _BINS), 0)
    binned.intervals.upper = zero_below * np.exp2(bins / _BINS)
    binned.intervals.weights = counts.astype(float)
    return to_columns(binned)


def every_row(data: Data, *, discrete: bool) -> _core.Observations:
    if isinstance(data, Chunked) and discrete and data._zeros[0]:
        zero = _core.Observations()  # joined chunks would hide it in an interval
        zero.exact.times = np.zeros(1)
        return zero
    return data._observations()


def _rows(data: Data, layout: Layout, ascent: Ascent) -> _core.Observations:
    """Every row; but continuous values in chunks are condensed where they live."""
    if not isinstance(data, Chunked) or layout.discrete or ascent.method == "em":
        return every_row(data, discrete=layout.discrete)
    if not isinstance(layout.cuts, np.ndarray):
        return join(data._map(functools.partial(_bin_chunk, data._zeros[1])))
    return join(data._map(functools.partial(_condense_chunk, layout.cuts, layout.order)))


def _climb(
    data: Data, layout: Layout, ascent: Ascent
) -> tuple[Piecewise, _core.AscentSummary, _core.Observations]:
    with ascent.applied(layout.options()) as options:
        rows = _rows(data, layout, ascent)
        native = _core.fit_pieces(rows, options)
    model = layout.wrap(native.model)
    if layout.searched and isinstance(data, Chunked) and not layout.discrete:
        # The search saw a histogram, so the rates are settled on the values.
        settled = dataclasses.replace(layout, cuts=native.model.cuts, start=model)
        return _climb(data, settled, ascent)
    return model, native.summary, rows


def _note_spikes(values: Floats, model: CutPointPhaseType) -> Iterator[Note]:
    """A given cut-point just below a lone value lets the density rise almost without bound."""
    for cut, end in itertools.pairwise([*model.cuts, np.inf]):
        first = np.searchsorted(values, cut, "right")
        after = values[first : first + 5]
        spacing = (cut - (values[first - 5] if first >= 5 else 0)) / 5
        if after.size and after[0] <= min(end, cut + spacing / 10):
            beyond = min(cut + 20 * (after[0] - cut), end)
            is_lone = after.size < 5 or after[-1] > beyond
            if is_lone and model.logpdf(after[0]) > model.logpdf(beyond) + np.log(100):
                yield (
                    f"the fit has a spike at {after[0]:.6g}, just after the cut-point {cut:.6g}, "
                    "which overstates the likelihood; move the cut-point, or give the data their "
                    "resolution",
                    IdentifiabilityWarning,
                )


def _notes(data: Data, rows: _core.Observations, model: Piecewise, searched: int) -> Iterator[Note]:
    # At order 1 nothing is said of too little spread, which does not limit these models.
    yield from notes_on(data, rows, model, 1)
    tidy = rows.tidy()
    if isinstance(model, CutPointPhaseType) and not searched:
        yield from _note_spikes(tidy.exact.times, model)
    ends = (tidy.exact.times, tidy.censored.times, tidy.intervals.upper)
    last = max(float(part.max(initial=0)) for part in ends)
    cuts = model._native.cuts
    if (cuts >= last).any():
        yield (
            f"the cut-point {cuts[cuts >= last][0]:.6g} is not before the data's end at "
            f"{last:.6g}, so the data do not determine the model beyond it",
            IdentifiabilityWarning,
        )


def fit_pieces(
    data: Data,
    order: int | None,
    family: str,
    start: Any,
    cuts: Any,
    discrete: bool,
    ascent: Ascent,
) -> PiecewiseFit:
    """`fit` with `cuts`, with `discrete`, or from a start that has either."""
    layout = Layout.of(order, family, start, cuts, discrete)
    if layout.family == "hyper-erlang" and start is None:
        rows = every_row(data, discrete=True) if discrete else data._for_fitting(layout.order)
        layout = layout.starting_from(hyper_erlang_start(rows, layout, ascent))
    model, summary, rows = _climb(data, layout, ascent)
    df = free_parameters(layout, model._native.cuts.size + 1)
    result = PiecewiseFit(
        model=model,
        data=data,
        family=layout.family,
        searched_cuts=layout.searched,
        df=df,
        effective_df=min(effective_parameters(layout, model, data.total_weight), df),
        total_weight=data.total_weight,
        notes=announce(_notes(data, rows, model, layout.searched)),
        **outcome(summary, model.loglik(data)),
    )
    warn_unless_converged(result, ascent.tol)
    return result


def em_step_pieces(model: Any, data: Data) -> Piecewise:
    """One E-step and one M-step, at the same cut-points and within the same pattern."""
    layout = Layout.of(None, "cf1", model, None, False)
    rows = every_row(data, discrete=layout.discrete)
    return layout.wrap(_core.em_step_pieces(model._native, rows, layout.options().family))
