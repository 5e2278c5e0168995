"""The search through orders, for any kind of model: given a way to fit one, and a score."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Generic, NamedTuple, TypeVar

from .._arguments import as_integer, as_list
from ..errors import Note, held_warnings, warn

#: Tried where none are given.
ORDERS = range(1, 21)

Order = TypeVar("Order")
Fitted = TypeVar("Fitted")


class Tried(NamedTuple, Generic[Fitted]):
    result: Fitted
    score: float
    #: What the fit would have warned of.
    notes: list[Note]


def as_orders(orders: Iterable[int]) -> list[int]:
    """Ascending and distinct."""
    listed = as_list("orders", orders, 10_000, "orders")
    return sorted({as_integer("an order", k, 1, 2000) for k in listed})


def try_orders(
    orders: Iterable[Order],
    fit: Callable[[Order, Fitted | None], Fitted],
    score: Callable[[Fitted], float],
    patience: float = math.inf,
) -> Iterator[Tried[Fitted]]:
    """Fit each order in turn, given the fit before it, until `patience` in a row score no lower."""
    previous, least, misses = None, math.inf, 0
    for order in orders:
        with held_warnings() as notes:
            previous = fit(order, previous)
        yield (tried := Tried(previous, score(previous), notes))
        least, misses = (tried.score, 0) if tried.score < least else (least, misses + 1)
        if misses >= patience:
            return


def best_of(tried: Iterable[Tried[Any]]) -> Any:
    """The first result with the lowest score. Its warnings, and no other's, are given."""
    best = min(tried, key=lambda one: one.score)
    for message, category in best.notes:
        warn(message, category)
    return best.result
