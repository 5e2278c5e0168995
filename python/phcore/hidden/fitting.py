"""Maximum-likelihood fits of the hidden models."""

import dataclasses
import functools
import math
import operator
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import as_choice, as_integer, as_vector, show
from .._calls import recorded
from ..errors import IdentifiabilityWarning, InputError, Note
from ..fitting import Selection
from ..fitting.base import outcome, warn_unless_converged
from ..fitting.families.base import VANISHED_COUNT
from ..fitting.findings import announce
from ..fitting.options import MAX_ITER, TOL, Ascent, Progress
from ..fitting.orders import as_orders, best_of, try_orders
from ..fitting.slips import note_zeros
from ..fitting.structure import settled_order
from . import families
from .arrivals import MAP, DiscreteMAP, event_sequences
from .base import require_no_tail
from .chains import HMM, ExponentialHMM
from .correlation import fit_correlation
from .result import HiddenFit
from .sequences import CountRun, Sequences
from .traces import note_lost_correlation

#: One order, several to choose from, or None to go up until the criterion stops improving.
Order: TypeAlias = int | Iterable[int] | None

_ALGORITHMS = ("forward-backward", "recursive-smoothing", "filter")
_MOST_PARAMETERS = 2_000_000
_MOST_SYMBOLS = 1_000_000
#: Without an order: the highest tried, and how many in a row may fail to improve.
_HIGHEST_ORDER, _PATIENCE = 12, 2
#: Starts are compared on about this many observations of a long record.
_SEARCH_SIZE = 10_000


@dataclasses.dataclass(frozen=True)
class _Problem:
    family: families.Family
    sequences: Sequences
    algorithm: str
    ascent: Ascent
    #: The observations, or for times the events.
    weight: int
    search_size: int
    tail: Any = 0.0
    #: The mean gap, for times.
    unit: float | None = None

    @functools.cached_property
    def _data(self) -> Any:
        return self.sequences.kept(copies=self.algorithm == "forward-backward")

    def solve(self, order: Order, start: Any, criterion: str) -> HiddenFit[Any]:
        as_choice("criterion", criterion, ("aic", "bic"))
        if start is not None:
            if not isinstance(start, self.family.model_type):
                wanted = self.family.model_type.__name__
                raise InputError(f"start is {show(start)}; it must be of the class {wanted}")
            return self._fit(settled_order(order, start), start)
        if order is None or (np.iterable(order) and not isinstance(order, str | bytes)):
            return self._select(order, criterion)
        return self._fit(as_integer("order", order, 1, self.family.most_order), None)

    def _select(self, orders: Iterable[int] | None, criterion: str) -> HiddenFit[Any]:
        listed = range(1, _HIGHEST_ORDER + 1) if orders is None else as_orders(orders)
        as_integer("the highest order", listed[-1], 1, self.family.most_order)
        patience = _PATIENCE if orders is None else math.inf
        score = operator.attrgetter(criterion)
        tried = list(try_orders(listed, lambda order, _: self._fit(order, None), score, patience))
        fits, scores, _ = zip(*tried, strict=True)
        best: HiddenFit[Any] = best_of(tried)
        selection = Selection(fits=fits, criterion=criterion, scores=scores)
        return dataclasses.replace(best, selection=selection)

    def _fit(self, order: int, start: Any) -> HiddenFit[Any]:
        family, unit = self.family, self.unit or 1.0
        with self.ascent.applied(_core.HiddenFitOptions()) as options:
            name = as_choice("algorithm", self.algorithm, _ALGORITHMS).replace("-", "_")
            options.algorithm = getattr(_core.HiddenAlgorithm, name)
            if start is None:
                options.structure = family.structure(order)
            else:
                begun = self._begin(start, unit)
                options.structure, options.start = begun.structure, begun.theta
            size = order * (order + options.structure.symbols)
            if size > _MOST_PARAMETERS:
                raise InputError(
                    f"the model has {size} parameters; the limit is {_MOST_PARAMETERS}"
                )
            options.search_size = max(self.search_size, 40 * size)
            options.weight = self.weight
            if self.unit is not None:
                options.constant = -self.sequences.total("densities") * math.log(unit)
            native = _core.fit_hidden(self.sequences.reader(unit), options)

        structure = native.model.structure
        df = family.free(native.model.theta > 0, structure.order)
        model = family.model(native.model, unit)
        result = HiddenFit(
            model=family.labelled(model) if start is None else model,
            data=self._data,
            tail=self.tail,
            family=family.name,
            shapes=tuple(structure.shapes) if isinstance(family, families.Erlang) else None,
            df=df,
            effective_df=family.free(native.counts >= VANISHED_COUNT, structure.order),
            total_weight=float(self.weight),
            notes=announce(self._notes(df)),
            **outcome(native.summary, native.loglik),
        )
        warn_unless_converged(result, self.ascent.tol)
        return result

    def _begin(self, start: Any, unit: float) -> _core.HiddenModel:
        try:
            with np.errstate(over="raise"):
                return self.family.start(start, unit)
        except FloatingPointError:
            raise InputError(
                f"start has rates that overflow when multiplied by the mean gap, {unit:.3g}; "
                "they must be in the data's unit of time"
            ) from None

    def _notes(self, df: int) -> Iterator[Note]:
        if self.unit is not None:
            yield from note_zeros(self.sequences.total("zeros"), self.sequences.zero_below)
        if df > self.sequences.size:
            yield (
                f"the model has {df} parameters, which {self.sequences.size} observations cannot "
                "determine; take a lower order",
                IdentifiabilityWarning,
            )


