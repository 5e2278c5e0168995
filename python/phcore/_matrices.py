"""Dense and sparse matrices on their way to the core and back."""

import sys
from typing import Any, TypeAlias

from . import _core
from ._arguments import as_floats, read_only
from .errors import InputError

#: A NumPy array or a SciPy CSR array.
Matrix: TypeAlias = Any


def is_sparse(matrix: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")  # not imported unless the user has
    return sparse is not None and bool(sparse.issparse(matrix))


def csr(arguments: object, size: int | None = None) -> Matrix:
    """A read-only CSR copy of a matrix, or of the core's (data, indices, indptr) and a size."""
    from scipy import sparse

    shape = None if size is None else (size, size)
    matrix = sparse.csr_array(arguments, shape=shape, dtype=float, copy=True)
    matrix.sum_duplicates()
    for part in (matrix.data, matrix.indices, matrix.indptr):
        read_only(part)
    return matrix


def as_square(name: str, value: Any) -> Matrix:
    """A read-only copy of a square matrix, which stays sparse if it is."""
    matrix = value if is_sparse(value) else as_floats(name, value)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} has the shape {matrix.shape}; it must be a square matrix")
    if matrix.dtype.kind == "c":
        raise InputError(f"{name} is complex; it must hold real numbers")
    return csr(matrix) if is_sparse(matrix) else read_only(matrix.copy())


def to_generator(T: Matrix) -> _core.Generator:
    return _core.Generator((T.data, T.indices, T.indptr) if is_sparse(T) else T)


def from_generator(generator: _core.Generator, *, sparse: bool) -> Matrix:
    if not sparse:
        return read_only(generator.dense())
    from scipy.sparse import diags_array

    return csr(csr(generator.jumps, generator.rates.size) - diags_array(generator.rates))
