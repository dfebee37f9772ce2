"""Finds the frequencies ω = iλ of linear equations, as the eigenvalues of a pencil for each mode.

The unknowns are first split into blocks that do not act on each other. A small block is solved
through its characteristic polynomial, which preserves even the tiniest growth rate. LAPACK solves a
large block, and also any roots that lie too close together for a polynomial to separate.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from solver.arrays import Complex, Matrix, Real, stacked
from solver.models.equations import Equations, Term
from solver.modes.roots import characteristic_polynomial, is_zero, polynomial_roots
from solver.modes.round_off import Summand, growth_noise, summed
from solver.space.grid import Symbols

# Blocks of up to this many unknowns are solved through their polynomial. It is more accurate than
# LAPACK, but the cost of expanding the determinant doubles with each further unknown.
LARGEST_POLYNOMIAL = 6
# A growth rate from LAPACK counts as zero below this share of |ω|. A lower value would report
# rounding error as instability, and a higher one would hide real growth.
MATRIX_NOISE = 1e-11
# One solve by LAPACK is trusted for roots whose sizes span this ratio. A wider span needs fewer
# solves, and leaves fewer digits in the smallest roots.
_TRUSTED_SPAN = 1e6
# Shifts are taken in this direction of the complex plane, where no neutral or damped root lies.
_OFF_AXIS = 0.6 + 0.8j


@lru_cache(maxsize=64)
def _blocks(size: int, links: tuple[tuple[int, int], ...]) -> list[tuple[int, ...]]:
    """Groups the unknowns so that, within a group, each acts on all the others.

    `links` lists the pairs (equation, unknown) whose matrix entry is not zero.
    """
    reach = np.eye(size, dtype=bool)
    for link in links:
        reach[link] = True
    for via in range(size):
        reach |= reach[:, via, None] & reach[via]
    return list(dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in reach & reach.T))


def by_modulus(omega: Complex) -> Complex:
    """Sorts the roots of each mode from the smallest to the largest in modulus."""
    return np.take_along_axis(omega, np.argsort(np.abs(omega), axis=0), axis=0)


def nearest_first(values: Complex, estimates: Complex) -> Complex:
    """Reorders the values (count, modes) so that each estimate in turn gets its nearest value."""
    values, modes = values.copy(), np.arange(values.shape[1])
    for row, estimate in enumerate(estimates):
        nearest = row + np.argmin(np.abs(values[row:] - estimate), axis=0)
        values[row, modes], values[nearest, modes] = values[nearest, modes], values[row, modes]
    return values


def _matrix_roots(
    mass: Complex, matrix: Complex, count: int, centre: Complex, low: Real
) -> Complex:
    """Returns the `count` finite roots of pencils of shape (modes, m, m), by LAPACK.

    LAPACK's error is relative to the largest eigenvalue. So the smaller roots are found again with
    ever smaller shifts, down to roots of size `low`. `centre` is subtracted first, so that LAPACK's
    balancing sees the small differences within a cluster of roots there.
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
    while (size > low * _TRUSTED_SPAN**0.5).any():
        above, size = size, np.minimum(np.maximum(size / _TRUSTED_SPAN, low), size)
        shifted_roots = near(np.where(size > 0, size, 1))
        is_sharper = np.abs(shifted_roots) < np.sqrt(size * above) * (size < above)
        roots = np.where(is_sharper, shifted_roots, roots)
    noise = MATRIX_NOISE * np.maximum(np.abs(roots), np.minimum(top, low))
    roots.imag[np.abs(roots.imag) < noise] = 0
    return roots


def _is_doubtful(omega: Complex) -> bool:
    """Tells whether some root grows so slowly that its growth may only be rounding error."""
    return bool(((omega.imag > 0) & (omega.imag < 1e-9 * np.abs(omega).max(axis=0))).any())


def _crowded(omega: Complex, damped_too: bool) -> Real:
    """Marks the roots that lie so close to others that a polynomial gives too few digits."""
    size = np.abs(omega) + np.finfo(float).tiny
    room = np.ones(omega.shape)
    for i, j in combinations(range(len(omega)), 2):
        gap = np.abs(omega[i] - omega[j])
        room[i] *= np.minimum(gap, size[i]) / size[i]
        room[j] *= np.minimum(gap, size[j]) / size[j]
    is_damped = omega.imag < -0.01 * size
    return np.asarray((room < np.where(is_damped, 1e-3 * damped_too, 1e-6)) & (omega != 0))


class Pencil(NamedTuple):
    """The eigenvalue problem det(ω·mass − matrix) = 0, for every mode.

    At δ = 0 a relaxed form has fewer roots than unknowns. The roots that remain finite then belong
    to the first `regular` unknowns.
    """

    mass: Matrix
    matrix: Matrix
    summands: list[Summand]  # the terms that add up to the entries of both matrices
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
        """Builds the pencil with mass B + lag·J and matrix i(A + J).

        B and A are the form's linear terms, and J holds the `slopes`, its linearised nonlinear
        terms.
        """
        linear = ((term, form.coefficient(term, delta), 0.0) for term in form.linear)
        summands: list[Summand] = []
        for term, coefficient, term_lag in (*linear, *((*slope, lag) for slope in slopes)):
            if is_zero(coefficient):
                continue  # a literal zero tells the root finder that δ = 0 has removed a root
            place = term.equation, term.fields[0]
            value = coefficient * term.symbol(symbols)
            summands.append(Summand(term.in_time, *place, value if term.in_time else -1j * value))
            if not (term.in_time or is_zero(term_lag)):
                summands.append(Summand(True, *place, -term_lag * value))
        shape = np.broadcast_shapes(symbols.k.shape, np.shape(delta), np.shape(lag))
        is_limit = is_zero(delta) and form.slow < form.size
        mass, matrix = summed(summands, range(form.size))
        return cls(mass, matrix, summands, shape, (regular or form.slow) if is_limit else None)

    def frequencies(self, damped_too: bool = True) -> Complex:
        """Returns the finite roots, of shape (count, …), in no particular order.

        With `damped_too=False`, strongly damped roots are left with few digits, which is faster and
        is enough for a map.
        """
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
                noise = growth_noise(self.summands, block, coefficients, omega)
                omega.imag[np.abs(omega.imag) < noise] = 0
            crowded = _crowded(omega, damped_too)
        if (chosen := crowded.any(axis=0)).any():
            picked: list[Matrix] = [
                [[np.broadcast_to(e, self.shape)[chosen] for e in r] for r in s] for s in sides
            ]
            omega[:, chosen] = _sharpened(omega[:, chosen], crowded[:, chosen], *picked)
        return omega


def _sharpened(omega: Complex, crowded: Real, mass: Matrix, matrix: Matrix) -> Complex:
    """Returns the roots (count, modes), with the crowded ones replaced by those of LAPACK."""
    order = np.argsort(crowded, axis=0, kind="stable")
    omega, crowded = (np.take_along_axis(values, order, axis=0) for values in (omega, crowded))
    centre = (omega * crowded).sum(axis=0) / crowded.sum(axis=0)
    low = np.where(crowded, np.abs(omega), np.inf).min(axis=0)
    left, right = (stacked(side, centre.shape) for side in (mass, matrix))
    roots = _matrix_roots(left, right, len(omega), centre, low)
    return np.where(crowded, nearest_first(roots, omega), omega)
