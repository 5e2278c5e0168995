"""`.plot()` reaches the layer above by name when it is called, as pandas finds its back end."""

import importlib
from typing import Any


class Plottable:
    def plot(self, kind: str | None = None, *, ax: Any = None, **options: Any) -> Any:
        """Draw a picture; this needs matplotlib.

        Parameters
        ----------
        kind, options
            Which picture, and its options, as `phcore.plotting.plot` lists them.
        ax
            The axes to draw on. None makes a new figure.

        Returns
        -------
        Axes or ndarray of Axes

        Examples
        --------
        >>> ph.Erlang(3, 2).plot("hazard").figure.savefig("hazard.png")
        """
        return importlib.import_module("phcore.plotting").plot(self, kind, ax=ax, **options)
