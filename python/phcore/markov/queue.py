"""The detection-correction queue of Brazenas and Valakevicius."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Floats, as_integer
from .._immutable import Immutable
from ..distributions import PhaseType
from ..errors import InputError
from .accuracy import Tolerance
from .blueprint import MAX_SIZE, Blueprint, Clock, Integers, Moves, Times
from .expanded import ExpandedChain, as_orders
from .questions import Readout

_MOST_FAULTS = 3000


def _position(detected: Integers, fixed: Integers) -> Integers:
    return detected * (detected + 1) // 2 + fixed


class DetectionCorrection(Immutable):
    """Faults that are found one after another, and fixed one at a time in the order found.

    Parameters
    ----------
    faults
        Their number.
    detection, correction
        The time from one find to the next, and the time to fix one fault. Each is a time as in
        `MRGP.general`.
    order
        The phases of each time that is not phase-type.

    Examples
    --------
    >>> queue = ph.srm.DetectionCorrection(2, ph.Exponential(1), ph.Erlang(2, 1))
    >>> queue.fixed([5]).round(3)
    array([[0.125, 0.362, 0.513]])
    """

    faults: int
    detection: Any
    correction: Any
    order: int
    #: Its states are the pairs (detected, fixed), from (0, 0) to the absorbing (faults, faults).
    chain: ExpandedChain
    _detected: Integers
    _fixed: Integers

    def __init__(self, faults: int, detection: Any, correction: Any, order: int = 10) -> None:
        count, orders, times = (
            as_integer("faults", faults, 1, _MOST_FAULTS),
            as_orders(order),
            Times(),
        )
        clocks = (
            Clock("detection", times.of("detection", detection), keep_age=True),
            Clock("correction", times.of("correction", correction), keep_age=True),
        )
        a, b = (clock.time.order(orders) for clock in clocks)
        if (size := count * (count - 1) // 2 * a * b + count * (a + b) + 1) > MAX_SIZE:
            raise InputError(
                f"faults is {count}, which at orders {a} and {b} gives {size:,} phases; the limit "
                f"is {MAX_SIZE:,}"
            )
        detected, fixed = np.tril_indices(count + 1)
        finding, fixing = np.flatnonzero(detected < count), np.flatnonzero(fixed < detected)
        moves = Moves(
            source=np.append(finding, fixing),
            target=np.append(_position(detected + 1, fixed)[finding], fixing + 1),
            weight=np.ones(finding.size + fixing.size),
            clock=np.repeat([0, 1], [finding.size, fixing.size]),
        )
        states = tuple(zip(detected.tolist(), fixed.tolist(), strict=True))
        self._set(faults=count, detection=detection, correction=correction, order=orders.fitted)
        self._set(_detected=detected, _fixed=fixed)
        self._set(chain=ExpandedChain(Blueprint(states, clocks, moves), orders))

    @functools.cached_property
    def completion_time(self) -> PhaseType:
        """The time until the last fault is fixed."""
        return self.chain.first_passage((self.faults, self.faults))

    def detected(
        self, times: ArrayLike, *, tol: float | None = None, rtol: float | None = None
    ) -> Floats:
        """For each time, the probabilities that 0, 1, ..., `faults` have been found.

        Parameters
        ----------
        times
            Times in any shape and order; `inf` stands for the limit.
        tol, rtol
            The error to reach, as in `CTMC`.

        Returns
        -------
        ndarray
            A row for each time.

        Examples
        --------
        >>> queue = ph.srm.DetectionCorrection(2, ph.Exponential(1), ph.Erlang(2, 1))
        >>> queue.detected([1]).round(3)
        array([[0.368, 0.368, 0.264]])
        """
        return self._counts(self._detected, times, Tolerance.of(tol, rtol))

    def fixed(
        self, times: ArrayLike, *, tol: float | None = None, rtol: float | None = None
    ) -> Floats:
        """For each time, the probabilities that 0, 1, ..., `faults` have been fixed.

        Parameters
        ----------
        times
            Times in any shape and order; `inf` stands for the limit.
        tol, rtol
            The error to reach, as in `CTMC`.

        Returns
        -------
        ndarray
            A row for each time.

        Examples
        --------
        >>> queue = ph.srm.DetectionCorrection(2, ph.Exponential(1), ph.Erlang(2, 1))
        >>> queue.fixed([5]).round(3)
        array([[0.125, 0.362, 0.513]])
        """
        return self._counts(self._fixed, times, Tolerance.of(tol, rtol))

    def waiting(
        self, times: ArrayLike, *, tol: float | None = None, rtol: float | None = None
    ) -> Floats:
        """For each time, the probabilities that 0, 1, ... wait behind the fault in work.

        Parameters
        ----------
        times
            Times in any shape and order; `inf` stands for the limit.
        tol, rtol
            The error to reach, as in `CTMC`.

        Returns
        -------
        ndarray
            A row for each time.

        Examples
        --------
        >>> queue = ph.srm.DetectionCorrection(2, ph.Exponential(1), ph.Erlang(2, 1))
        >>> queue.waiting([1]).round(3)
        array([[0.778, 0.222]])
        """
        return self._counts(
            np.maximum(self._detected - self._fixed - 1, 0), times, Tolerance.of(tol, rtol)
        )

    def _counts(self, count: Integers, times: ArrayLike, tolerance: Tolerance) -> Floats:
        readout = Readout.grouped(count, int(count.max()) + 1)
        return self.chain._sweep(readout, times, None, tolerance)[0]
