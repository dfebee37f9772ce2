"""Derivatives as sparse matrices, for equations whose Fourier modes do not evolve apart.

On an interval they sum by parts: with the weights H, the matrix H·D₁ is antisymmetric but for its
two corners. A scheme then inherits the energy estimate of its equation. This module imports SciPy's
sparse matrices, which is slow, so a space imports it only when its operators are asked for.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from solver.arrays import Real
from solver.space.protocol import BESIDE_CENTRE

Sparse: TypeAlias = Any  # a CSR array; SciPy's stubs lose the format in most arithmetic

_DENSE = 0.1  # past this share of entries, LAPACK multiplies two matrices faster than SciPy's loops


def diagonal(values: Real) -> Sparse:
    return sparse.diags_array(values, format="csr")


def joined(blocks: Iterable[tuple[int, int, float, Sparse]], shape: tuple[int, int]) -> Sparse:
    """Sums matrices, each given after its first row, its first column and a factor.

    On a small grid, SciPy's own sums and blocks would cost more than a whole run.
    """
    rows, columns, values = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]
    for row, column, factor, block in blocks:
        block = block.tocsr()
        rows.append(row + np.arange(block.shape[0]).repeat(np.diff(block.indptr)))
        columns.append(column + block.indices)
        values.append(factor * block.data)
    places = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.concatenate(values), places), shape=shape)


def _times(left: Sparse, right: Sparse) -> Sparse:
    is_dense = all(m.nnz > _DENSE * m.shape[0] * m.shape[1] for m in (left, right))
    return sparse.csr_array(left.toarray() @ right.toarray() if is_dense else left @ right)


def product(*matrices: Sparse) -> Sparse:
    return reduce(_times, matrices)


class Operators(ABC):
    """The derivatives on some points."""

    def __init__(self, points: Real, weights: Real) -> None:
        self.points, self.weights = points, weights
        self._derivatives = {0: diagonal(np.ones(len(points)))}

    def derivative(self, order: int) -> Sparse:
        if order not in self._derivatives:
            self._derivatives[order] = self._derivative(order)
        return self._derivatives[order]

    @abstractmethod
    def _derivative(self, order: int) -> Sparse: ...

    @abstractmethod
    def diffusion(self, conductivity: Real) -> Sparse:
        """The matrix of (a·u_x)_x. It conserves ∫u, and damps even the shortest wave as D₂ does."""

    def end(self, side: int) -> int:
        return side * (len(self.points) - 1)

    def lift(self, side: int) -> float:
        """The factor with which a flux at this end enters its derivative at the end point."""
        return float((2 * side - 1) / self.weights[self.end(side)])

    def end_row(self, side: int, order: int, is_narrow: bool) -> Sparse:
        """The derivative at the left (0) or the right (1) end, as a matrix of one row.

        It must be the one that summing by parts leaves there. That is a power of D₁, unless the
        equation's highest derivative is made of the `narrow` D₂.
        """
        raise NotImplementedError

    def doubled(self) -> "Operators":
        """Those on the same points together with their mirror images in the left end."""
        raise NotImplementedError


class SummationByParts(Operators):
    """D₂ = H⁻¹(E − stiffness), where E holds the slopes at the ends. D₃ = D₁³, and D₄ = D₂²."""

    def __init__(
        self,
        points: Real,
        weights: Real,
        first: Sparse,
        stiffness: Callable[[Real], Sparse],
        slopes: Sparse | None,
        doubled: Callable[[], Operators],
    ) -> None:
        """`stiffness(a)` is the matrix of ∫a·u_x·v_x. A periodic grid has no rows of `slopes`."""
        super().__init__(points, weights)
        self._derivatives[1], self._stiffness, self._slopes = first, stiffness, slopes
        self._end_rows: dict[tuple[int, int, bool], Sparse] = {}
        self._doubled = doubled

    def doubled(self) -> Operators:
        return self._doubled()

    def _derivative(self, order: int) -> Sparse:
        if order == 2:
            return self.diffusion(np.ones(len(self.points)))
        factors = [2] * (order // 2) if order % 2 == 0 else [1] * order
        return product(*map(self.derivative, factors))

    def diffusion(self, conductivity: Real) -> Sparse:
        total, last = -self._stiffness(conductivity), len(self.points) - 1
        if self._slopes is not None:
            outward = [-conductivity[0], conductivity[last]], ([0, last], [0, 1])
            total = total + sparse.csr_array(outward, shape=(last + 1, 2)) @ self._slopes
        return sparse.csr_array(diagonal(1 / self.weights) @ total)

    def end_row(self, side: int, order: int, is_narrow: bool) -> Sparse:
        assert self._slopes is not None
        if (key := (side, order, is_narrow)) not in self._end_rows:
            row = self.derivative(0)[[self.end(side)]]
            narrow = self._slopes[[side]] if order % 2 else row, self.derivative(order // 2 * 2)
            wide = row, *[self.derivative(1)] * order
            self._end_rows[key] = product(*narrow if is_narrow else wide)
        return self._end_rows[key]


class Sealed(Operators):
    """The same derivatives, for a flux that is zero at some ends.

    Summing a derivative by parts leaves the flux at each end. Here that term is left out on the
    given sides, so nothing passes there, however the flux itself would be approximated.
    """

    def __init__(self, whole: Operators, sides: tuple[int, ...]) -> None:
        super().__init__(whole.points, whole.weights)
        self._whole, self._sides = whole, sides

    def _without_flux(self, matrix: Sparse, order: int, factors: Real) -> Sparse:
        blocks = [(0, 0, 1.0, matrix)]
        for side in self._sides:
            end, flux = self.end(side), self._whole.end_row(side, order - 1, order % 2 == 0)
            blocks.append((end, 0, -self.lift(side) * factors[end], flux))
        return joined(blocks, matrix.shape)

    def _derivative(self, order: int) -> Sparse:
        return self._without_flux(self._whole.derivative(order), order, np.ones(len(self.points)))

    def diffusion(self, conductivity: Real) -> Sparse:
        return self._without_flux(self._whole.diffusion(conductivity), 2, conductivity)


class Centred(Operators):
    """For fields that are even about x = 0, the centre of a sphere or a cylinder.

    The derivatives are those of the whole diameter, folded, so the centre needs no closure. The
    first point is moved just beside it, where u_x is x·u_xx. A term in u_x/x then takes its limit.
    """

    def __init__(self, radius: Operators) -> None:
        x, count = radius.points, len(radius.points)
        super().__init__(np.append(BESIDE_CENTRE * x[-1], x[1:]), radius.weights)
        self._radius, self._diameter = radius, radius.doubled()
        self._unfolding = self.derivative(0)[np.abs(np.arange(1 - count, count))]

    def _folded(self, matrix: Sparse) -> Sparse:
        return product(matrix[len(self.points) - 1 :], self._unfolding)

    def _derivative(self, order: int) -> Sparse:
        folded = self._folded(self._diameter.derivative(order))
        if order != 1:
            return folded
        return sparse.vstack([self.points[0] * self.derivative(2)[[0]], folded[1:]], "csr")

    def diffusion(self, conductivity: Real) -> Sparse:
        return self._folded(self._diameter.diffusion(self._unfolding @ conductivity))

    def end_row(self, side: int, order: int, is_narrow: bool) -> Sparse:
        return self._radius.end_row(side, order, is_narrow)
