"""`.plot()` reaches the layer above by name when it is called, as pandas finds its back end."""

import importlib
from typing import Any


class Plottable:
    def plot(self, kind: str | None = None, *, ax: Any = None, **options: Any) -> Any:
        """Draw on `ax` or in a new figure, and return the axes; see `phcore.plotting.plot`."""
        return importlib.import_module("phcore.plotting").plot(self, kind, ax=ax, **options)
