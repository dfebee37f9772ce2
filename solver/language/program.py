"""Polynomials in jets and functions, evaluated point by point with no product made twice."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from solver.arrays import Real
from solver.language.functions import FUNCTIONS
from solver.language.polynomials import SUM, Atom, Call, Factors, Jet, Monomial, Polynomial, size_of

_NUDGE = 1e-150  # its square is still a float


class Program:
    """Call it with the values of the `jets`, a row each, for a row of values for each polynomial.

    It is a list of NumPy operations on numbered slots: the jets, the numbers, then the results.
    """

    def __init__(
        self, polynomials: Sequence[Polynomial], jets: Sequence[Jet], constants: Mapping[str, float]
    ) -> None:
        self._constants = constants
        self._slots: dict[object, int] = {jet: slot for slot, jet in enumerate(jets)}
        self._blank: list[Any] = []  # what follows the jets before a call: the numbers, else None
        self._steps: list[tuple[Callable[..., Any], int, int | None, int]] = []
        self._outputs = list(enumerate(map(self._sum, polynomials)))

    def _slot(self, key: object, number: float | None = None) -> int:
        if key not in self._slots:
            self._slots[key] = len(self._slots)
            self._blank.append(None if number is None else np.array(number))
        return self._slots[key]

    def _number(self, value: float) -> int:
        return self._slot(float(value), value)

    def _apply(self, function: Callable[..., Any], one: int, other: int | None = None) -> int:
        if (function, one, other) not in self._slots:
            self._steps.append((function, one, other, self._slot((function, one, other))))
        return self._slots[function, one, other]

    def _power(self, atom: Atom, exponent: float) -> int:
        if exponent in range(2, 9):
            return self._apply(np.multiply, self._power(atom, exponent - 1), self._power(atom, 1))
        if exponent != 1:
            return self._apply(np.power, self._power(atom, 1), self._number(exponent))
        if isinstance(atom, Jet):
            return self._slots[atom]
        argument = self._sum(atom.argument)
        return argument if atom.function == SUM else self._apply(FUNCTIONS[atom.function], argument)

    def _product(self, factors: Factors) -> int:
        above = [self._power(atom, power) for atom, power in factors if power > 0]
        product = above[0] if above else self._number(1)
        for factor in above[1:]:
            product = self._apply(np.multiply, product, factor)
        for atom, power in factors:
            if power < 0:
                product = self._apply(np.divide, product, self._power(atom, -power))
        return product

    def _sum(self, polynomial: Polynomial) -> int:
        total = None
        for (factors, names, _), number in polynomial.items():
            size = number * size_of(names, self._constants)
            term = self._product(factors) if factors else self._number(size)
            if factors and size != 1:
                term = self._apply(np.multiply, self._number(size), term)
            total = term if total is None else self._apply(np.add, total, term)
        return self._number(0) if total is None else total

    def __call__(self, jets: Real) -> Real:
        slots = [*jets, *self._blank]
        for function, one, other, slot in self._steps:
            slots[slot] = (
                function(slots[one]) if other is None else function(slots[one], slots[other])
            )
        result = np.empty((len(self._outputs), *jets.shape[1:]))
        for row, slot in self._outputs:
            result[row] = slots[slot]
        return result


class UniformValues:
    """Call it with the first fields of a uniform state, for the value of each polynomial there."""

    def __init__(self, polynomials: Sequence[Polynomial], constants: Mapping[str, float]) -> None:
        self._jets = list(dict.fromkeys(jet for each in polynomials for jet in each.jets()))
        self._program = Program(polynomials, self._jets, constants)

    def __call__(self, state: Sequence[float] | Real = ()) -> Real:
        """Where a value is 0·∞, as the slope of |u|·u can be, its limit is taken."""
        levels = {Jet(field): level for field, level in enumerate(state)}
        jets = np.array([levels.get(jet, 0.0) for jet in self._jets])
        with np.errstate(all="ignore"):
            values, near = self._program(np.stack([jets, jets + _NUDGE], axis=1)).T
        return np.where(np.isnan(values) & (np.abs(near) < 1e-12), 0, values)


def undefined_at(
    factors: Factors, jets: Sequence[Jet], values: Real, constants: Mapping[str, float]
) -> Factors:
    """The innermost function or power in this product that is NaN at these values, if any."""
    for factor in factors:
        atom = factor[0]
        for monomial in atom.argument if isinstance(atom, Call) else ():
            if inner := undefined_at(monomial.factors, jets, values, constants):
                return inner
        if np.isnan(
            Program([Polynomial({Monomial((factor,)): 1.0})], jets, constants)(values)
        ).any():
            return (factor,)
    return ()
