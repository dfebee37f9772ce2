"""How much of a root's imaginary part may be round-off.

A growth rate can be 10⁻²⁰ of its frequency and still be real, so no fixed share will do. The
rounding of the real and the imaginary parts is followed apart, through the polynomial and back.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Complex, Matrix, Real
from solver.modes.roots import characteristic_polynomial, plus, times

_ROUNDINGS = 16 * np.finfo(float).eps


class Piece(NamedTuple):
    """One term of an entry of a pencil."""

    is_mass: bool
    row: int
    column: int
    value: Any


def summed(pieces: Iterable[Piece], block: Sequence[int]) -> tuple[Matrix, Matrix]:
    """The mass and the matrix of a pencil, for these unknowns."""
    places = {unknown: place for place, unknown in enumerate(block)}
    mass: Matrix = [[0] * len(block) for _ in block]
    matrix: Matrix = [[0] * len(block) for _ in block]
    for is_mass, row, column, value in pieces:
        if row in places and column in places:
            entries = (mass if is_mass else matrix)[places[row]]
            entries[places[column]] = plus(entries[places[column]], value)
    return mass, matrix


class _Terms(NamedTuple):
    """The summed sizes of the terms in a number's real part, and in its imaginary part."""

    real: Any
    imag: Any

    @classmethod
    def of(cls, value: Any) -> "_Terms":
        parts = np.abs(np.real(value)), np.abs(np.imag(value))
        return cls(*(part if part.any() else 0 for part in parts))

    def __neg__(self) -> "_Terms":
        return self

    def __add__(self, other: Any) -> Any:
        return _Terms(plus(self.real, other.real), plus(self.imag, other.imag))

    def __mul__(self, other: Any) -> Any:
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return _Terms(plus(times(a, c), times(b, d)), plus(times(a, d), times(b, c)))


def growth_noise(
    pieces: Iterable[Piece], block: Sequence[int], coefficients: Complex, omega: Complex
) -> Real:
    """For the roots ω of a block's polynomial, a bound on the rounding error of Im ω."""
    sides = summed((piece._replace(value=_Terms.of(piece.value)) for piece in pieces), block)
    value, at = _Terms(0, 0), _Terms.of(omega)
    for terms in characteristic_polynomial(*sides)[::-1]:
        value = value * at + terms
    slope = np.zeros(omega.shape, complex)
    for power in range(len(coefficients) - 1, 0, -1):
        slope = slope * omega + power * coefficients[power]
    inverse = 1 / slope
    return np.asarray(
        _ROUNDINGS * (value.real * np.abs(inverse.imag) + value.imag * np.abs(inverse.real))
    )
