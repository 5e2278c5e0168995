"""What a forecast assumes, in a manager's words."""

from collections.abc import Iterator
from typing import NamedTuple

from ..data.faults import FaultData
from .covariates import design_notes, listed
from .plans import Plan

_KINDS = {
    "campaign": "a campaign (a frozen release under test)",
    "steady": "steady (a living product, with new code arriving)",
}
#: The faults are nearly gone if as much testing again would add less than this share.
_NEARLY_GONE = 0.1
#: A rate is called constant only if that share is above this.
_HARDLY_FALLS = 0.75
#: The record speaks against the regime that was stated if it leaves it less probability.
_UNLIKELY = {"campaign": 0.1, "steady": 0.02}
#: The rate has been rising if that of the last quarter is this many times the average.
_RISING = 1.3


class Belief(NamedTuple):
    told: str | None
    #: The probability of a living product, by the record alone.
    steady: float
    #: The probability of a constant rate, given what was told.
    constant: float
    #: The last quarter's rate over the record's.
    lately: float
    #: The faults expected of as much testing again, as a share of those so far.
    again: float

    @property
    def regime(self) -> str:
        return self.told or ("steady" if self.steady > 0.5 else "campaign")


def _percent(probability: float) -> str:
    """Real records bear out no greater certainty."""
    return "over 80%" if probability > 0.8 else f"{probability:.0%}"


def _regime(belief: Belief) -> str:
    kind = _KINDS[belief.regime]
    chance = belief.steady if belief.regime == "steady" else 1 - belief.steady
    if belief.told is None:
        return (
            f"The regime was not stated, so both are weighed; the record makes it "
            f"{_percent(chance)} likely that the project is {kind}."
        )
    doubt = " The record itself speaks against that." if chance < _UNLIKELY[belief.told] else ""
    return f"The project is {kind}, as stated.{doubt}"


def _course(belief: Belief) -> str:
    if belief.again < _NEARLY_GONE:
        return "The faults look nearly gone: as much testing again would find few."
    is_constant = bool(belief.constant > 0.5 and belief.again > _HARDLY_FALLS)
    return (
        f"{'The rate of faults looks constant. ' * is_constant}Going by this record and by other "
        f"projects, as much testing again would find about {belief.again:.0%} as many faults as so "
        "far."
    )


def _effort(data: FaultData, plan: Plan | None) -> str:
    if data.covariates is None:
        return "Testing goes on as hard as before."
    if plan is None:
        return f"No plan was given, so {listed(data.covariates)} keep the record's average effect."
    sizes = ", ".join(
        f"{name!r} {values.mean():,.4g} (so far {data.covariates[name].mean():,.4g})"
        for name, values in plan.covariates.items()
    )
    return f"Effort follows the plan, with this average in an interval: {sizes}."


def describe(belief: Belief, data: FaultData, plan: Plan | None, alone: bool) -> Iterator[str]:
    """`alone` is for a forecast whose mean is that of one model."""
    if alone:
        yield "The expected number takes this one model to be right; the interval does not."
    else:
        yield _regime(belief)
        yield _course(belief)
        if belief.lately > _RISING and belief.again < belief.lately:
            yield (
                "The rate has been rising, and is not taken to go on so. If it does, the faults "
                "may pass the interval's high end."
            )
    yield _effort(data, plan)
    for note in [*(text for text, _ in design_notes(data)), *(plan.notes if plan else ())]:
        yield f"{note[0].upper()}{note[1:]}."
