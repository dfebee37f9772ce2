"""The frequencies ω = iλ of equations, mode by mode: the eigenvalues of a small pencil.

Fields that do not act on each other are solved apart. A small block goes through its polynomial,
which keeps the tiniest growth; a large one, and roots that crowd together, go through LAPACK.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from solver.arrays import Complex, Matrix, Real, stacked
from solver.models.equations import Equations, Term
from solver.modes.roots import characteristic_polynomial, is_zero, polynomial_roots
from solver.modes.round_off import Piece, growth_noise, summed
from solver.space.grid import Symbols

LARGEST_POLYNOMIAL = 6
MATRIX_NOISE = 1e-11  # of |ω|: from LAPACK, a growth rate below this counts as none
_RUNG = 1e6  # the range of |ω| that one solve by LAPACK is trusted over
_OFF_AXIS = 0.6 + 0.8j  # a shift this way meets no neutral or damped root


@lru_cache(maxsize=64)
def _blocks(size: int, links: tuple[tuple[int, int], ...]) -> list[tuple[int, ...]]:
    """The sets of unknowns that each act on all the others."""
    reach = np.eye(size, dtype=bool)
    for link in links:
        reach[link] = True
    for via in range(size):
        reach |= reach[:, via, None] & reach[via]
    return list(dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in reach & reach.T))


def by_modulus(omega: Complex) -> Complex:
    return np.take_along_axis(omega, np.argsort(np.abs(omega), axis=0), axis=0)


def nearest_first(values: Complex, estimates: Complex) -> Complex:
    """The values (count, modes), reordered so that each estimate in turn takes the nearest."""
    values, modes = values.copy(), np.arange(values.shape[1])
    for row, estimate in enumerate(estimates):
        found = row + np.argmin(np.abs(values[row:] - estimate), axis=0)
        values[row, modes], values[found, modes] = values[found, modes], values[row, modes]
    return values


def _matrix_roots(
    mass: Complex, matrix: Complex, count: int, centre: Complex, low: Real
) -> Complex:
    """The `count` finite roots of pencils (modes, m, m), each accurate down to a size of `low`.

    LAPACK's error is relative to the largest eigenvalue, so smaller ones come from shifts down
    a ladder. `centre` is taken out first, so that balancing sees what parts a cluster there.
    """

    def near(size: Real) -> Complex:
        shift = size * _OFF_AXIS
        inverses = np.linalg.eigvals(np.linalg.solve(matrix - shift[:, None, None] * mass, mass)).T
        with np.errstate(all="ignore"):
            return by_modulus(np.where(inverses == 0, np.inf, shift + 1 / inverses))[:count]

    if count < mass.shape[-1]:
        roots = near(np.maximum(np.abs(near(low)[-1]), low))
    else:
        shifted = np.linalg.solve(mass, matrix) - centre[:, None, None] * np.eye(count)
        roots = by_modulus(np.linalg.eigvals(shifted).T + centre)
    size = top = np.abs(roots[-1])
    while (size > low * _RUNG**0.5).any():
        above, size = size, np.minimum(np.maximum(size / _RUNG, low), size)
        found = near(np.where(size > 0, size, 1))
        roots = np.where(np.abs(found) < np.sqrt(size * above) * (size < above), found, roots)
    noise = MATRIX_NOISE * np.maximum(np.abs(roots), np.minimum(top, low))
    roots.imag[np.abs(roots.imag) < noise] = 0
    return roots


def _is_doubtful(omega: Complex) -> bool:
    """Whether some root grows so slowly that it may only be round-off."""
    return bool(((omega.imag > 0) & (omega.imag < 1e-9 * np.abs(omega).max(axis=0))).any())


def _crowded(omega: Complex, damped_too: bool) -> Real:
    """The roots that a polynomial gives too few digits of, as others lie close by."""
    size = np.abs(omega) + np.finfo(float).tiny
    room = np.ones(omega.shape)
    for i, j in combinations(range(len(omega)), 2):
        gap = np.abs(omega[i] - omega[j])
        room[i] *= np.minimum(gap, size[i]) / size[i]
        room[j] *= np.minimum(gap, size[j]) / size[j]
    is_damped = omega.imag < -0.01 * size
    return np.asarray((room < np.where(is_damped, 1e-3 * damped_too, 1e-6)) & (omega != 0))


class Pencil(NamedTuple):
    """det(ω·mass − matrix) = 0. The first `regular` unknowns have the roots that outlive δ = 0."""

    mass: Matrix
    matrix: Matrix
    pieces: list[Piece]  # the terms that their entries are sums of
    shape: tuple[int, ...]
    regular: int | None = None  # None, unless δ = 0 has sent the others to infinity

    @classmethod
    def of(
        cls,
        form: Equations,
        symbols: Symbols,
        delta: float | Real,
        slopes: Sequence[tuple[Term, float | Real]] = (),
        lag: float | Real = 0,
        regular: int = 0,
    ) -> "Pencil":
        """B + lag·J and i(A + J), where J holds the linearised nonlinear terms."""
        own = ((term, form.coefficient(term, delta), 0.0) for term in form.linear)
        pieces: list[Piece] = []
        for term, coefficient, its_lag in (*own, *((*slope, lag) for slope in slopes)):
            if is_zero(coefficient):
                continue  # a literal zero tells the root finder that δ = 0 has removed a root
            place = term.equation, term.fields[0]
            value = coefficient * term.symbol(symbols)
            pieces.append(Piece(term.in_time, *place, value if term.in_time else -1j * value))
            if not (term.in_time or is_zero(its_lag)):
                pieces.append(Piece(True, *place, -its_lag * value))
        shape = np.broadcast_shapes(symbols.k.shape, np.shape(delta), np.shape(lag))
        is_limit = is_zero(delta) and form.slow < form.size
        mass, matrix = summed(pieces, range(form.size))
        return cls(mass, matrix, pieces, shape, (regular or form.slow) if is_limit else None)

    def frequencies(self, damped_too: bool = True) -> Complex:
        """The finite roots (count, …) in no order. A map needs few digits of the damped ones."""
        pairs = np.ndindex(len(self.mass), len(self.mass))
        links = [
            (i, j)
            for i, j in pairs
            if not (is_zero(self.mass[i][j]) and is_zero(self.matrix[i][j]))
        ]
        blocks = _blocks(len(self.mass), tuple(links))
        return np.concatenate([self._block_roots(block, damped_too) for block in blocks])

    def _block_roots(self, block: tuple[int, ...], damped_too: bool) -> Complex:
        sides = [[[side[i][j] for j in block] for i in block] for side in (self.mass, self.matrix)]
        if len(block) > LARGEST_POLYNOMIAL:
            count = sum(self.regular is None or row < self.regular for row in block)
            mass, matrix = (
                stacked(s, self.shape).reshape(-1, len(block), len(block)) for s in sides
            )
            roots = _matrix_roots(mass, matrix, count, np.zeros(len(mass)), np.ones(len(mass)))
            return roots.reshape(count, *self.shape)
        polynomial = characteristic_polynomial(*sides)
        if len(polynomial) < 2:
            return np.zeros((0, *self.shape), complex)
        coefficients = np.array(
            np.broadcast_arrays(*polynomial, np.zeros(self.shape, complex))[:-1]
        )
        with np.errstate(all="ignore"):
            omega = polynomial_roots(list(coefficients))
            # A real polynomial's real roots are exactly real: neutral modes must not grow.
            is_real = ~coefficients.imag.any(axis=0)
            omega.imag[is_real & (np.abs(omega.imag) < 1e-12 * np.abs(omega.real))] = 0
            if _is_doubtful(omega):
                noise = growth_noise(self.pieces, block, coefficients, omega)
                omega.imag[np.abs(omega.imag) < noise] = 0
            crowded = _crowded(omega, damped_too)
        if (chosen := crowded.any(axis=0)).any():
            picked: list[Matrix] = [
                [[np.broadcast_to(e, self.shape)[chosen] for e in r] for r in s] for s in sides
            ]
            omega[:, chosen] = _sharpened(omega[:, chosen], crowded[:, chosen], *picked)
        return omega


def _sharpened(omega: Complex, crowded: Real, mass: Matrix, matrix: Matrix) -> Complex:
    """The same roots (count, modes), with the crowded ones taken from the matrices."""
    order = np.argsort(crowded, axis=0, kind="stable")
    omega, crowded = (np.take_along_axis(values, order, axis=0) for values in (omega, crowded))
    centre = (omega * crowded).sum(axis=0) / crowded.sum(axis=0)
    low = np.where(crowded, np.abs(omega), np.inf).min(axis=0)
    left, right = (stacked(side, centre.shape) for side in (mass, matrix))
    roots = _matrix_roots(left, right, len(omega), centre, low)
    return np.where(crowded, nearest_first(roots, omega), omega)
