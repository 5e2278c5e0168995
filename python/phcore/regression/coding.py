"""How covariates become the columns of numbers that the coefficients multiply."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import Floats, is_frame, name_rows, read_only
from .._messages import counted, listing
from ..errors import InputError
from .columns import Columns, Label, as_codes, as_numbers, levels_of, named_columns
from .formulas import Formula

_MOST_LEVELS = 500


@dataclass(frozen=True, kw_only=True, eq=False)
class Coding:
    #: The covariates that are used, and the levels of those that hold labels.
    variables: tuple[str, ...]
    levels: dict[str, tuple[Label, ...]]
    formula: str | None
    formula_state: str | None
    #: Of the coefficients, and the places among them of each term.
    names: tuple[str, ...]
    terms: dict[str, tuple[int, ...]]

    def matrix(self, columns: Columns) -> Floats:
        if self.formula is None:
            return _plain_matrix(columns, self.levels)
        expansion = Formula(self.formula).expand(columns, self.levels, self.formula_state)
        if expansion.names != self.names:
            raise InputError(f"the formula now gives {listing(expansion.names)}; fit it again")
        return _finite(expansion.matrix, self.names)

    def rows(self, given: Any) -> tuple[Floats, bool]:
        """The matrix of new rows, and whether they were one row and no table."""
        if hasattr(given, "to_dict") and np.ndim(given) == 1:  # a row of a frame, or a column
            labelled = {str(key): value for key, value in given.to_dict().items()}
            given = labelled if labelled.keys() & set(self.variables) else given.to_numpy()
        if isinstance(given, Mapping):
            named = {str(key): value for key, value in given.items()}
        elif is_frame(given) or (isinstance(given, list) and given and is_frame(given[0])):
            named = named_columns("the row", given)
        else:
            named = self._by_position(np.asarray(given, dtype=object))
        _require_columns("the row", self.variables, named)
        sizes = {np.size(named[name]) for name in self.variables if np.ndim(named[name])}
        if len(sizes) > 1 or 0 in sizes:
            raise InputError(
                f"the rows' columns have {listing(sorted(sizes))} entries; they must be equally "
                "many, and not none"
            )
        count = max(sizes, default=1)
        columns = {n: named[n] if np.ndim(named[n]) else [named[n]] * count for n in self.variables}
        return self.matrix(_coded(columns, self.levels)), not sizes

    def _by_position(self, values: Any) -> dict[str, Any]:
        count = len(self.variables)
        if count == 1 and (values.ndim == 0 or (values.ndim == 1 and values.size != 1)):
            return {self.variables[0]: values[()]}
        if values.ndim not in (1, 2) or values.shape[-1] != count:
            raise InputError(
                f"the row has the shape {values.shape}; it must have a value for each of "
                f"{listing(self.variables)}"
            )
        return dict(zip(self.variables, values.T, strict=True))

    def label(self, name: str, value: float) -> str:
        """One value of a column, as the user gave it."""
        return str(self.levels[name][int(value)]) if name in self.levels else f"{value:.6g}"


def _require_columns(what: str, needed: tuple[str, ...], given: dict[str, Any]) -> None:
    if absent := [name for name in needed if name not in given]:
        present = listing(map(repr, given)) or "nothing"
        raise InputError(f"{what} has no {listing(map(repr, absent))}; it has {present}")


def _coded(given: dict[str, Any], levels: dict[str, tuple[Label, ...]]) -> Columns:
    return {
        name: as_codes(name, column, levels[name]) if name in levels else as_numbers(name, column)
        for name, column in given.items()
    }


def _finite(matrix: Floats, names: tuple[str, ...]) -> Floats:
    if not (finite := np.isfinite(matrix)).all():
        first = int(np.argmin(finite.all(axis=0)))
        raise InputError(
            f"the term {names[first]} has no finite value in {name_rows(~finite[:, first])}"
        )
    return matrix


def _plain_matrix(columns: Columns, levels: dict[str, tuple[Label, ...]]) -> Floats:
    """Each level but the first has a column of zeros and ones."""
    blocks = [
        values == np.arange(1, len(levels[name]))[:, None] if name in levels else values[None]
        for name, values in columns.items()
    ]
    return np.concatenate(blocks, dtype=float).T


def _levels(given: dict[str, Any], count: int) -> dict[str, tuple[Label, ...]]:
    levels = {name: found for name, c in given.items() if (found := levels_of(name, c)) is not None}
    for name, found in levels.items():
        if len(found) == 1:
            raise InputError(f"the covariate {name!r} is {found[0]!r} in every row; leave it out")
        if len(found) > min(_MOST_LEVELS, max(count / 2, 10)):
            raise InputError(
                f"the covariate {name!r} has {len(found):,} different labels in "
                f"{counted(count, 'row')}, such as {listing(map(repr, found[:3]))}; leave it out "
                "if it names the items, or convert it if it holds numbers"
            )
    return levels


def code(covariates: Any, formula: str | None, count: int) -> tuple[Coding, Columns, Floats]:
    """The coding that these covariates call for, their columns, and their matrix."""
    given = named_columns("covariates", covariates)
    parsed = None if formula is None else Formula(formula)
    variables = tuple(given) if parsed is None else parsed.variables
    if not variables:
        raise InputError("there is no covariate; use fit for lifetimes alone")
    _require_columns("covariates", variables, given)
    given = {name: given[name] for name in variables}
    for name, column in given.items():
        if (
            size := len(column) if hasattr(column, "__len__") and not isinstance(column, str) else 1
        ) != count:
            raise InputError(
                f"the covariate {name!r} has {counted(size, 'row')}; it must have one for each of "
                f"the data's {count:,}"
            )
    levels = _levels(given, count)
    columns = {name: read_only(c.copy()) for name, c in _coded(given, levels).items()}
    state = None
    if parsed is None:
        listed: list[str] = []
        terms = {}
        for name in variables:
            own = [f"{name}[T.{level}]" for level in levels[name][1:]] if name in levels else [name]
            terms[name] = tuple(range(len(listed), len(listed) + len(own)))
            listed += own
        matrix, names = _plain_matrix(columns, levels), tuple(listed)
    else:
        parsed.check_temperatures(columns)
        matrix, names, terms, state = parsed.expand(columns, levels)
        if empty := [term for term, places in terms.items() if not places]:
            raise InputError(f"the term {empty[0]} is constant, or repeats others; leave it out")
    coding = Coding(
        variables=variables,
        levels=levels,
        formula=formula,
        formula_state=state,
        names=names,
        terms=terms,
    )
    return coding, columns, _finite(matrix, names)
