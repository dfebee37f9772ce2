"""Array types shared by the solver."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# NumPy's stubs lose the dtype in most arithmetic, so the aliases document it instead.
Real: TypeAlias = NDArray[Any]
Complex: TypeAlias = NDArray[Any]

# A small matrix per Fourier mode, row by row. An entry is a number or an array over the modes.
Entry: TypeAlias = complex | Complex
Matrix: TypeAlias = list[list[Entry]]


def stacked(matrix: Matrix, shape: tuple[int, ...]) -> Complex:
    """The same matrices as one array, (*shape, rows, columns)."""
    result = np.empty((*shape, len(matrix), len(matrix[0])), complex)
    for i, row in enumerate(matrix):
        for j, entry in enumerate(row):
            result[..., i, j] = entry
    return result
