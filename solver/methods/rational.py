"""A stability function R = P/Q, arranged so that |R|² − 1 can be found without cancellation.

For a method of high order |R| is very near 1, and its rounding would hide whether a wave grows. So
|P|² − |Q|² is expanded in exact fractions first, and only the terms that remain are evaluated.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from math import comb
from typing import Any

import numpy as np

from solver.arrays import Complex, Real
from solver.methods.base import Stability

Coefficients = Sequence[Fraction]  # constant term first


def _squared_modulus(polynomial: Coefficients) -> dict[tuple[int, int], Fraction]:
    """Expands |P(x + iy)|² in powers of x and y²."""
    parts: list[dict[tuple[int, int], Fraction]] = [defaultdict(Fraction), defaultdict(Fraction)]
    for degree, coefficient in enumerate(polynomial):
        for j in range(degree + 1):
            parts[j % 2][degree - j, j] += coefficient * comb(degree, j) * (-1) ** (j // 2)
    result: dict[tuple[int, int], Fraction] = defaultdict(Fraction)
    for part in parts:  # real, then imaginary
        for (a, b), first in part.items():
            for (c, d), second in part.items():
                result[a + c, (b + d) // 2] += first * second
    return result


def _horner(coefficients: Sequence[Any], at: Real) -> Any:
    """Evaluates a polynomial, in which None stands for a coefficient that is zero."""
    total = None
    for coefficient in reversed(coefficients):
        total = None if total is None else total * at
        if coefficient is not None:
            total = coefficient if total is None else total + coefficient
    return total


class Rational(Stability):
    """R(z) = P(z) / Π(1 − d·z), over the `poles` d, which are positive."""

    def __init__(self, numerator: Coefficients, poles: Coefficients) -> None:
        denominator = np.array([Fraction(1)])
        for pole in poles:
            denominator = np.convolve(denominator, np.array([Fraction(1), -pole]))
        # In exact fractions, the terms that the method's order cancels are gone before any float.
        top, bottom = _squared_modulus(numerator), _squared_modulus(list(denominator))
        self.degree = degree = max(len(numerator), len(denominator)) - 1
        self._surplus = [
            [float(top[i, j] - bottom[i, j]) or None for i in range(2 * degree + 1)]
            for j in range(degree + 1)
        ]
        self._numerator = [float(c) for c in numerator]
        self._poles = [float(pole) for pole in poles]
        padded = [*numerator, *[Fraction(0)] * degree]
        self.at_infinity = float(padded[degree] / denominator[-1]) if degree == len(poles) else None

    def amplification(self, z: Complex) -> Complex:
        value = _horner(self._numerator, z)
        for pole in self._poles:
            value = value / (1 - pole * z)
        return np.asarray(value)

    def gain(self, x: Real, y: Real) -> Real:
        x, square = np.broadcast_arrays(x, y * y)
        value = _horner([_horner(row, x) for row in self._surplus], square)
        for pole in dict.fromkeys(self._poles):
            factor = np.square(1 / pole - x) + square
            value = value / pole ** (2 * self._poles.count(pole))
            for _ in range(self._poles.count(pole)):
                value /= factor
        return np.asarray(value)
