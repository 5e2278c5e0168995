"""The base of models and data: values that are rebuilt from their constructor's arguments."""

import functools
import inspect
from types import MappingProxyType
from typing import Any, NoReturn

import numpy as np


@functools.cache
def _argument_names(cls: type) -> tuple[str, ...]:
    return tuple(inspect.signature(cls).parameters)


def _rebuild(cls: type, arguments: dict[str, Any]) -> Any:
    return cls(**arguments)


class Immutable:
    """Each argument of the constructor is an attribute of the same name, and cannot be changed."""

    def _set(self, **attributes: object) -> None:
        self.__dict__.update(attributes)

    def _arguments(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in _argument_names(type(self))}  # type: ignore[arg-type]
        # A read-only view of a dict cannot be pickled.
        return given | {name: dict(v) for name, v in given.items() if type(v) is MappingProxyType}

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable; make a new one to change {name}")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable; {name} cannot be deleted")

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), self._arguments())

    def __repr__(self) -> str:
        def text(value: object) -> str:
            if isinstance(value, np.ndarray):
                return np.array2string(value, separator=", ", threshold=40, precision=6)
            if isinstance(value, dict):
                return "{" + ", ".join(f"{key!r}: {text(v)}" for key, v in value.items()) + "}"
            return repr(value)

        given = {name: value for name, value in self._arguments().items() if value is not None}
        listed = ", ".join(f"{name}={text(value)}" for name, value in given.items())
        return f"{type(self).__name__}({listed})"
