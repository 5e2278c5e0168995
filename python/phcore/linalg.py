"""Matrix exponentials by uniformization, and the choice of vector instructions."""

from numpy.typing import ArrayLike

from . import _core
from ._arguments import Floats, as_choice, as_floats, as_number, as_vector
from ._matrices import Matrix, as_square, to_generator

__all__ = [
    "available_instruction_sets",
    "convolution_integral",
    "expm_action",
    "instruction_set",
    "use_instruction_set",
]


def expm_action(T: Matrix, v: ArrayLike, times: ArrayLike) -> Floats:
    """The rows v exp(T t) of a dense or sparse (sub)generator, one for each of `times`."""
    generator = to_generator(as_square("T", T))
    at = as_floats("times", times)
    rows = _core.expm_action(generator, as_vector("v", v), at)
    return rows.reshape(at.shape + rows.shape[1:])


def convolution_integral(T: Matrix, x: float, v1: ArrayLike, v2: ArrayLike) -> Floats:
    """The integral of exp(T (x − u)) v1 v2 exp(T u) over u in (0, x); v1 is a column, v2 a row.

    This is Algorithm 1 of Okamura and Dohi.
    """
    return _core.convolution_integral(
        to_generator(as_square("T", T)),
        as_number("x", x, allow_zero=True),
        as_vector("v1", v1),
        as_vector("v2", v2),
    )


def available_instruction_sets() -> list[str]:
    """The kernel sets that this processor can run, widest first."""
    return _core.available_instruction_sets()


def instruction_set() -> str:
    """The set in use: "avx512", "avx2" or "baseline"."""
    return _core.instruction_set()


def use_instruction_set(name: str) -> None:
    """Select a set for the whole process, as the variable PHCORE_SIMD does at start-up."""
    _core.use_instruction_set(as_choice("name", name, available_instruction_sets()))
