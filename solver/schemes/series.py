"""Truncated power series, with the arithmetic of a scheme or an equation."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solver.arrays import Real
from solver.language.functions import CONDITIONS
from solver.language.tree import ANALYTIC, OPERATIONS, STEPWISE

_CANCELLED = 1e-10  # of the sizes that were summed: less than this is round-off
_HIGHEST = 300  # power of ε with which a series may begin
_CIRCLE, _RADIUS = 32, 0.1  # on which a function's Taylor coefficients are integrated


class NotExpandableError(ArithmeticError):
    """An expression with no power series, such as sqrt(dt) or sin(1/dx)."""


def _product(a: Real, b: Real) -> Real:
    rows, columns = min(len(a), len(b)), a.shape[1]
    if not rows:
        return a[:0]
    if columns > 1:  # with room in each row for what overflows it
        a, b = (np.hstack([one, np.zeros_like(one)]) for one in (a, b))
    whole = np.convolve(a[:rows].ravel(), b[:rows].ravel())
    return whole[: rows * a.shape[1]].reshape(rows, -1)[:, :columns]


class Series(NamedTuple):
    """Σ terms[i, j]·ε^(low + i)·x^j, known as far as its rows go.

    With one column it is a Laurent series in ε; with more, ε is the time. `sizes` holds the sum
    of the absolute values that made each term, which tells a cancellation from a small number.
    """

    terms: Real
    sizes: Real
    low: int = 0

    @classmethod
    def of(cls, terms: Real, low: int = 0) -> "Series":
        return cls(terms, np.abs(terms), low)

    @classmethod
    def number(cls, value: float, shape: tuple[int, ...], low: int = 0) -> "Series":
        terms = np.zeros(shape)
        terms[:1, 0] = value
        return cls.of(terms, low)

    @property
    def lead(self) -> float:
        return float(self.terms[0, 0]) if len(self.terms) else 0.0

    def cleaned(self) -> "Series":
        """A Laurent series without what has cancelled, so that `low` is its order."""
        if self.terms.shape[1] > 1:
            return self
        kept = ~(np.abs(self.terms) <= _CANCELLED * self.sizes)
        first = int(kept.argmax()) if kept.any() else len(kept)
        return Series((self.terms * kept)[first:], self.sizes[first:], self.low + first)

    def scaled(self, factor: float) -> "Series":
        return Series(factor * self.terms, abs(factor) * self.sizes, self.low)

    def plus(self, other: "Series") -> "Series":
        low = min(self.low, other.low)
        rows = min(one.low + len(one.terms) for one in (self, other)) - low
        terms, sizes = np.zeros((2, rows, self.terms.shape[1]))
        for one in (self, other):
            part = slice(max(rows - (one.low - low), 0))
            terms[one.low - low :] += one.terms[part]
            sizes[one.low - low :] += one.sizes[part]
        return Series(terms, sizes, low).cleaned()

    def times(self, other: "Series") -> "Series":
        terms, sizes = _product(self.terms, other.terms), _product(self.sizes, other.sizes)
        return Series(terms, sizes, self.low + other.low)

    def derivative(self, axis: int) -> "Series":
        powers = np.indices(self.terms.shape)[axis]
        return Series.of(np.roll(self.terms * powers, -1, axis))

    def composed(self, coefficients: Iterable[float]) -> "Series":
        """Σ coefficient·(self less its constant term)^k, for a series with no negative powers."""
        if not 0 <= self.low <= _HIGHEST:
            raise NotExpandableError
        terms, sizes = (np.pad(one, ((self.low, 0), (0, 0))) for one in (self.terms, self.sizes))
        terms[:1, 0] = sizes[:1, 0] = 0
        change, power = Series(terms, sizes), Series.number(1, terms.shape)
        total, bound = np.zeros((2, *terms.shape))
        for coefficient in coefficients:
            total += coefficient * power.terms
            bound += abs(coefficient) * power.sizes
            if not (power := power.times(change)).sizes.any():
                break
        return Series(total, bound).cleaned()

    def power(self, exponent: float) -> "Series":
        if exponent in range(1, 9):
            return self if exponent == 1 else self.times(self.power(exponent - 1))
        if not self.lead or (self.low * exponent) % 1 or (self.lead < 0 and exponent % 1):
            raise NotExpandableError
        if not abs(self.low * exponent) <= _HIGHEST:
            raise NotExpandableError
        count = np.arange(sum(self.terms.shape))
        binomials = np.cumprod(np.append(1, (exponent - count) / (count + 1)))
        unit = self.scaled(1 / self.lead)._replace(low=0).composed(binomials)
        return unit.scaled(np.power(self.lead, exponent))._replace(low=int(self.low * exponent))

    def function(self, name: str) -> "Series":
        """By Cauchy's integral about its constant term."""
        at = self.lead if self.low == 0 else 0.0
        radius = _RADIUS * (min(abs(at), 1) or 1)
        circle = at + radius * np.exp(2j * np.pi * np.arange(_CIRCLE) / _CIRCLE)
        taylor = np.fft.fft(ANALYTIC[name](circle)) / _CIRCLE
        if not np.abs(taylor.imag).max() <= 1e-12 * np.abs(taylor).max():
            raise NotExpandableError
        kept = taylor.real * (np.abs(taylor) > 1e-14 * np.abs(taylor).max())
        return self.composed(kept / radius ** np.arange(_CIRCLE))


def apply(shape: tuple[int, ...], name: str, a: Series, *others: Series) -> Series:
    """One operation of an Expression. Where there are branches, the leading term picks one."""
    b = others[0] if others else a
    match name:
        case "+" | "-":
            return a.plus(b if name == "+" else b.scaled(-1))
        case "*" | "/":
            return a.times(b if name == "*" else b.power(-1))
        case "^" if b.low == 0 and not b.terms.ravel()[1:].any():
            return a.power(b.lead)
        case "^":
            return a.function("log").times(b).function("exp")
        case "sqrt":
            return a.power(0.5)
        case "negative" | "abs":
            return a.scaled(-1 if name == "negative" else math.copysign(1, a.lead))
        case "∂t" | "∂x":
            return a.derivative(("∂t", "∂x").index(name))
        case "where":
            return others[0] if a.lead else others[1]
        case "max" | "min":
            return a if (a.plus(b.scaled(-1)).lead > 0) == (name == "max") else b
        case "mod":
            return a.plus(b.times(apply(shape, "floor", apply(shape, "/", a, b))).scaled(-1))
        case "floor" if a.low:
            return Series.number(-(a.lead < 0), shape).cleaned()
        case "<" | ">" | "≤" | "≥":
            return Series.number(CONDITIONS[name](a.plus(b.scaled(-1)).lead, 0), shape).cleaned()
    if name in STEPWISE:
        value = OPERATIONS[name](*(operand.lead for operand in (a, *others)))
        return Series.number(value, shape).cleaned()
    return a.function(name)
