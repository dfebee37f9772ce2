"""Bounds the rounding error in the imaginary part of a frequency, which is its growth rate.

A growth rate can be 10⁻²⁰ of its frequency and still be real, so no fixed threshold can tell it
from rounding error. Instead, the sizes of all the terms that were added are followed through the
characteristic polynomial, separately for real and imaginary parts. Dividing by the polynomial's
slope turns that bound on its value into a bound on its root.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Complex, Matrix, Real
from solver.modes.roots import characteristic_polynomial, plus, times

# The relative error that is allowed to each term. A smaller value would let rounding error pass for
# growth, and a larger one would hide the weakest real growth.
_ROUNDINGS = 16 * np.finfo(float).eps


class Summand(NamedTuple):
    """One of the terms that add up to an entry of a pencil's mass or matrix."""

    is_mass: bool
    row: int
    column: int
    value: Any


def summed(summands: Iterable[Summand], block: Sequence[int]) -> tuple[Matrix, Matrix]:
    """Adds up the mass and the matrix of a pencil, restricted to the unknowns in `block`."""
    places = {unknown: place for place, unknown in enumerate(block)}
    mass: Matrix = [[0] * len(block) for _ in block]
    matrix: Matrix = [[0] * len(block) for _ in block]
    for is_mass, row, column, value in summands:
        if row in places and column in places:
            entries = (mass if is_mass else matrix)[places[row]]
            entries[places[column]] = plus(entries[places[column]], value)
    return mass, matrix


class _TermSizes(NamedTuple):
    """Stands in for a complex number, and sums the sizes of the terms in each of its two parts."""

    real: Any
    imag: Any

    @classmethod
    def of(cls, value: Any) -> "_TermSizes":
        parts = np.abs(np.real(value)), np.abs(np.imag(value))
        return cls(*(part if part.any() else 0 for part in parts))

    def __neg__(self) -> "_TermSizes":
        return self

    def __add__(self, other: Any) -> Any:
        return _TermSizes(plus(self.real, other.real), plus(self.imag, other.imag))

    def __mul__(self, other: Any) -> Any:
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return _TermSizes(plus(times(a, c), times(b, d)), plus(times(a, d), times(b, c)))


def growth_noise(
    summands: Iterable[Summand], block: Sequence[int], coefficients: Complex, omega: Complex
) -> Real:
    """Returns a bound on the rounding error of Im ω, for the roots ω of a block's polynomial."""
    sides = summed(
        (summand._replace(value=_TermSizes.of(summand.value)) for summand in summands), block
    )
    value, at = _TermSizes(0, 0), _TermSizes.of(omega)
    for terms in characteristic_polynomial(*sides)[::-1]:
        value = value * at + terms
    slope = np.zeros(omega.shape, complex)
    for power in range(len(coefficients) - 1, 0, -1):
        slope = slope * omega + power * coefficients[power]
    inverse = 1 / slope
    return np.asarray(
        _ROUNDINGS * (value.real * np.abs(inverse.imag) + value.imag * np.abs(inverse.real))
    )
