"""Polynomials on Legendre–Gauss–Lobatto points, in one piece or in many that are joined.

One piece is the interval's spectral order. Many pieces of a fixed degree give banded matrices of
high order, with points and closures that no run has, and so they serve the true wave.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from solver.arrays import Real
from solver.lazy import lazy

if TYPE_CHECKING:
    from solver.space.operators import Operators, Sparse


class _Piece(NamedTuple):
    """The points on [0, 1], with their quadrature weights and their barycentric ones."""

    points: Real
    weights: Real
    barycentric: Real

    def derivative(self) -> Real:
        gaps = self.points[:, None] - self.points + np.eye(len(self.points))
        matrix = self.barycentric / self.barycentric[:, None] / gaps - np.eye(len(self.points))
        return np.asarray(matrix - np.diag(matrix.sum(axis=1)))  # so that a constant has slope 0


@lru_cache(maxsize=32)
def _piece(degree: int) -> _Piece:
    """Finds the points by Newton's method on (1 − x²)·P′(x), from those of Chebyshev."""
    x, change = -np.cos(np.pi * np.arange(degree + 1) / degree), np.ones(1)
    while np.abs(change).max() > 1e-15:
        below, legendre = np.ones(degree + 1), x
        for j in range(2, degree + 1):
            below, legendre = legendre, ((2 * j - 1) * x * legendre - (j - 1) * below) / j
        x = x - (change := (x * legendre - below) / ((degree + 1) * legendre))
    return _Piece((x + 1) / 2, 1 / (degree * (degree + 1) * legendre**2), 1 / legendre)


@dataclass(frozen=True, eq=False)
class Elements:
    """`count` pieces of one degree. If the domain `wraps`, the last one is joined to the first."""

    origin: float
    length: float
    count: int
    degree: int
    wraps: bool = False

    @property
    def _size(self) -> int:
        return self.count * self.degree + (not self.wraps)

    @lazy
    def _places(self) -> Real:
        """For each piece, the indices of its points."""
        firsts = self.degree * np.arange(self.count)[:, None]
        return np.asarray((firsts + np.arange(self.degree + 1)) % self._size)

    @lazy
    def points(self) -> Real:
        shares = (np.arange(self.count)[:, None] + _piece(self.degree).points[:-1]) / self.count
        return np.asarray(self.origin + self.length * np.append(shares, 1)[: self._size])

    @lazy
    def _local_weights(self) -> Real:
        return np.tile(_piece(self.degree).weights * (self.length / self.count), self.count)

    @lazy
    def weights(self) -> Real:
        return np.bincount(self._places.ravel(), self._local_weights)

    def interpolation(self, x: Real) -> "Sparse":
        """The matrix that takes values at its points to those at x."""
        from scipy import sparse  # slow to import

        piece, along = _piece(self.degree), (x - self.origin) / self.length * self.count
        owners = np.clip(along.astype(int), 0, self.count - 1)
        gaps = (along - owners)[:, None] - piece.points
        terms = piece.barycentric / np.where(gaps == 0, 1e-100, gaps)
        terms /= terms.sum(axis=1, keepdims=True)
        starts = np.arange(len(x) + 1) * (self.degree + 1)
        entries = terms.ravel(), self._places[owners].ravel(), starts
        return sparse.csr_array(entries, shape=(len(x), self._size))

    @lazy
    def operators(self) -> "Operators":
        """Where two pieces meet, their slopes are averaged."""
        from scipy import sparse  # slow to import

        from solver.space.operators import SummationByParts, diagonal, product

        places = self._places.ravel()
        spread = sparse.csr_array((np.ones(len(places)), (np.arange(len(places)), places)))
        each = _piece(self.degree).derivative() * (self.count / self.length)
        slopes = sparse.kron(sparse.eye_array(self.count), each, format="csr") @ spread

        def stiffness(conductivity: Real) -> "Sparse":
            return product(slopes.T, diagonal(self._local_weights * conductivity[places]), slopes)

        first = product(diagonal(1 / self.weights), spread.T, diagonal(self._local_weights), slopes)
        at_ends = None if self.wraps else slopes[[0, -1]]
        both = Elements(self.origin - self.length, 2 * self.length, 2 * self.count, self.degree)
        return SummationByParts(
            self.points, self.weights, first, stiffness, at_ends, lambda: both.operators
        )
