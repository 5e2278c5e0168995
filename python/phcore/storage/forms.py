"""How each saved type comes apart, and how it is put together again."""

import dataclasses
import enum
import sys
from typing import Any

import numpy as np

from .._arguments import as_integer, as_vector, non_negative, read_only, show
from .._immutable import Immutable
from .._matrices import csr, to_generator
from ..distributions import PhaseType
from ..distributions.phase_type import from_parts
from ..errors import InputError
from ..faulttree import AtLeast, Gate
from ..faulttree.gates import from_rows
from ..markov import CTMC, MRGP, ExpandedChain
from ..markov.blueprint import NO_CLOCK, Blueprint, Clock, Moves, Orders, Time
from ..markov.queue import DetectionCorrection
from ..markov.states import as_states
from ..nets import PetriNet
from ..online import OnlineFit, Segments
from . import nets
from .registry import saved_names, saved_types

Parts = dict[str, Any]


class Form:
    """The usual one: a constructor's arguments, or a result's fields."""

    def parts(self, value: Any) -> Parts:
        if isinstance(value, enum.Enum):
            return {"value": value.value}
        if isinstance(value, Immutable):
            return value._arguments()
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}

    def build(self, cls: Any, parts: Parts) -> Any:
        return cls(**parts)


class _General(Form):
    """T's diagonal can round a rare exit away; the exits are then saved beside it."""

    def parts(self, value: PhaseType) -> Parts:
        parts = value._arguments()
        try:
            is_whole = np.array_equal(to_generator(value.T).exits, value.exit_rates)
        except InputError:
            is_whole = False
        return parts if is_whole else parts | {"exit_rates": value.exit_rates}

    def build(self, cls: Any, parts: Parts) -> PhaseType:
        if "exit_rates" not in parts:
            return PhaseType(**parts)
        from scipy import sparse

        T = csr(parts["T"])
        jumps = csr(T - sparse.diags_array(T.diagonal()))
        exits = as_vector("exit_rates", parts["exit_rates"], length=T.shape[0], like="T")
        if not np.allclose(jumps.sum(axis=1) + exits, -T.diagonal(), 1e-9, 0):
            raise InputError("exit_rates does not match T")
        return from_parts(parts["alpha"], jumps, exits, parts["T"])


class _Chain(Form):
    def parts(self, value: CTMC) -> Parts:
        return {"Q": value.Q, "states": None if isinstance(value.states, range) else value.states}


class _Stream(Form):
    def parts(self, value: OnlineFit) -> Parts:
        return {"state": value._state()}

    def build(self, cls: Any, parts: Parts) -> OnlineFit:
        return OnlineFit._from_state(**parts)


class _Segments(Form):
    def parts(self, value: Segments) -> Parts:
        return {"segments": tuple(value)}

    def build(self, cls: Any, parts: Parts) -> Segments:
        return Segments(parts["segments"])


class _Gate(Form):
    """Inner gates are listed once each in `gates`, and an input names one by its place there.

    Version 1 nested them in `inputs`.
    """

    def parts(self, value: Gate) -> Parts:
        *inner, (_, _, inputs) = value._rows()
        if strange := {cls for cls, _, _ in inner} - saved_names().keys():
            raise InputError(f"{strange.pop().__name__} cannot be saved; only phcore's gates can")
        gates = tuple((saved_names()[cls], *leading, entries) for cls, leading, entries in inner)
        own = ({"k": value.k} if isinstance(value, AtLeast) else {}) | {"inputs": inputs}
        return own | ({"gates": gates} if gates else {})

    def build(self, cls: Any, parts: Parts) -> Any:
        rows: list[Any] = []
        for name, *leading, inputs in parts.get("gates", ()):
            if not issubclass(inner := saved_types().get(name, object), Gate):
                raise InputError(f"{show(name)} is not a gate")
            rows.append((inner, leading, inputs))
        return from_rows([*rows, (cls, (parts["k"],) if cls is AtLeast else (), parts["inputs"])])


def _system_parts(blueprint: Blueprint) -> Parts:
    clocks = [
        {"name": name, "time": time.source, "keep_age": keep_age, "fits": time._fits}
        for name, time, keep_age in blueprint.clocks
    ]
    if blueprint.labels is not None:
        return {"clocks": clocks, **blueprint.moves._asdict(), **nets.chain_parts(blueprint)}
    return {"states": tuple(blueprint.states), "clocks": clocks, **blueprint.moves._asdict()}


def _time(source: Any, fits: Any) -> Time:
    time = Time("a clock's time", source)
    for order, model in fits.items():
        if not isinstance(model, PhaseType) or model.order != order:
            raise InputError(f"the fit of order {show(order)} is {show(model)}")
        time._fits[order] = model
    return time


