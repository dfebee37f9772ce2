"""Array types shared by the solver."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

# NumPy's stubs lose the dtype in most arithmetic, so the aliases document it instead.
Real: TypeAlias = NDArray[Any]
Complex: TypeAlias = NDArray[Any]

# A small matrix per Fourier mode, row by row. An entry is a number or an array over the modes.
Entry: TypeAlias = complex | Complex
Matrix: TypeAlias = list[list[Entry]]
