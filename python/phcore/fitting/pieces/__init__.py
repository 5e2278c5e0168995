"""Fits of discrete and cut-point models, behind `fit` and `select`."""

from typing import Any

from ..families import FAMILIES


def grown(model: Any, family: str, order: int) -> Any:
    """The same distribution at a higher order of a family that nests."""
    return FAMILIES[family]._grown(model, order)
