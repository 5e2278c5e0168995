"""The names of states, and the forms in which users give sets of them and values on them."""

import difflib
import functools
import numbers
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias, TypeGuard

import numpy as np

from .._arguments import Flags, Floats, as_number, as_vector, non_negative, require, show
from .._matrices import is_sparse
from ..errors import DataWarning, InputError, warn

State: TypeAlias = Hashable
#: A state, several, a function that tells whether a state belongs, or a mask.
StateSet: TypeAlias = Any
#: A state, {state: probability}, or a probability for each state.
Start: TypeAlias = Any

_NAMED = 8


def quote(state: State) -> str:
    """A name in full: a shortened one might hide the very typing error."""
    return repr(str(state)) if isinstance(state, str) else show(state)


def listing(states: Sequence[State]) -> str:
    more = f" and {len(states) - _NAMED} more" if len(states) > _NAMED else ""
    return ", ".join(map(quote, states[:_NAMED])) + more


def hint_among(name: object, names: Sequence[State]) -> str:
    """For a name that is not among them."""
    texts = [known for known in names[:2000] if isinstance(known, str)]
    close = difflib.get_close_matches(name, texts, 1) if isinstance(name, str) else []
    return f"did you mean {close[0]!r}?" if close else f"they are {listing(names)}"


def is_hashable(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


def _is_collection(value: object) -> TypeGuard[Iterable[Any]]:
    is_whole = isinstance(value, str | bytes) or is_sparse(value) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_whole


def as_state(name: str, value: Any) -> State:
    if value is None or not is_hashable(value):
        raise InputError(
            f"{name} is {show(value)}; a state must be a string, a number or a tuple of them"
        )
    state: State = value.item() if isinstance(value, np.generic) else value
    return state


def as_states(states: object, count: int | None = None) -> tuple[State, ...]:
    if not _is_collection(states):
        raise InputError(f"states is {show(states)}; it must be a list of names")
    names = tuple(as_state("an entry of states", state) for state in states)
    if count is not None and len(names) != count:
        raise InputError(f"states has {len(names)} entries; it must have {count}, one a state")
    if repeated := [state for state, times in Counter(names).items() if times > 1]:
        raise InputError(f"states repeats {listing(repeated)}; each name must occur once")
    return names


def summing_to_one(name: str, shares: Floats) -> Floats:
    total = shares.sum()
    if abs(total - 1) > 1e-6:
        raise InputError(f"the probabilities of {name} sum to {total:.10g}; they must sum to 1")
    return np.asarray(shares / total)


class StateIndex:
    """Finds states by name. A range stands for states that have only their numbers."""

    def __init__(self, states: Sequence[State]) -> None:
        self.states = states

    @functools.cached_property
    def _positions(self) -> dict[State, int]:
        return {state: k for k, state in enumerate(self.states)}

    def _find(self, state: Any) -> int | None:
        if isinstance(self.states, range):
            is_number = isinstance(state, numbers.Integral) and int(state) in self.states
            return int(state) if is_number else None
        return self._positions.get(state) if is_hashable(state) else None

    def position(self, name: str, state: Any) -> int:
        if (found := self._find(state)) is not None:
            return found
        hint = hint_among(state, self.states)
        raise InputError(f"{name} names {quote(state)}, which is not one of the states; {hint}")

    def _is_one(self, value: object) -> bool:
        if not _is_collection(value) or self._find(value) is not None:
            return True
        # Among tuples, a tuple of anything else is a mistyped state rather than a collection.
        is_among_tuples = isinstance(value, tuple) and isinstance(self.states[0], tuple)
        return is_among_tuples and any(self._find(entry) is None for entry in value)

    def members(self, name: str, states: StateSet) -> Flags:
        if callable(states) and self._find(states) is None:
            return np.array([bool(states(state)) for state in self.states])
        if isinstance(states, np.ndarray) and states.ndim == 0:
            states = states.item()
        given = [states] if self._is_one(states) else list(states)
        is_mask = given and all(isinstance(entry, bool | np.bool_) for entry in given)
        if is_mask and not isinstance(self.states[0], bool):
            if len(given) != len(self.states):
                raise InputError(
                    f"{name} is a mask of {len(given)} entries; it must have {len(self.states)}"
                )
            return np.array(given)
        flags = np.zeros(len(self.states), dtype=bool)
        flags[[self.position(name, state) for state in given]] = True
        is_binary = all(isinstance(entry, numbers.Real) and entry in (0, 1) for entry in given)
        is_listed = isinstance(states, Sequence) or hasattr(states, "ndim")
        if is_binary and is_listed and len(given) == len(self.states) > 1:
            warn(
                f"{name} is a list of 0s and 1s, one for each state, and is read as state numbers: "
                f"{self.named(flags)}. For a mask, give True and False",
                DataWarning,
            )
        return flags

    def values(self, name: str, given: Any) -> Floats:
        """From {state: value}, with zero for the rest, from a function, or from one value each."""
        if callable(given):
            given = [given(state) for state in self.states]
        if hasattr(given, "items"):
            pairs = list(given.items())
            values = np.zeros(len(self.states))
            values[[self.position(name, state) for state, _ in pairs]] = as_vector(
                name, [value for _, value in pairs], length=len(pairs), like="its keys"
            )
        else:
            values = as_vector(name, given, length=len(self.states), like="states")
        require(name, values, np.isfinite(values), "finite")
        return values

    def distribution(self, name: str, start: Start) -> Floats:
        if isinstance(start, np.ndarray) and start.ndim == 0:
            start = start.item()
        if self._is_one(start):
            return np.eye(1, len(self.states), self.position(name, start)).ravel()
        if isinstance(start, Mapping):
            for state, share in start.items():
                as_number(f"{name}[{quote(state)}]", share, allow_zero=True)
        return summing_to_one(name, non_negative(name, self.values(name, start)))

    def named(self, flags: Flags) -> str:
        return listing([self.states[k] for k in np.flatnonzero(flags).tolist()])
