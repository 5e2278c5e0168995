"""From the modules of a program, their control flow and their failures to D0 and D1."""

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Floats, as_floats, as_vector, non_negative, positive, probabilities
from ..errors import InputError
from .matrices import as_matrix, normalized, off_diagonal, rates_of, require_entries


def _by_module(name: str, value: ArrayLike, control: Floats) -> Floats:
    return as_vector(name, value, length=len(control), like="control")


def _restart_laws(name: str, value: ArrayLike, n: int, most_axes: int) -> Floats:
    """Laws of the next module, for all modules alike or along the leading axes."""
    laws = as_floats(name, value)
    shapes = [(n,) * axes for axes in range(1, most_axes + 1)]
    if laws.shape not in shapes:
        listed = " or ".join(map(str, shapes))
        raise InputError(f"{name} has the shape {laws.shape}; it must be {listed}")
    return normalized(name, laws)


def _split_transfers(
    transfers: Floats, failure: ArrayLike, restart: ArrayLike | None
) -> tuple[Floats, Floats]:
    """The moves that the transfers make without a failure, and with one."""
    name, n = "transfer_failure", len(transfers)
    chance = as_floats(name, failure)
    if chance.ndim > 0:
        chance = as_matrix(name, chance, n)
    require_entries(name, chance, (chance >= 0) & (chance <= 1), "between 0 and 1")
    failed = transfers * chance
    if restart is not None:
        laws = _restart_laws("transfer_restart", restart, n, 3)
        if laws.ndim == 3:
            failed = np.einsum("il,ilj->ij", failed, laws)
        else:
            failed = failed.sum(axis=1, keepdims=True) * laws
    return transfers * (1 - chance), failed


def discrete_matrices(
    control: ArrayLike,
    failure: ArrayLike,
    transfer_failure: ArrayLike,
    restart: ArrayLike | None,
    transfer_restart: ArrayLike | None,
) -> tuple[Floats, Floats]:
    """Ledoux's equation 13."""
    flow = normalized("control", as_matrix("control", control))
    fails = probabilities("failure", _by_module("failure", failure, flow))[:, None]
    resumed = flow if restart is None else _restart_laws("restart", restart, len(flow), 2)
    D0, failed = _split_transfers((1 - fails) * flow, transfer_failure, transfer_restart)
    return D0, fails * resumed + failed


def continuous_matrices(
    control: ArrayLike,
    failure: ArrayLike,
    durations: ArrayLike | None,
    transfer_failure: ArrayLike,
    restart: ArrayLike | None,
    transfer_restart: ArrayLike | None,
) -> tuple[Floats, Floats]:
    """Littlewood's model, with restarts."""
    flow = as_matrix("control", control)
    if durations is None:
        transfers = rates_of("control", flow, joint="control (a generator, without durations)")
    else:
        means = positive("durations", _by_module("durations", durations, flow))
        transfers = normalized("control", flow) / means[:, None]
    n = len(flow)
    fails = non_negative("failure", _by_module("failure", failure, flow))[:, None]
    resumed = np.eye(n) if restart is None else _restart_laws("restart", restart, n, 2)
    silent, failed = _split_transfers(transfers, transfer_failure, transfer_restart)
    D1 = fails * resumed + failed
    return with_diagonal(silent, D1), D1


def with_diagonal(silent: Floats, D1: Floats) -> Floats:
    """The D0 of these rates, whose rows with those of D1 sum to zero."""
    rates = off_diagonal(silent)
    return np.asarray(rates - np.diag(rates.sum(axis=1) + D1.sum(axis=1)))
