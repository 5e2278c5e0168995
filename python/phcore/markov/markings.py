"""The markings of a net as the states of a chain."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import Flags, Floats, as_floats, as_integer, read_only
from ..errors import InputError
from .formulas import Formula
from .states import StateIndex, StateSet, hint_among, quote


def place_number(name: str, place: Any, numbers: Mapping[str, int]) -> int:
    if not isinstance(place, str) or place not in numbers:
        hint = hint_among(place, list(numbers))
        raise InputError(f"{name} names {quote(place)}, which is not one of the places; {hint}")
    return numbers[place]


def formula_on(name: str, text: str, numbers: Mapping[str, int]) -> Formula:
    formula = Formula(name, text)
    for place in formula.places:
        place_number(name, place, numbers)
    return formula


def distinct_rows(rows: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Of counts, in ascending order, and the place of each row among them."""
    code = np.zeros(len(rows), dtype=np.int64)
    for column in rows.T:
        if code.max(initial=0) >= 2**31:
            code = np.unique(code, return_inverse=True)[1]
        code = code * (int(column.max(initial=0)) + 1) + column
    _, firsts, places = np.unique(code, return_index=True, return_inverse=True)
    return rows[firsts], places


class Marking(Mapping[str, int]):
    """The tokens in each place. It equals a dict of them, and prints the places that have any."""

    __slots__ = ("_numbers", "_tokens")

    def __init__(self, numbers: Mapping[str, int], tokens: Sequence[int]) -> None:
        self._numbers, self._tokens = numbers, tokens

    def __getitem__(self, place: str) -> int:
        return self._tokens[place_number("a function of the marking", place, self._numbers)]

    def get(self, place: str, default: Any = None) -> Any:
        return self[place] if place in self._numbers else default

    def __contains__(self, place: object) -> bool:
        return place in self._numbers

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    def __hash__(self) -> int:
        return hash(frozenset(zip(self._numbers, self._tokens, strict=True)))

    def __repr__(self) -> str:
        return repr({place: n for place, n in zip(self._numbers, self._tokens, strict=True) if n})


class Markings(Sequence[Marking]):
    """`tokens` has a row for each marking, and a column for each of `places`."""

    def __init__(self, places: Iterable[str], tokens: NDArray[Any]) -> None:
        self.places = tuple(places)
        self.tokens = read_only(tokens.reshape(-1, len(self.places)))
        self._numbers = {place: k for k, place in enumerate(self.places)}

    def __len__(self) -> int:
        return len(self.tokens)

    def __getitem__(self, k: Any) -> Any:
        rows = self.tokens[k].tolist()
        if isinstance(k, slice):
            return [Marking(self._numbers, row) for row in rows]
        return Marking(self._numbers, rows)

    def __iter__(self) -> Iterator[Marking]:
        for first in range(0, len(self), 4096):
            yield from self[first : first + 4096]

    def __repr__(self) -> str:
        return f"Markings({len(self):,} of {len(self.places)} places)"


def _is_by_place(value: object) -> bool:
    return isinstance(value, Mapping) and any(isinstance(key, str) for key in value)


class MarkingIndex(StateIndex):
    """Also takes a formula, and {place: tokens} for the markings that agree with it."""

    states: Markings

    def _agreeing(self, name: str, given: Mapping[str, Any]) -> Flags:
        flags = np.ones(len(self.states), dtype=bool)
        for place, count in given.items():
            column = self.states.tokens[:, place_number(name, place, self.states._numbers)]
            flags &= column == as_integer(f"{name}[{place!r}]", count, 0)
        return flags

    def _find(self, state: Any) -> int | None:
        return None

    def _is_one(self, value: object) -> bool:
        return _is_by_place(value) or not isinstance(value, Iterable) or isinstance(value, str)

    def position(self, name: str, state: Any) -> int:
        """The places that are left out are empty, unless the others settle them."""
        if not _is_by_place(state):
            raise InputError(f"{name} names {quote(state)}; a marking is {{place: tokens}}")
        found = np.flatnonzero(self._agreeing(name, state))
        if found.size > 1:
            found = found[self.states.tokens[found].sum(axis=1) == sum(state.values())]
        if found.size != 1:
            raise InputError(
                f"{name} names {dict(state)}, which is not one of the markings that the net can "
                "reach and stay in"
            )
        return int(found[0])

    def _evaluated(self, name: str, text: str) -> Floats:
        formula = formula_on(name, text, self.states._numbers)
        read = {place: k for k, place in enumerate(dict.fromkeys(formula.places))}
        rows, kind = distinct_rows(self.states.tokens[:, [self.states._numbers[p] for p in read]])
        return np.asarray(np.array([formula(Marking(read, row)) for row in rows.tolist()])[kind])

    def members(self, name: str, states: StateSet) -> Flags:
        if isinstance(states, str):
            return np.asarray(self._evaluated(name, states) != 0)
        if _is_by_place(states):
            return self._agreeing(name, states)
        if isinstance(states, list | tuple | set) and states and all(map(_is_by_place, states)):
            return np.asarray(np.any([self._agreeing(name, one) for one in states], axis=0))
        return super().members(name, states)

    def values(self, name: str, given: Any) -> Floats:
        if isinstance(given, str):
            given = self._evaluated(name, given)
        elif _is_by_place(given):
            columns = [place_number(name, place, self.states._numbers) for place in given]
            given = self.states.tokens[:, columns] @ as_floats(name, list(given.values()))
        return super().values(name, given)


def index_of(states: Sequence[Any]) -> StateIndex:
    return MarkingIndex(states) if isinstance(states, Markings) else StateIndex(states)
