"""A record's shape in a few numbers, by which it is likened to other projects."""

from typing import NamedTuple

import numpy as np

from ..data.faults import Cells

#: The traits are kept within the range that real records span.
_RATES, _SIZES, _CLUSTERINGS = (-2.5, 1.5), (-2, 2), (0, 2.5)
_USUAL_SIZE = 100


class Traits(NamedTuple):
    """Logarithms, none of which depends on the unit of time."""

    #: 1 in every record.
    base: float = 0
    #: Over the record's rate, that of its first quarter, and of its last half, quarter and eighth.
    opening: float = 0
    half: float = 0
    quarter: float = 0
    eighth: float = 0
    #: The faults found, over 100.
    size: float = 0
    #: The dispersion.
    clustering: float = 0


def traits_of(cells: Cells, dispersion: float) -> Traits:
    """Time that was not counted is passed over."""
    times = np.append(0, (cells.upper - cells.lower).cumsum())
    sums = np.append(0, cells.counts.cumsum())
    begins, ends = np.array([[0, 1 / 2, 3 / 4, 7 / 8], [1 / 4, 1, 1, 1]])
    before, by_end = np.interp([begins, ends], times / times[-1], sums)
    rates = np.log((by_end - before + 1) / (sums[-1] * (ends - begins) + 1))
    return Traits._make(
        [
            1,
            *np.clip(rates, *_RATES),
            np.clip(np.log(sums[-1] / _USUAL_SIZE), *_SIZES),
            np.clip(np.log(dispersion), *_CLUSTERINGS),
        ]
    )