def _of_times(
    family: families.Family, times: Sequences, tail: ArrayLike, algorithm: str, ascent: Ascent
) -> _Problem:
    events, duration = times.total("events"), times.total("duration")
    if events == 0:
        raise InputError("the data hold no event; a rate can be fitted only to at least one")
    if times.total("zeros") and times.zero_below == math.inf:
        raise InputError("every gap is zero; at least one must be positive")
    if not 1e-290 < duration / events < 1e290:
        raise InputError(f"the mean gap is {duration / events:.3g}; take another unit of time")
    kept = as_vector("tail", tail) if np.ndim(tail) else float(as_vector("tail", tail)[0])
    return _Problem(family, times, algorithm, ascent, events, _SEARCH_SIZE, kept, duration / events)


@recorded("hidden.fit_map")
def fit_map(
    gaps: Any,
    order: Order = None,
    family: str = "general",
    *,
    objective: str = "likelihood",
    tail: ArrayLike = 0,
    start: MAP | None = None,
    algorithm: str = "forward-backward",
    criterion: str = "bic",
    method: str = "auto",
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = None,
) -> HiddenFit[MAP]:
    """Fit a Markovian arrival process, its initial law included.

    Parameters
    ----------
    gaps
        The times between events, `FailureTimes`, `FaultCounts` for counts in intervals, or a list
        of these for independent runs.
    order
        The number of phases; or several, or None, to choose by `criterion`.
    family
        "general"; "mmpp", a Markov-modulated Poisson process; or "erlang", a hidden Markov chain of
        Erlang gaps, whose shapes are searched.
    objective
        "likelihood", which is best for the next few gaps, and warns if it has lost correlation; or
        "correlation", which is for queues. That keeps the gaps' distribution, their autocorrelation
        at all lags, and the waits that they cause at an exponential server. It gives an Erlang-HMM,
        of the lowest order that matches if there is a choice.
    tail
        The time without an event after the last gap; one, or one for each run.
    start
        A model to continue from. It sets the order, and its zeros stay zero. With "erlang", its
        shapes and equal rates are kept too.
    algorithm
        The E-step: "forward-backward", or "filter", which reads the data piece by piece.
    criterion
        "bic" or "aic".
    method, max_iter, tol, progress
        As in `phcore.fit`.
    seed
        Chooses the random numbers.
    threads
        None uses every core that the process is allowed. The result does not depend on it.

    Returns
    -------
    HiddenFit

    Examples
    --------
    >>> bursty = ph.hidden.MAP([[-10.1, 0.1], [0.1, -0.6]], [[10, 0], [0, 0.5]])
    >>> found = ph.hidden.fit_map(bursty.rvs(2000, random_state=0), order=2)
    >>> bool(found.model.autocorrelation(1) > 0.2)
    True
    """
    as_choice("family", family, ("general", "mmpp", "erlang"))
    if as_choice("algorithm", algorithm, _ALGORITHMS) == "recursive-smoothing":
        raise InputError(
            "algorithm is 'recursive-smoothing', which is for discrete time; for a MAP it must be "
            "'forward-backward' or 'filter'"
        )
    times = Sequences.of_times("gaps", gaps, tail, takes_counts=True)
    has_counts = any(isinstance(run, CountRun) for run in times.runs)
    chosen: families.Family = families.Modulated() if family == "mmpp" else families.General()
    if family == "erlang":
        chosen = families.Erlang(takes_counts=has_counts)
    ascent = Ascent(method, max_iter, tol, seed, threads, progress)
    problem = _of_times(chosen, times, tail, algorithm, ascent)
    if as_choice("objective", objective, ("likelihood", "correlation")) == "correlation":
        refused = {"counts in place of gaps": has_counts, "start": start is not None}
        refused |= {"family='mmpp'": family == "mmpp", "method='em'": method == "em"}
        if given := [name for name, is_given in refused.items() if is_given]:
            raise InputError(f"objective='correlation' takes no {given[0]}")
        return fit_correlation(times, order, ascent, problem._data, problem.tail)
    result = problem.solve(order, start, criterion)
    if has_counts or not result.converged:
        return result
    lost = announce(note_lost_correlation(result.model, times.runs))
    return dataclasses.replace(result, notes=(*result.notes, *lost)) if lost else result