def _blueprint(
    states: Any, clocks: Any, source: Any, target: Any, weight: Any, clock: Any, net: Any = None
) -> Blueprint:
    names = as_states(states) if net is None else nets.markings(states, net["places"])
    built = []
    for entry in clocks:
        time = _time(entry["time"], entry["fits"])
        built.append(Clock(str(entry["name"]), time, bool(entry["keep_age"])))
    weights = non_negative("weight", as_vector("weight", weight))

    def places(given: Any, least: int, count: int) -> Any:
        values = as_vector("a move's entry", given, length=weights.size, like="weight")
        if not ((values >= least) & (values < count) & (values == values.round())).all():
            raise InputError("a move names a state or a clock that is not there")
        return read_only(values.astype(np.int64))

    ends = places(source, 0, len(names)), places(target, 0, len(names))
    moves = Moves(*ends, weights, places(clock, NO_CLOCK, len(built)))
    blueprint = Blueprint(names, tuple(built), moves)
    if net is None:
        return blueprint
    return nets.labelled(blueprint, net, places(net["of_move"], 0, len(net["names"])))


class _Net(Form):
    def parts(self, value: PetriNet) -> Parts:
        return nets.net_parts(value)

    def build(self, cls: Any, parts: Parts) -> PetriNet:
        return nets.built_net(**parts)


class _Process(Form):
    def parts(self, value: MRGP) -> Parts:
        rules = {"declared": value._declared is not None, "checks_reach": value._checks_reach}
        return _system_parts(value._blueprint()) | rules

    def build(self, cls: Any, parts: Parts) -> MRGP:
        declared, checks_reach = parts.pop("declared"), parts.pop("checks_reach")
        blueprint = _blueprint(**parts)
        system = MRGP(blueprint.states if declared else None)
        system._positions = {state: k for k, state in enumerate(blueprint.states)}
        system._moves = list(zip(*(column.tolist() for column in blueprint.moves), strict=True))
        system._clocks, system._checks_reach = list(blueprint.clocks), bool(checks_reach)
        return system


class _Expansion(Form):
    """The approximations are saved too, so nothing is fitted again."""

    def parts(self, value: ExpandedChain) -> Parts:
        sizes = {
            "order": value.order,
            "delay_order": value._orders.delay,
            "max_size": value.max_size,
        }
        return _system_parts(value._blueprint) | sizes | {"initial": value.initial}

    def build(self, cls: Any, parts: Parts) -> ExpandedChain:
        orders = Orders(*(as_integer(n, parts.pop(n), 1, 10**6) for n in ("order", "delay_order")))
        initial, max_size = parts.pop("initial"), parts.pop("max_size")
        blueprint = _blueprint(**parts)
        for name, time, _ in blueprint.clocks:
            if time.is_fitted and orders.fitted not in time._fits:
                raise InputError(f"{show(name)} has no fit of order {orders.fitted}")
        return ExpandedChain(blueprint, orders, initial, max_size)


class _Queue(Form):
    """With `fits` for the times that are approximated, so that nothing is fitted again."""

    def parts(self, value: DetectionCorrection) -> Parts:
        clocks = value.chain._blueprint.clocks
        fits = {name: time.model(value.chain._orders) for name, time, _ in clocks if time.is_fitted}
        return value._arguments() | {name: time.source for name, time, _ in clocks} | {"fits": fits}

    def build(self, cls: Any, parts: Parts) -> DetectionCorrection:
        fits, order = parts.pop("fits"), parts["order"]
        times = {
            name: _time(parts[name], {order: fits[name]} if name in fits else {})
            for name in ("detection", "correction")
        }
        if fits.keys() != {name for name, time in times.items() if time.is_fitted}:
            raise InputError("fits does not match the times")
        queue = DetectionCorrection(**parts | fits)
        if fits:
            blueprint = queue.chain._blueprint
            clocks = tuple(clock._replace(time=times[clock.name]) for clock in blueprint.clocks)
            chain = ExpandedChain(
                dataclasses.replace(blueprint, clocks=clocks), queue.chain._orders
            )
            queue._set(chain=chain, **{name: parts[name] for name in fits})
        return queue


_FORMS: dict[type, Form] = {
    PhaseType: _General(),
    OnlineFit: _Stream(),
    Segments: _Segments(),
    CTMC: _Chain(),
    MRGP: _Process(),
    PetriNet: _Net(),
    DetectionCorrection: _Queue(),
    ExpandedChain: _Expansion(),
}


def form_of(cls: type) -> Form:
    return _Gate() if issubclass(cls, Gate) else _FORMS.get(cls, Form())


def scipy_parts(value: Any) -> Parts | None:
    """The name and parameters of one of SciPy's own frozen continuous distributions."""
    stats, family = sys.modules.get("scipy.stats"), getattr(value, "dist", None)
    name = getattr(family, "name", "")
    if (
        stats is None
        or not hasattr(value, "kwds")
        or type(vars(stats).get(name)) is not type(family)
    ):
        return None
    kwds = {key: float(number) for key, number in value.kwds.items()}
    return {"name": name, "args": tuple(map(float, value.args)), "kwds": kwds}


def scipy_distribution(name: Any, args: Any, kwds: Any) -> Any:
    from scipy import stats

    if not isinstance(family := vars(stats).get(name), stats.rv_continuous):
        raise InputError(f"{show(name)} is not a continuous distribution of scipy.stats")
    return family(*map(float, args), **{key: float(value) for key, value in kwds.items()})
