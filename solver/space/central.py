"""Explicit central differences of order 2 to 8, with the closures that make them sum by parts.

Inside, D₁ and D₂ are the usual narrow stencils, so the textbook's step limits hold. In the first
and last p rows, D₁ is exact only up to degree p/2, which is the most that diagonal weights allow.
The construction is that of Kreiss and Scherer, and of Mattsson for the second derivative.
"""

from functools import cache
from itertools import combinations
from math import comb, factorial
from typing import TYPE_CHECKING

import numpy as np

from solver.arrays import Real
from solver.space.grid import Symbols

if TYPE_CHECKING:
    from solver.space.operators import Operators, Sparse

# For each order, the c_j of D₂ = −D₁ᵀD₁ − Σ c_j·Δ_jᵀΔ_j, where Δ_j is the difference of order j.
_REMAINDERS = {
    2: {2: 1 / 4},
    4: {3: 1 / 18, 4: 1 / 144},
    6: {4: 1 / 80, 5: 1 / 600, 6: 1 / 3600},
    8: {5: 1 / 350, 6: 1 / 2520, 7: 1 / 14700, 8: 1 / 78400},
}
CENTRAL_ORDERS = tuple(_REMAINDERS)


def _first_weights(order: int) -> Real:
    """The weights of u[j + m] − u[j − m] in h·u_x, for m = 1 … order/2."""
    half = order // 2
    shares = (comb(order, half + m) / comb(order, half) for m in range(1, half + 1))
    return np.array([(-1) ** (m + 1) * share / m for m, share in enumerate(shares, 1)])


def central_symbols(theta: Real, order: int) -> Symbols:
    """Returns the symbols of the inner stencils on a grid of spacing 1."""
    weights = _first_weights(order)
    first = 2 * np.sin(np.outer(theta, np.arange(1, len(weights) + 1))) @ weights
    first[theta == np.pi] = 0
    remainder = sum(c * (2 * np.sin(theta / 2)) ** (2 * j) for j, c in _REMAINDERS[order].items())
    return Symbols(theta, first, first**2 + remainder, first**3, first**5)


def difference_weights(offsets: Real, order: int) -> Real:
    """The weights on values at these offsets that give this derivative at 0, on a spacing of 1."""
    powers = np.arange(len(offsets))
    return np.linalg.solve(offsets[None] ** powers[:, None], factorial(order) * (powers == order))


def _least_squares(conditions: list[tuple[Real, Real]]) -> Real:
    """Meets each set of linear conditions as well as those before it leave room for."""
    count = conditions[0][0].shape[1]
    solution, freedom = np.zeros(count), np.eye(count)
    for matrix, wanted in conditions:
        left, sizes, right = np.linalg.svd(matrix @ freedom)
        rank = int((sizes > 1e-9 * np.abs(matrix).max()).sum())
        change = right[:rank].T @ (left[:, :rank].T @ (wanted - matrix @ solution) / sizes[:rank])
        solution, freedom = solution + freedom @ change, freedom @ right[rank:].T
        if not freedom.size:
            break
    return solution


@cache
def _closure(order: int) -> tuple[Real, Real]:
    """The first weights of H/h, and the corner of Q = H·D₁ that goes with them."""
    size, inner = (order if order > 2 else 1), _first_weights(order)
    pairs, rows = list(combinations(range(size), 2)), np.arange(size)
    known = np.zeros((size, size + len(inner)))
    for m, weight in enumerate(inner, 1):
        known[rows, rows + m] = weight * (rows + m >= size)
    known[0, 0] = -1 / 2

    def exactness(degree: int) -> tuple[Real, Real]:
        """Row i of Q must take (x − i)^degree to its weight times the slope of that at i."""
        values = ((np.arange(known.shape[1]) - rows[:, None]) / size) ** degree
        matrix = np.hstack([-np.eye(size) * (degree == 1) / size, np.zeros((size, len(pairs)))])
        for column, (i, j) in enumerate(pairs, size):
            matrix[i, column], matrix[j, column] = values[i, j], -values[j, i]
        return matrix, -(known * values).sum(axis=1)

    exact = [
        np.concatenate(part) for part in zip(*map(exactness, range(len(inner) + 1)), strict=True)
    ]
    solution = _least_squares([(exact[0], exact[1]), *map(exactness, range(len(inner) + 1, size))])
    corner = known[:, :size].copy()
    for (i, j), entry in zip(pairs, solution[size:], strict=True):
        corner[i, j], corner[j, i] = entry, -entry
    return solution[:size], corner


def central_weights(n: int, order: int) -> Real:
    """The diagonal of H/h, on n intervals."""
    weights, (first, _) = np.ones(n + 1), _closure(order)
    weights[: len(first)], weights[-len(first) :] = first, first[::-1]
    return weights


def central_operators(points: Real, order: int) -> "Operators":
    """On evenly spaced points, of which there must be at least twice the order."""
    from scipy import sparse  # slow to import

    from solver.space.operators import SummationByParts, diagonal

    count, h = len(points), (points[-1] - points[0]) / (len(points) - 1)
    weights, inner, (_, corner) = (
        h * central_weights(count - 1, order),
        _first_weights(order),
        _closure(order),
    )

    def banded(values: Real, offsets: range, rows: int = count) -> "Sparse":
        return sparse.diags_array([*values], offsets=offsets, shape=(rows, count), format="csr")

    stencil = banded(np.array([*-inner[::-1], 0, *inner]), range(-len(inner), len(inner) + 1))
    change = corner - stencil[: len(corner), : len(corner)].toarray()
    between = sparse.csr_array((count - 2 * len(corner),) * 2)
    corners = sparse.block_diag([change, between, -change[::-1, ::-1]], format="csr")
    first = sparse.csr_array(diagonal(1 / weights) @ (stencil + corners))
    first.eliminate_zeros()

    def stiffness(conductivity: Real) -> "Sparse":
        total = first.T @ diagonal(weights * conductivity) @ first
        for j, factor in _REMAINDERS[order].items():
            signed = np.array([(-1.0) ** i * comb(j, i) for i in range(j + 1)])
            difference, rows = banded(signed, range(j + 1), count - j), np.arange(count - j)
            middle = (conductivity[rows + j // 2] + conductivity[rows + (j + 1) // 2]) / 2
            total = total + difference.T @ diagonal(factor / h * middle) @ difference
        # The wide entries cancel where the conductivity is constant, and would widen every band.
        total.data[np.abs(total.data) < 1e-15 * np.abs(total.data).max(initial=0)] = 0
        total.eliminate_zeros()
        return total

    slope = difference_weights(np.arange(order // 2 + 2.0), 1) / h
    left = banded(slope, range(len(slope)), 1)
    right = banded(-slope[::-1], range(count - len(slope), count), 1)
    return SummationByParts(
        points,
        weights,
        first,
        stiffness,
        sparse.vstack([left, right], "csr"),
        lambda: central_operators(np.append(2 * points[0] - points[:0:-1], points), order),
    )
