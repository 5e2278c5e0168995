"""The call that made an object, kept as text for its report."""

import contextlib
import functools
import inspect
import os
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Made = TypeVar("Made")

_MOST_ITEMS = 12


def call_of(made: object) -> str | None:
    """None for what was loaded from a file, or not made by a recorded function."""
    return getattr(made, "__dict__", {}).get("_call")


def _is_literal(value: Any) -> bool:
    if isinstance(value, list | tuple | dict) and len(value) <= _MOST_ITEMS:
        return all(map(_is_literal, value.items() if isinstance(value, dict) else value))
    return value is None or isinstance(value, str | int | float | range)


def _text(name: str, value: Any) -> str:
    """An array or another large value goes by its parameter's name."""
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    return repr(value) if _is_literal(value) else call_of(value) or name


def recorded(
    public_name: str,
) -> Callable[[Callable[Arguments, Made]], Callable[Arguments, Made]]:
    """Have a function note its call on what it returns."""

    def decorate(function: Callable[Arguments, Made]) -> Callable[Arguments, Made]:
        names = tuple(inspect.signature(function).parameters)

        @functools.wraps(function)
        def call(*given: Arguments.args, **named: Arguments.kwargs) -> Made:
            made = function(*given, **named)
            texts = [_text(name, value) for name, value in zip(names, given, strict=False)]
            texts += [f"{name}={_text(name, value)}" for name, value in named.items()]
            with contextlib.suppress(TypeError):
                vars(made)["_call"] = f"phcore.{public_name}({', '.join(texts)})"
            return made

        return call

    return decorate
