"""Any move between any phases."""

import numpy as np

from .base import Family, Pattern


class General(Family):
    name, new_phases = "general", "last"

    def pattern(self, order: int) -> Pattern:
        every = np.ones(order, bool)
        return Pattern(every, ~np.eye(order, dtype=bool), every)

    def template(self, order: int) -> None:
        """The core starts from the best acyclic model."""
