"""The explicit files of the PRISM model checker."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from .._arguments import Flags, Floats, show
from .._matrices import Matrix, csr
from ..errors import InputError
from .blueprint import Integers
from .states import StateIndex, StateSet

_BUILT_IN = ("init", "deadlock")
_SUFFIXES = (".tra", ".sta", ".lab", ".init")
_MOST_DEFAULT_LABELS = 1000


def label_sets(index: StateIndex, labels: Mapping[str, StateSet] | None) -> dict[str, Flags]:
    """The states of each label. A label is an identifier, which a state's name is made into."""
    if labels is None:
        sets: dict[str, Flags] = {}
        for state in index.states if len(index.states) <= _MOST_DEFAULT_LABELS else ():
            if isinstance(state, str):
                label = re.sub(r"^(?=\d|$)", "_", re.sub(r"\W+", "_", state, flags=re.ASCII))
                while label in sets or label in _BUILT_IN:
                    label += "_"
                sets[label] = index.members("states", [state])
        return sets
    if not isinstance(labels, Mapping):
        raise InputError(f"labels is {show(labels)}; it must be {{label: states}}")
    for label in labels:
        is_identifier = isinstance(label, str) and label.isascii() and label.isidentifier()
        if not is_identifier or label in _BUILT_IN:
            raise InputError(
                f"labels has the key {show(label)}; a label must be made of letters, digits and _, "
                "not begin with a digit, and not be init or deadlock"
            )
    return {label: index.members(f"labels[{label!r}]", states) for label, states in labels.items()}


def _write_lines(path: Path, header: list[str], lines: Iterable[str]) -> None:
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{line}\n" for part in (header, lines) for line in part)


def write(
    path: str | os.PathLike[str], Q: Matrix, start: Floats, owners: Integers, sets: dict[str, Flags]
) -> list[Path]:
    """`owners` holds the state of each row of Q, in ascending order."""
    if not isinstance(path, str | os.PathLike) or not Path(path).name:
        raise InputError(f"path is {show(path)}; it must be the files' name without a suffix")
    stem = Path(path).with_suffix("") if Path(path).suffix in _SUFFIXES else Path(path)
    tra, sta, lab, init = paths = [stem.with_name(stem.name + suffix) for suffix in _SUFFIXES]
    entries = csr(Q).tocoo()
    moves = (entries.row != entries.col) & (entries.data > 0)
    rows, columns, rates = entries.row[moves], entries.col[moves], entries.data[moves]
    phases = np.arange(start.size) - np.searchsorted(owners, owners)
    is_stuck = np.bincount(rows, minlength=start.size) == 0
    own = [""] * (owners[-1] + 1)
    for number, members in enumerate(sets.values(), len(_BUILT_IN)):
        for state in np.flatnonzero(members):
            own[state] += f" {number}"
    marks = (
        " 0" * int(share > 0) + " 1" * int(stuck) + own[state]
        for share, stuck, state in zip(start, is_stuck, owners, strict=True)
    )
    try:
        _write_lines(
            tra,
            [f"{start.size} {rates.size}"],
            (f"{i} {j} {float(r)!r}" for i, j, r in zip(rows, columns, rates, strict=True)),
        )
        _write_lines(
            sta,
            ["(state,phase)"],
            (f"{k}:({s},{p})" for k, (s, p) in enumerate(zip(owners, phases, strict=True))),
        )
        _write_lines(
            lab,
            [" ".join(f'{k}="{label}"' for k, label in enumerate([*_BUILT_IN, *sets]))],
            (f"{k}:{mark}" for k, mark in enumerate(marks) if mark),
        )
        _write_lines(init, [], map(repr, start.tolist()))
    except OSError as error:
        raise InputError(f"path is {str(path)!r}; it cannot be written ({error})") from None
    return paths
