"""The explicit files of the PRISM model checker."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from .._arguments import Flags, Floats, show
from .._matrices import Matrix, csr
from ..errors import InputError
from .blueprint import Integers, reach
from .states import StateIndex, StateSet

_BUILT_IN = ("init", "deadlock")
#: A property cannot name a label that is a keyword of PRISM's language.
_RESERVED = re.compile(
    r"[ACEFGISUWX]|[PR]?(min|max){1,2}|[PR]|array|bool|clock|const|ctmc|deadlock|double|dtmc|"
    r"(end)?(init|invariant|module|observables|rewards|system)|false|filter|formula|func|global|"
    r"int|label|mdp|nondeterministic|observable|of|pomdp|popta|prob|probabilistic|pta|rate|"
    r"stochastic|true"
)
_SUFFIXES = (".tra", ".sta", ".lab", ".init")
_MOST_DEFAULT_LABELS = 1000


def label_sets(index: StateIndex, labels: Mapping[str, StateSet] | None) -> dict[str, Flags]:
    """The states of each label. A label is an identifier, which a state's name is made into."""
    if labels is None:
        sets: dict[str, Flags] = {}
        for state in index.states if len(index.states) <= _MOST_DEFAULT_LABELS else ():
            if isinstance(state, str):
                label = re.sub(r"^(?=\d|$)", "_", re.sub(r"\W+", "_", state, flags=re.ASCII))
                while label in sets or _RESERVED.fullmatch(label):
                    label += "_"
                sets[label] = index.members("states", [state])
        return sets
    if not isinstance(labels, Mapping):
        raise InputError(f"labels is {show(labels)}; it must be {{label: states}}")
    for label in labels:
        is_identifier = isinstance(label, str) and label.isascii() and label.isidentifier()
        if not is_identifier or _RESERVED.fullmatch(label):
            raise InputError(
                f"labels has the key {show(label)}; a label must be made of letters, digits and _, "
                "not begin with a digit, and not be a word that PRISM reserves, like init or A"
            )
    return {label: index.members(f"labels[{label!r}]", states) for label, states in labels.items()}


def _write_lines(path: Path, header: list[str], lines: Iterable[str]) -> None:
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{line}\n" for part in (header, lines) for line in part)


def write(
    path: str | os.PathLike[str], Q: Matrix, start: Floats, owners: Integers, sets: dict[str, Flags]
) -> list[Path]:
    """`owners` holds the state of each row of Q, in ascending order.

    PRISM's default engine drops the rows that cannot be reached before it reads the initial
    distribution by position, so they are left out here.
    """
    if not isinstance(path, str | os.PathLike) or not Path(path).name:
        raise InputError(f"path is {show(path)}; it must be the files' name without a suffix")
    stem = Path(path).with_suffix("") if Path(path).suffix in _SUFFIXES else Path(path)
    tra, sta, lab, init = paths = [stem.with_name(stem.name + suffix) for suffix in _SUFFIXES]
    matrix = csr(Q)
    kept = np.flatnonzero(reach(matrix > 0, start > 0))
    phases = kept - np.searchsorted(owners, owners[kept])
    entries, start, owners = matrix[kept][:, kept].tocoo(), start[kept], owners[kept]
    moves = (entries.row != entries.col) & (entries.data > 0)
    rows, columns, rates = entries.row[moves], entries.col[moves], entries.data[moves]
    is_stuck = np.bincount(rows, minlength=start.size) == 0
    own: defaultdict[int, str] = defaultdict(str)
    for number, members in enumerate(sets.values(), len(_BUILT_IN)):
        for state in np.flatnonzero(members).tolist():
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
