"""The derivatives of the periodic grid as sparse matrices, for coefficients that vary with x.

Each is the circulant matrix with the grid's own symbol, so nothing changes as a coefficient becomes
constant. The entries of a compact derivative fall off exponentially, and those below round-off are
dropped, which leaves a band of about a hundred. A spectral derivative stays dense.
"""

import numpy as np
from scipy import sparse

from solver.arrays import Real
from solver.space.grid import Symbols, kernel_of
from solver.space.operators import Operators, Sparse, diagonal, product


class Circulant(Operators):
    def __init__(self, points: Real, weights: Real, symbols: Symbols) -> None:
        super().__init__(points, weights)
        self._symbols = symbols

    def _matrix(self, kernel: Real) -> Sparse:
        n, offsets = len(kernel), np.flatnonzero(kernel)
        columns = (np.arange(n)[:, None] - offsets) % n
        entries = np.tile(kernel[offsets], n), columns.ravel(), np.arange(n + 1) * len(offsets)
        return sparse.csr_array(entries, shape=(n, n))

    def _derivative(self, order: int) -> Sparse:
        return self._matrix(kernel_of(self._symbols.derivative(order), len(self.points)))

    def diffusion(self, conductivity: Real) -> Sparse:
        """D₁·a·D₁, and what that lacks of D₂. Two first differences make the latter a flux."""
        n, symbols, first = len(self.points), self._symbols, self.derivative(1)
        of_difference = np.square(2 * np.sin(np.pi * np.arange(1, n // 2 + 1) / n))
        lacking = np.append(0, (symbols.k2 - symbols.k1**2)[1:] / of_difference)
        remainder = self._matrix(kernel_of(lacking, n, symbols.k2.max()))
        difference = self._matrix(np.append([-1.0], np.eye(1, n - 1, n - 2)))
        between = (conductivity + np.roll(conductivity, -1)) / 2
        root = np.sqrt(np.abs(between))
        damping = product(difference.T, diagonal(np.sign(between) * root), remainder)
        wide = product(first, diagonal(conductivity), first)
        total = wide - product(damping, diagonal(root), difference)
        total.data[np.abs(total.data) < 1e-17 * np.abs(total.data).max(initial=0)] = 0
        total.eliminate_zeros()
        return total
