"""Griffe gives parameters that share an entry the type and default of the first, so part them."""

import re
from typing import Any

import griffe

_SHARED = re.compile(r"^(\w+(?:, \w+)+)\n((?:    .*\n)+)", re.MULTILINE)


class OneEntryEach(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring is not None:
            obj.docstring.value = _SHARED.sub(
                lambda entry: "".join(f"{name}\n{entry[2]}" for name in entry[1].split(", ")),
                obj.docstring.value,
            )
