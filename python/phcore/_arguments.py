"""Checks of users' arguments. Each message names the argument, the value and the rule."""

import contextlib
import itertools
import numbers
import os
import reprlib
import sys
from collections.abc import Collection, Mapping
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
#: What a vectorized method returns: a NumPy scalar for a number, otherwise an array.
Shaped: TypeAlias = Any

_ROWS_NAMED = 8


def show(value: object) -> str:
    """A short form of any value, for a message."""
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)


def is_frame(value: object) -> bool:
    """A data frame of any library, a dictionary of columns or a structured array; or a series of
    pandas that counts the values of its index, as `groupby(...).size()` does."""
    given: Any = value
    if isinstance(value, np.ndarray):
        return value.dtype.names is not None
    if hasattr(value, "iloc") and given.ndim == 1:
        is_count = given.name in (None, "count", "size") and given.dtype.kind in "iu"
        return is_count and any(name is not None for name in given.index.names)
    return (
        isinstance(value, Mapping) or hasattr(value, "collect_schema") or hasattr(value, "columns")
    )


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.setflags(write=False)
    return array


def as_floats(name: str, value: object) -> Floats:
    """An array of any shape, perhaps the argument itself. None, NA and masked entries are NaN."""
    try:
        array = np.asanyarray(value)
        if array.dtype == object and (pandas := sys.modules.get("pandas")) is not None:
            array = np.where(pandas.isna(array), np.nan, array)
        if array.dtype.kind in "mM":
            raise TypeError("divide dates or durations by a unit of time first")
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its entries have the type {array.dtype.name}")
        return np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} is {show(value)}; it must hold real numbers ({error})") from None


def as_real_or_complex(name: str, value: Any) -> NDArray[Any]:
    with contextlib.suppress(TypeError, ValueError):
        if (array := np.asarray(value)).dtype.kind == "c":
            return array
    return as_floats(name, value)


def as_list(name: str, value: Any, most: int, content: str) -> list[Any]:
    """The items of any iterable, an endless one excepted."""
    try:
        items = list(itertools.islice(value, most + 1))
    except TypeError:
        raise InputError(f"{name} is {show(value)}; it must be a list of {content}") from None
    if not 0 < len(items) <= most:
        size = f"longer than {most}" if items else "empty"
        raise InputError(f"{name} is {size}; it must hold from 1 to {most} {content}")
    return items


def as_vector(name: str, value: object, *, length: int | None = None, like: str = "") -> Floats:
    """A read-only copy of one dimension, also from a column. A number is repeated to `length`."""
    array = as_floats(name, value)
    if array.ndim == 0:
        array = np.broadcast_to(array, 1 if length is None else length)
    if array.ndim > 2 or (array.ndim == 2 and 1 not in array.shape):
        raise InputError(f"{name} has the shape {array.shape}; it must have one dimension")
    if length is not None and array.size != length:
        raise InputError(f"{name} has {array.size} entries; it must have {length}, like {like}")
    return read_only(array.flatten())


def name_rows(flags: Flags) -> str:
    """For example "rows 3, 8 (counted from 0)"."""
    rows = np.flatnonzero(flags)
    listed = ", ".join(map(str, rows[:_ROWS_NAMED]))
    more = f" and {rows.size - _ROWS_NAMED} more" if rows.size > _ROWS_NAMED else ""
    return f"row{'s' if rows.size > 1 else ''} {listed}{more} (counted from 0)"


def require(name: str, values: Floats, holds: Flags, rule: str) -> None:
    """Raise for the first entry where the rule does not hold."""
    if holds.all():
        return
    first = int(np.argmin(holds))
    where = f"[{first}]" if values.ndim > 0 else ""
    others = f"; this fails in {name_rows(~holds)}" if holds.size - holds.sum() > 1 else ""
    raise InputError(f"{name}{where} is {values.flat[first]:.10g}; it must be {rule}{others}")


def non_negative(name: str, values: Floats) -> Floats:
    require(name, values, (values >= 0) & (values < np.inf), "finite and not negative")
    return values


def positive(name: str, values: Floats) -> Floats:
    require(name, values, (values > 0) & (values < np.inf), "finite and positive")
    return values


def probabilities(name: str, values: Floats) -> Floats:
    require(name, values, (values >= 0) & (values <= 1), "between 0 and 1")
    return values


def ascending(name: str, values: Floats) -> Floats:
    rises = np.concatenate([[True], values[1:] > values[:-1]])
    require(name, values, rises, "above the entry before it")
    return values


def as_number(name: str, value: object, *, allow_zero: bool = False) -> float:
    """One finite number that is positive, or with `allow_zero` not negative."""
    array = as_floats(name, value)
    if array.ndim > 0 or value is None:
        raise InputError(f"{name} is {show(value)}; it must be one number")
    return float((non_negative if allow_zero else positive)(name, array))


def as_level(name: str, value: object) -> float:
    """A probability strictly between 0 and 1."""
    if not (level := as_number(name, value)) < 1:
        raise InputError(f"{name} is {level:.10g}; it must be below 1")
    return level


def as_integer(name: str, value: object, least: int = 1, most: int = 2**62) -> int:
    """A whole number in a range; 3.0 is one, and True is not."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64)
    if not is_number or cast(float, value) % 1 != 0:
        raise InputError(f"{name} is {show(value)}; it must be a whole number")
    whole = int(cast(float, value))
    if not least <= whole <= most:
        bound = f"at least {least}" if whole < least else f"at most {most}"
        raise InputError(f"{name} is {show(value)}; it must be {bound}")
    return whole


def as_choice(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(repr(choice) for choice in choices)
        raise InputError(f"{name} is {show(value)}; it must be one of {listed}")
    return value


def as_shape(size: object) -> tuple[int, ...]:
    """The shape that a `size` argument asks for; None is one value."""
    if size is None:
        return ()
    sides = size if isinstance(size, tuple | list) else (size,)
    shape = tuple(as_integer("size", side, 0) for side in sides)
    if np.prod(shape, dtype=float) > 2e9:
        raise InputError(f"size is {show(size)}; the limit is 2e9 values")
    return shape


def draw_seed(random_state: Any) -> int:
    """A seed for the core, from None, an integer, or a NumPy Generator or RandomState."""
    if random_state is None:
        return int.from_bytes(os.urandom(8), "little") >> 1
    if type(bits := getattr(random_state, "bit_generator", None)) is np.random.PCG64:
        return bits.random_raw() >> 1  # what `integers` gives below, in a third of the time
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**63, dtype=np.int64))
    if not isinstance(random_state, np.timedelta64):  # which NumPy counts as an integer
        with contextlib.suppress(TypeError, ValueError):
            return int(np.random.default_rng(random_state).integers(2**63))
    raise InputError(
        f"random_state is {show(random_state)}; it must be None, a whole number that is not "
        "negative, or a NumPy generator"
    )