@recorded("hidden.fit_discrete_map")
def fit_discrete_map(
    events: Any,
    order: Order = None,
    *,
    start: DiscreteMAP | None = None,
    algorithm: str = "forward-backward",
    criterion: str = "bic",
    method: str = "auto",
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = None,
) -> HiddenFit[DiscreteMAP]:
    """Fit a Markovian arrival process in steps.

    Parameters
    ----------
    events
        A 0 or a 1 for each step, or a list of such sequences.
    order, start, criterion
        As in `fit_map`.
    algorithm
        "forward-backward", "recursive-smoothing" or "filter".
    method, max_iter, tol, progress
        As in `phcore.fit`.
    seed
        Chooses the random numbers.
    threads
        None uses every core that the process is allowed. The result does not depend on it.

    Returns
    -------
    HiddenFit

    Examples
    --------
    >>> round(ph.hidden.fit_discrete_map([0, 0, 0, 1] * 5, 1).model.mean(), 3)
    4.0
    """
    steps = event_sequences(events)
    if (count := steps.total("total")) == 0:
        raise InputError("events holds no 1; a model can be fitted only to at least one event")
    # Where events are rare, the starts need a longer stretch to be told apart.
    search_size = min(max(_SEARCH_SIZE, 500 * steps.size // count), 20 * _SEARCH_SIZE)
    ascent = Ascent(method, max_iter, tol, seed, threads, progress)
    problem = _Problem(families.Discrete(), steps, algorithm, ascent, steps.size, search_size)
    return problem.solve(order, start, criterion)


@recorded("hidden.fit_hmm")
def fit_hmm(
    observations: Any,
    order: Order = None,
    emission: str = "categorical",
    *,
    family: str = "general",
    symbols: int | None = None,
    tail: ArrayLike = 0,
    start: HMM | ExponentialHMM | None = None,
    algorithm: str = "forward-backward",
    criterion: str = "bic",
    method: str = "auto",
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = None,
) -> HiddenFit[Any]:
    """Fit a hidden Markov chain.

    Parameters
    ----------
    observations
        Symbols 0, 1, ...; or times between failures, or `FailureTimes`; or a list of such
        sequences.
    order, tail, start, criterion
        As in `fit_map`.
    emission
        "categorical" gives an `HMM`, and "exponential" an `ExponentialHMM`. A start sets it.
    family
        "general"; or for times "improving", in which each state leads only to the next, whose
        failure rate is no higher.
    symbols
        How many there are. None counts up to the largest observed.
    algorithm
        "forward-backward", "recursive-smoothing" or "filter".
    method, max_iter, tol, progress
        As in `phcore.fit`.
    seed
        Chooses the random numbers.
    threads
        None uses every core that the process is allowed. The result does not depend on it.

    Returns
    -------
    HiddenFit

    Examples
    --------
    >>> gaps = np.random.default_rng(0).exponential(np.repeat([1, 50], 100))
    >>> periods = ph.hidden.fit_hmm(gaps, 2, emission="exponential")
    >>> np.sort(periods.model.rates).round(2)
    array([0.02, 0.85])
    """
    name = "observations"
    as_choice("emission", emission, ("categorical", "exponential"))
    as_choice("family", family, ("general", "improving"))
    ascent = Ascent(method, max_iter, tol, seed, threads, progress)
    if emission == "exponential" or isinstance(start, ExponentialHMM):
        if symbols is not None:
            raise InputError(f"symbols is {show(symbols)}; it must be None for times")
        times = Sequences.of_times(name, observations, tail, takes_counts=False)
        chosen = families.Improving() if family == "improving" else families.Exponential()
        return _of_times(chosen, times, tail, algorithm, ascent).solve(order, start, criterion)

    require_no_tail(tail)
    if family != "general":
        raise InputError(f"family is {show(family)}, which needs emission='exponential'")
    count = None if symbols is None else as_integer("symbols", symbols, 1, _MOST_SYMBOLS)
    if isinstance(start, HMM):
        if count not in (None, known := start.emissions.shape[1]):
            raise InputError(f"symbols is {count}; it must be None or that of start, {known}")
        count = known
    if count is None:
        rule = f"a whole number from 0 to {_MOST_SYMBOLS - 1} (times need emission='exponential')"
        steps = Sequences.of_symbols(name, observations, _MOST_SYMBOLS, rule)
        count = 1 + max(run.largest for run in steps.runs)
    else:
        steps = Sequences.of_symbols(name, observations, count)
    categorical = families.Categorical(count)
    problem = _Problem(categorical, steps, algorithm, ascent, steps.size, _SEARCH_SIZE)
    return problem.solve(order, start, criterion)
