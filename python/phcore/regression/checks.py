"""What is refused or warned of: coefficients that the data cannot give, and a poor baseline."""

import unicodedata
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _core
from .._arguments import Flags, Floats
from .._messages import counted, listing
from ..errors import DataWarning, IdentifiabilityWarning, InputError, Note
from ..fitting.findings import first_entry
from .coding import Coding
from .columns import Columns, Label
from .lives import Lives

#: A column repeats others if they leave less than this share of its variance.
_REPEATS = 1e-12
_MOST_COEFFICIENTS = 900
#: A baseline misfits if its cumulative hazard is this factor beyond bounds of this width.
_MISFIT_FACTOR, _MISFIT_DEVIATIONS = 1.05, 3


def _standardized(matrix: Floats) -> Floats:
    """Centred columns of length 1; zero where a column is constant but for rounding."""
    centred = matrix - matrix[0]
    sizes = np.maximum(centred.max(axis=0), -centred.min(axis=0))
    centred /= np.where(sizes > 1e-14 * abs(matrix[0]), sizes, np.inf)
    centred -= centred.mean(axis=0)
    centred /= np.sqrt(np.einsum("ij,ij->j", centred, centred)) + 1e-300
    return np.asarray(centred)


def _dependences(matrix: Floats) -> Iterator[tuple[int, list[int]]]:
    """Each column that is a constant plus a combination of earlier ones, and those."""
    standard = _standardized(matrix)
    gram = standard.T @ standard
    combinations = np.eye(len(gram))
    for j in range(len(gram)):
        if gram[j, j] < _REPEATS:
            yield j, [int(i) for i in np.flatnonzero(abs(combinations[j, :j]) > 1e-5)]
            continue
        shares = gram[j + 1 :, j] / gram[j, j]
        gram[j + 1 :] -= np.outer(shares, gram[j])
        combinations[j + 1 :] -= np.outer(shares, combinations[j])


def require_distinct(coding: Coding, matrix: Floats, lives: Lives) -> None:
    names, counted_rows = coding.names, lives.weights > 0
    if len(names) > _MOST_COEFFICIENTS:
        raise InputError(
            f"there are {len(names):,} coefficients; the limit is {_MOST_COEFFICIENTS}"
        )
    if (rows := int(counted_rows.sum())) <= len(names):
        raise InputError(
            f"the data have {counted(rows, 'row')} for {counted(len(names), 'coefficient')} and a "
            "baseline; there must be more rows than coefficients"
        )
    for j, others in _dependences(matrix if counted_rows.all() else matrix[counted_rows]):
        if not others:
            raise InputError(
                f"the covariate {names[j]!r} is constant, so its effect cannot be told from the "
                "baseline's scale; leave it out, as the model needs no intercept"
            )
        earlier = listing(repr(names[i]) for i in others)
        raise InputError(
            f"the covariate {names[j]!r} is collinear with {earlier}, so their effects cannot be "
            "told apart; leave one out"
        )


def note_outcomes(columns: Columns, lives: Lives) -> Iterator[Note]:
    """A whole frame is easily passed with the lifetimes still in it."""
    for name, values in columns.items():
        if lives.lower.size > 5 and np.array_equal(values, lives.lower):
            raise InputError(
                f"the covariate {name!r} holds the lifetimes themselves; leave it out, or name the "
                "covariates in a formula"
            )
        if np.array_equal(values, lives.upper < np.inf) or np.array_equal(
            values, lives.upper == np.inf
        ):
            yield (
                f"the covariate {name!r} says which rows are censored; if it is the data's own "
                "column of events, leave it out",
                IdentifiabilityWarning,
            )


def without_failures(matrix: Floats, lives: Lives) -> Flags:
    """The coefficients that can move without changing the fit of any row that ended."""
    loose = np.zeros(matrix.shape[1], bool)
    if lives.ended.any() and not lives.ended.all():
        for j, others in _dependences(matrix[lives.ended]):
            loose[[j, *others]] = True
    return loose


def note_loose(coding: Coding, columns: Columns, lives: Lives, loose: Flags) -> Iterator[Note]:
    if not loose.any():
        return
    names = [name for name, is_loose in zip(coding.names, loose, strict=True) if is_loose]
    groups = []
    for variable, values in columns.items():
        seen = np.unique(values[lives.ended])
        unseen = np.setdiff1d(values[lives.weights > 0], seen)
        has_groups = variable in coding.levels or seen.size <= len(coding.names) + 1
        if has_groups and unseen.size and any(variable in name for name in names):
            labels = listing((coding.label(variable, value) for value in unseen), 4)
            groups.append(f"{variable} is {labels}")
    finding = (
        f"the data do not bound the coefficient of {listing(names)}; trust neither it nor the "
        "lives that depend on it"
    )
    if groups:
        where = " or ".join(groups)
        finding = (
            f"no failure was seen where {where}, so {finding}, and merge or leave out that group"
        )
    else:
        finding += (
            "; look for covariates that are nearly collinear, or a group that is all censored"
        )
    yield finding, IdentifiabilityWarning


def note_alike_labels(coding: Coding) -> Iterator[Note]:
    for name, levels in coding.levels.items():
        first: dict[str, Label] = {}
        for label in levels:
            plain = " ".join(unicodedata.normalize("NFKC", str(label)).casefold().split())
            if (other := first.setdefault(plain.rstrip("."), label)) != label:
                yield (
                    f"the covariate {name!r} has the categories {other!r} and {label!r}, which are "
                    "fitted apart; spell them alike if they are one",
                    DataWarning,
                )
                break


def note_order_of_rows(data: Any, covariates: Any) -> Iterator[Note]:
    """pandas matches rows by their labels, and its users expect that."""
    if hasattr(data, "iloc") and hasattr(covariates, "iloc"):
        ours, theirs = data.index, covariates.index
        if len(ours) == len(theirs) and not ours.equals(theirs) and ours.isin(theirs).all():
            yield (
                "the data and the covariates have the same index in another order, but rows are "
                "matched by position; pass covariates.loc[data.index]",
                DataWarning,
            )


def note_misfit(tidy: _core.Observations, model: Any, times: Floats) -> Iterator[Note]:
    """Bounds take the baseline's shape for true. `tidy` and `times` are the data at the centre."""
    age = first_entry(tidy)
    at = np.quantile(times, [0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95])
    band = _core.LifeBounds(tidy).survival(at, _MISFIT_DEVIATIONS, age)
    hazard = model.cumulative_hazard(at) - model.cumulative_hazard(age)
    low, high = np.exp(-hazard * _MISFIT_FACTOR), np.exp(-hazard / _MISFIT_FACTOR)
    if (wrong := (band.high < low) | (band.low > high)).any():
        worst = np.argmax(wrong * abs(band.middle - np.exp(-hazard)))
        yield (
            f"the baseline does not fit: where it has {-np.expm1(-hazard[worst]):.1%} ended, the "
            f"data have about {1 - band.middle[worst]:.1%}; lives and their bounds may be far off, "
            "so see plot(), and try another order, or neither order nor transform",
            DataWarning,
        )


def note_few_failures(failures: float, df: int) -> Iterator[Note]:
    if failures < 2 * df:
        yield (
            f"the data hold {counted(failures, 'failure')} for {df} parameters, so standard errors "
            "and bounds may be much too narrow",
            IdentifiabilityWarning,
        )
