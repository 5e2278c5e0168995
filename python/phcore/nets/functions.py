"""Guards, rates and weights that depend on the marking, as the core calls them."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from .._arguments import show
from ..errors import InputError
from ..markov.markings import Marking

Function: TypeAlias = Callable[[Mapping[str, int]], Any]
#: By the places that were looked at, and then by their tokens.
Values: TypeAlias = dict[tuple[str, ...], dict[tuple[int, ...], float]]


class _Watched(Marking):
    """Notes which places are looked at."""

    __slots__ = ("seen",)

    def __init__(self, places: Mapping[str, int], tokens: Sequence[int]) -> None:
        super().__init__(places, tokens)
        self.seen: dict[str, int] = {}

    def __getitem__(self, place: str) -> int:
        self.seen[place] = tokens = super().__getitem__(place)
        return tokens

    def __hash__(self) -> int:
        return hash(frozenset(self.items()))


class Tabulated:
    """What a Python function gave in the markings of a net: all that a file keeps of it."""

    def __init__(self) -> None:
        self.values: Values = {}

    def __call__(self, marking: Mapping[str, int]) -> float:
        for places, known in self.values.items():
            if (value := known.get(tuple(marking[place] for place in places))) is not None:
                return value
        raise InputError(
            f"it was a Python function, saved as its values, and has none for {marking}; write it "
            "as a formula in the net that is saved"
        )


def for_core(
    name: str,
    function: Function,
    places: Mapping[str, int],
    *,
    is_guard: bool,
    record: Tabulated | None,
) -> Callable[[list[int]], tuple[float, list[int]]]:
    def evaluate(tokens: list[int]) -> tuple[float, list[int]]:
        marking = _Watched(places, tokens)
        try:
            given = function(marking)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        if not isinstance(given, numbers.Real | np.bool_) or not (
            is_guard or 0 <= float(given) < math.inf
        ):
            rule = "True or False" if is_guard else "a finite number that is not negative"
            raise InputError(f"{name} is {show(given)} in {marking}; it must be {rule}")
        value, seen = float(given), marking.seen
        if record is not None:
            record.values.setdefault(tuple(seen), {})[tuple(seen.values())] = value
        return value, [places[place] for place in seen]

    return evaluate
