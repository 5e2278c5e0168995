"""What the fits, the intervals and the check of the total need of a family."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from .._arguments import Floats
from ..fitting.base import StopReason
from ..fitting.options import Ascent
from .model import FaultModel

#: The total is bounded if an endless supply lowers the log-likelihood by more than this.
LEAST_LOSS = 1e-3


@dataclass(frozen=True)
class Summit:
    """Where a climb ended."""

    model: FaultModel
    loglik: float
    stop_reason: StopReason
    trace: Floats

    def outcome(self) -> dict[str, Any]:
        """The fields of a Fit."""
        trace = (self.trace - self.trace[-1]) + self.loglik
        return {**vars(self), "trace": trace}


class Search(Protocol):
    """One family on one set of data.

    A method climbs from the models in `near`. With `widely` it also searches as a new fit would.
    """

    #: The largest total that the family's arithmetic bears, as a multiple of the faults found.
    reach: float

    def fit(self, start: FaultModel | None, ascent: Ascent) -> tuple[Summit, bool]:
        """The best model, and whether its total is bounded."""

    def endless(self, near: FaultModel) -> float:
        """The highest log-likelihood with an endless supply of faults."""

    def hold_omega(
        self, omega: float, near: Sequence[FaultModel], widely: bool
    ) -> tuple[float, FaultModel]:
        """The highest log-likelihood at this ω, and its model."""

    def hold_unseen(
        self, unseen: float, near: Sequence[FaultModel], widely: bool
    ) -> tuple[float, FaultModel]:
        """The same for the data together with this number of unrecorded faults.

        That number's Poisson term is taken relative to its own highest value, so that the result
        is the fit's log-likelihood at the number which the fit expects.
        """
