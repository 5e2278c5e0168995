"""Accounting for the columns of a table: each is given a role, set aside, or left over."""

import datetime
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NoReturn, TypeAlias, TypeVar

import numpy as np

from .._arguments import Flags, show
from .._immutable import Immutable
from .._messages import ON_COMMAND_LINE, counted, listing, option
from ..errors import DataWarning, InputError, warn
from .names import bare_key, name_key, unit_of
from .numbers import FORMULA
from .sources import Dialect, Key
from .table import Column
from .where import matching

Where: TypeAlias = Mapping[Any, object]
When: TypeAlias = float | str | datetime.date
Read = TypeVar("Read", bound=Immutable)


def where_option(column: Column, value: object = ...) -> str:
    """The option that keeps the rows with one value, by default the column's first."""
    value = column.sample[0] if value is ... else value
    value = int(value) if isinstance(value, float) and value.is_integer() else value
    if ON_COMMAND_LINE.get():
        return option("where", f"{column.key}={value}")
    return option("where", {column.key: value})


def _said(wanted: object) -> str:
    return (
        " or ".join(map(show, wanted[:8])) if isinstance(wanted, list) and wanted else show(wanted)
    )


class Roles:
    """Hands out each column once: by the user's word first, and otherwise by its name."""

    def __init__(
        self,
        source: Any,
        dialect: Dialect,
        known: Iterable[str],
        named: Mapping[str, Key | None],
        ignore: Key | Iterable[Key],
        where: Where | None,
        drop_missing: bool,
    ) -> None:
        if not isinstance(where, Mapping | None):
            raise InputError(f"where is {show(where)}; it must be like {{'column': value}}")
        given = {role: key for role, key in named.items() if key is not None}
        ignored = list(ignore) if isinstance(ignore, list | tuple | set) else [ignore]
        keys = map(str, [*given.values(), *(where or ())])
        wanted = {name_key(key) for key in keys if not key.isdigit()}
        self.table = dialect.open(source, {*known, *wanted} - {""})
        self.given = {role: self.look_up(role, key) for role, key in given.items()}
        if len(set(self.given.values())) < len(self.given):
            self.table.fail(f"one column is named for two of {listing(self.given)}")
        self.ignored = {self.look_up("ignore", key) for key in ignored}
        self._taken = {*self.given.values(), *self.ignored}
        self._aside: set[Column] = set()
        self._drops_missing = drop_missing
        #: The columns by which the user chose the rows.
        self.filters: set[Column] = set()
        self._choose_rows(where or {})

    def _named(self, role: str, key: object) -> list[Column]:
        columns = self.table.columns
        for form in (str, name_key, bare_key):
            if found := [column for column in columns if form(column.name) == form(str(key)) != ""]:
                return found
        if str(key) in map(str, range(1, len(columns) + 1)):
            return [columns[int(str(key)) - 1]]
        return self.fail(f"{option(role, key)} is neither a column's name nor its position from 1")

    def look_up(self, role: str, key: object) -> Column:
        found = self._named(role, key)
        if len(found) > 1:
            self.table.fail(
                f"{len(found)} columns are named {show(key)}; give a position, such as "
                f"{option(role, found[0].index + 1)}"
            )
        return found[0]

    def _choose_rows(self, where: Where) -> None:
        table, before = self.table, len(self.table)
        for key, wanted in where.items():
            columns = self._named("where", key)  # Jira repeats a column for each label
            kept = np.logical_or.reduce([matching(column, wanted) for column in columns])
            if not kept.any():
                rows = "row" if len(table) == before else "remaining row"
                holds = columns[0].choices() or "no values"
                table.fail(f"no {rows} has {_said(wanted)} in {columns[0]}, which holds {holds}")
            table.keep(kept)
            self.filters.update(columns)
        if where:
            rule = " and ".join(f"{show(key)} is {_said(value)}" for key, value in where.items())
            table.note(f"{len(table):,} of {counted(before, 'row')} kept, where {rule}")

    def fail(self, problem: str) -> NoReturn:
        """An error that lists the columns."""
        table = self.table
        if not table.has_header:
            problem += f". There is no header, and the columns are 1 to {len(table.columns)}"
            if table.delimiter == "," and len(table.columns) == 2:
                problem += f"; if the commas are decimal marks, pass {option('decimal', ',')}"
        else:
            problem += f". The columns are {listing((show(c.key) for c in table.columns), 20)}"
        if table.guessed_encoding:
            problem += f"; the file is not UTF-8, so its names may need {option('encoding')}"
        table.fail(problem)

    @property
    def free(self) -> list[Column]:
        return [column for column in self.table.columns if column not in self._taken]

    @property
    def left_over(self) -> list[Column]:
        """The free columns that could yet change the answer."""
        columns = [column for column in self.free if column not in self.filters | self._aside]
        return [column for column in columns if not (column.is_numbering or column.is_blank)]

    def matching(self, spellings: Collection[str]) -> list[Column]:
        """The free columns with one of these names; a name with a unit only if none is without."""
        exact = [column for column in self.free if name_key(column.name) in spellings]
        return exact or [column for column in self.free if bare_key(column.name) in spellings]

    def use(self, column: Column) -> Column:
        self._taken.add(column)
        return column

    def claim(self, role: str, key: Key) -> Column:
        """A column that the user named for a role which several may have."""
        if (column := self.look_up(role, key)) in self._taken:
            self.table.fail(f"{column} is named twice, the second time by {option(role, key)}")
        return self.use(column)

    def set_aside(self, *columns: Column) -> None:
        """These are accounted for, though not used."""
        self._aside.update(columns)

    def take(self, role: str, candidates: list[Column]) -> Column | None:
        candidates = [column for column in candidates if not column.is_level] or candidates
        if len(candidates) > 1:
            self.table.fail(
                f"{' and '.join(map(str, candidates[:4]))} could each be the {role} column; name "
                f"one, as in {option(role, candidates[0].key)}"
            )
        return self.use(candidates[0]) if candidates else None

    def find(self, role: str, spellings: Collection[str]) -> Column | None:
        return self.given.get(role) or self.take(role, self.matching(spellings))

    def measured(self) -> list[Column]:
        """The free columns of numbers or dates, apart from one that numbers the rows."""
        if len(self.table.columns) == 1:
            return self.free
        columns = [c for c in self.left_over if not c.is_level] or self.left_over
        plain = [column for column in columns if column.holds_numbers or column.holds_dates]
        return plain or [column for column in columns if column.holds_clocks or column.holds_bounds]

    def drop_missing(self, *columns: Column | None) -> bool:
        """Leave out the rows that lack one of these, if the user asked; and say if any went."""
        if not self._drops_missing:
            return False
        missing = np.zeros(len(self.table), bool)
        for column in filter(None, columns):
            missing |= column.missing()
        return self.drop(missing)

    def drop(self, missing: Flags) -> bool:
        """The same for rows that are marked as missing."""
        if not self._drops_missing:
            return False
        if missing.all():
            self.table.fail("every row has a missing value")
        if missing.any():
            self.table.note(f"{self.table.name_rows(missing)} left out as missing")
            self.table.keep(~missing)
        return bool(missing.any())

    def refuse_formulas(self) -> None:
        """Before a column is taken for want of another, which may be the one without values."""
        for column in self.left_over:
            if column.holds_formulas:
                column.fail(int(np.argmin(column.missing())), FORMULA)

    def _refuse_mixed_units(self) -> None:
        """As in "5 ms" above "2 s", where the numbers alone would mislead."""
        for column in self.free:
            is_unit = name_key(column.name) in ("", "unit", "units", "timeunit")
            timed = [cell for cell in column.sample if unit_of(cell)] if is_unit else []
            if timed and (timed == column.sample or (column.name and "ms" in timed)):
                units = column.distinct.map(lambda cell: str(unit_of(cell)), str)
                column.require(
                    units == units[0],
                    "is another unit than the first row's",
                    f"use one unit, or pass {option('ignore', column.key)}",
                )

    def finish(self, data: Read, meaning: str) -> Read:
        """Give the data their `reading`, and warn of what must not be missed."""
        table = self.table
        self._refuse_mixed_units()
        table.note_empty_rows()
        unused = [show(c.key) for c in self.free if not c.is_blank and c not in self.filters]
        notes = [meaning, *table.warnings, *table.notes]
        if unused:
            notes.append(f"columns not used: {listing(unused)}")
        data._set(reading=f"Read {table.source} as {'; '.join(notes)}.")
        for message in table.warnings:
            warn(f"{table.source}: {message}", DataWarning)
        return data
