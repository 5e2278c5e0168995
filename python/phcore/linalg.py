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
    """A row vector times a matrix exponential: v exp(T t).

    Parameters
    ----------
    T
        A generator or subgenerator, dense or SciPy sparse.
    v
        The row.
    times
        The values of t.

    Returns
    -------
    ndarray
        A row for each time.

    Examples
    --------
    >>> ph.linalg.expm_action([[-1, 1], [0, 0]], [1, 0], [0, 1]).round(4)
    array([[1.    , 0.    ],
           [0.3679, 0.6321]])
    """
    generator = to_generator(as_square("T", T))
    at = as_floats("times", times)
    rows = _core.expm_action(generator, as_vector("v", v), at)
    return rows.reshape(at.shape + rows.shape[1:])


def convolution_integral(T: Matrix, x: float, v1: ArrayLike, v2: ArrayLike) -> Floats:
    """The integral of exp(T (x − u)) v1 v2 exp(T u) over u in (0, x): Algorithm 1 of Okamura and
    Dohi.

    Parameters
    ----------
    T
        A generator or subgenerator.
    x
        The end of the integral.
    v1, v2
        A column and a row.

    Returns
    -------
    ndarray
        A matrix like `T`.

    Examples
    --------
    >>> ph.linalg.convolution_integral([[-1]], 2, [1], [1]).round(4)
    array([[0.2707]])
    """
    return _core.convolution_integral(
        to_generator(as_square("T", T)),
        as_number("x", x, allow_zero=True),
        as_vector("v1", v1),
        as_vector("v2", v2),
    )


def available_instruction_sets() -> list[str]:
    """The kernel sets that this processor can run, widest first.

    Returns
    -------
    list of str

    Examples
    --------
    >>> ph.linalg.available_instruction_sets()[-1]
    'baseline'
    """
    return _core.available_instruction_sets()


def instruction_set() -> str:
    """The vector kernels in use. The sets differ only in rounding.

    Returns
    -------
    str
        "avx512", "avx2" or "baseline".

    Examples
    --------
    >>> ph.linalg.instruction_set() in ph.linalg.available_instruction_sets()
    True
    """
    return _core.instruction_set()


def use_instruction_set(name: str) -> None:
    """Select a set for the whole process, as the variable PHCORE_SIMD does at start-up.

    Parameters
    ----------
    name
        One of `available_instruction_sets()`.

    Examples
    --------
    >>> ph.linalg.use_instruction_set(ph.linalg.instruction_set())
    """
    _core.use_instruction_set(as_choice("name", name, available_instruction_sets()))
