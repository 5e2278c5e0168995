"""The arguments of `fit`, apart from the data, the order and the start."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import show
from ..distributions.piecewise import Piecewise
from ..errors import InputError
from .options import Ascent
from .pieces.layout import Layout
from .structure import Structure


@dataclass(frozen=True)
class Request:
    family: str = "cf1"
    cuts: Any = None
    discrete: bool = False
    ascent: Ascent = Ascent()  # noqa: RUF009 (frozen)

    def __post_init__(self) -> None:
        if not isinstance(self.discrete, int | np.bool_) or self.discrete not in (True, False):
            raise InputError(f"discrete is {show(self.discrete)}; it must be True or False")

    @property
    def has_pieces(self) -> bool:
        return self.discrete or self.cuts is not None

    def structure(self, order: int | None, start: Any = None) -> Structure:
        if self.has_pieces or isinstance(start, Piecewise):
            return Layout.of(order, self.family, start, self.cuts, self.discrete)
        return Structure.plain(order, self.family, start)
