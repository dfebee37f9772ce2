"""The array types that the whole solver shares.

Most of the solver works on one small matrix for each Fourier mode. Such a `Matrix` is a list of
rows, so that an entry which is zero for every mode stays a plain 0 and costs nothing. `stacked`
turns it into one array when LAPACK is needed.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# NumPy's stubs lose the dtype in most arithmetic, so the aliases document it instead.
Real: TypeAlias = NDArray[Any]
Complex: TypeAlias = NDArray[Any]

# An entry of a matrix is either one number for all the modes, or an array with a value for each.
Entry: TypeAlias = complex | Complex
Matrix: TypeAlias = list[list[Entry]]


def stacked(matrix: Matrix, shape: tuple[int, ...]) -> Complex:
    """Returns the matrices of all the modes as one array of shape (*shape, rows, columns)."""
    result = np.empty((*shape, len(matrix), len(matrix[0])), complex)
    for i, row in enumerate(matrix):
        for j, entry in enumerate(row):
            result[..., i, j] = entry
    return result
