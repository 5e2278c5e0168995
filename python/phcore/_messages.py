"""The wording that readers share, for a caller in Python or on the command line."""

import contextvars
import importlib
from collections.abc import Iterable
from typing import Any

#: Set by the command line, so that a message names `--sheet` and not `sheet=`.
ON_COMMAND_LINE = contextvars.ContextVar("on_command_line", default=False)
_LISTED = 8


def option(name: str, value: object = ...) -> str:
    """An option as the caller would type it."""
    if not ON_COMMAND_LINE.get():
        return f"{name}={'' if value is ... else repr(value)}"
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return f"--{'' if value else 'no-'}{flag}"
    if value is ...:
        return f"--{flag}"
    text = str(value)
    return f"--{flag} {text if text.isalnum() else repr(text)}"


def listing(items: Iterable[object], most: int = _LISTED) -> str:
    texts = list(map(str, items))
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def printable(text: object) -> str:
    """One line, in which no character of a user's file can drive the terminal."""
    line = " ".join(str(text).split())
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)


def counted(number: float, noun: str) -> str:
    return f"{number:,.10g} {noun}{'' if number == 1 else 's'}"


def import_extra(module: str, extra: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"{purpose} needs phcore's {extra} extra: pip install {package}"
        ) from error
