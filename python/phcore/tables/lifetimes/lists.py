"""The times of failures in one column, and those of suspensions in another."""

from typing import NamedTuple

import numpy as np

from ..._arguments import Flags, Floats
from ..._messages import counted
from ...data import Sample
from ..names import names
from ..numbers import amounts, glance, numbers
from ..roles import Roles
from ..states import CENSORED, is_flag, is_truth, states
from ..table import Column
from .vocabulary import is_duration

_FAILURES = names("failure failures failed fail ttf")
_COUNTS = names("n no nr num number count qty quantity")
_PLURALS = names("failures times")


class TwoLists(NamedTuple):
    failed: Column
    censored: Column

    def filled(self) -> tuple[Flags, Flags]:
        return ~self.failed.missing(), ~self.censored.missing()

    @property
    def is_row_by_row(self) -> bool:
        """Whether each row is one item, with a time in only one of the two columns."""
        return not np.logical_and(*self.filled()).any()

    def times(self) -> tuple[Floats, Floats]:
        """0 for an empty cell."""
        failed, censored = (amounts(c, np.where(c.missing(), 0, numbers(c))) for c in self)
        return failed, censored


def _is_no_time(column: Column) -> bool:
    return is_truth(states(column)) or is_flag(column) or bool(column.words & _COUNTS)


def _are_lists(pair: TwoLists) -> bool:
    """Rather than each item's time of failure, if any, beside the end of its observation."""
    if any((np.diff(filled.astype(int)) > 0).any() for filled in pair.filled()):
        return False
    if not pair.failed.missing().any():
        return bool(pair.censored.missing().any())
    outlives = (glance(pair.failed) > glance(pair.censored)).any()
    return bool(outlives or pair.failed.words & _PLURALS)


def find_two_lists(roles: Roles, *, row_by_row: bool = False) -> TwoLists | None:
    if roles.given.keys() - {"weight"}:
        return None
    columns = [c for c in roles.left_over if c.words & (_FAILURES | CENSORED) and c.holds_numbers]
    censored = [column for column in columns if column.words & CENSORED]
    failed = [column for column in columns if column not in censored]
    if len(failed) != 1 or len(censored) != 1 or any(map(_is_no_time, columns)):
        return None
    pair, others = TwoLists(*failed, *censored), [c for c in roles.left_over if c not in columns]
    # Beside other columns, bare names such as "failures" are a life table's counts.
    are_times = not others or (all(map(is_duration, pair)) and not any(map(is_duration, others)))
    if not (are_times and pair.is_row_by_row) and (
        row_by_row or others or roles.given or not _are_lists(pair)
    ):
        return None
    return TwoLists(*map(roles.use, pair))


def in_words(pair: TwoLists) -> str:
    failed, censored = (int(filled.sum()) for filled in pair.filled())
    return (
        f"{counted(failed, 'failure')} in {pair.failed} and "
        f"{counted(censored, 'censored value')} in {pair.censored}"
    )


def sample_of_lists(pair: TwoLists) -> tuple[Sample, str]:
    failed, censored = (
        times[kept] for times, kept in zip(pair.times(), pair.filled(), strict=True)
    )
    times = np.append(failed, censored)
    return Sample(times, event=np.arange(times.size) < failed.size), in_words(pair)
