"""What a user should know about a fit's cut-points."""

import itertools
from collections.abc import Iterator

import numpy as np

from ..._arguments import Floats
from ...distributions import CutPointPhaseType
from ...errors import IdentifiabilityWarning, Note


def note_spikes(values: Floats, model: CutPointPhaseType) -> Iterator[Note]:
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


def note_late_cuts(cuts: Floats, last: float) -> Iterator[Note]:
    if (cuts >= last).any():
        yield (
            f"the cut-point {cuts[cuts >= last][0]:.6g} is not before the data's end at "
            f"{last:.6g}, so the data do not determine the model beyond it",
            IdentifiabilityWarning,
        )
