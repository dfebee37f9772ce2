"""The nonlinear terms, as the few polynomials that a step must transform."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from solver.arrays import Complex, Real
from solver.models.equations import Equations, Term
from solver.space.grid import Symbols

Monomials = list[tuple[float, tuple[int, ...]]]  # (coefficient, fields)


def _product(fields: Real, factors: tuple[int, ...]) -> Real:
    product: Real = fields[factors[0]] if factors else np.ones(fields.shape[1:])
    for factor in factors[1:]:
        product = product * fields[factor]
    return product


class Flux:
    """F(z) = forcing · (the transform of `values(fields)`).

    The terms of one equation that share a derivative make one polynomial. Its first coefficient
    goes into `forcing`, which leaves KdV a single multiplication.
    """

    def __init__(self, equations: Equations, delta: float) -> None:
        groups: dict[tuple[int, int], list[Term]] = defaultdict(list)
        for term in equations.nonlinear:
            if equations.coefficient(term, delta):
                groups[term.equation, term.order].append(term)
        self._size = equations.size
        self._leads: list[tuple[int, int, float]] = []
        self._polynomials: list[Monomials] = []
        for (row, order), terms in groups.items():
            sizes = [float(equations.coefficient(term, delta)) for term in terms]
            self._leads.append((row, order, sizes[0]))
            shares = [size / sizes[0] for size in sizes]
            self._polynomials.append([(c, t.fields) for c, t in zip(shares, terms, strict=True)])
        self.degree = max((len(term.fields) for term in equations.nonlinear), default=1)
        if not groups:  # a linear equation steps as any other, with a flux that counts for nothing
            self._leads, self._polynomials = [(0, 0, 0.0)], [[(1.0, (0,))]]
        self.count = len(self._polynomials)
        self.values: Callable[[Real], Real] = self._values
        if self._polynomials == [[(1.0, (0, 0))]]:
            self.values = lambda fields: np.square(fields[:1])

    def _values(self, fields: Real) -> Real:
        result = np.empty((self.count, *fields.shape[1:]))
        for row, ((_, first), *others) in zip(result, self._polynomials, strict=True):
            if len(first) == 2:
                np.multiply(fields[first[0]], fields[first[1]], row)
            else:
                row[...] = _product(fields, first)
            for coefficient, factors in others:
                row += coefficient * _product(fields, factors)
        return result

    def forcing(self, symbols: Symbols) -> Complex:
        """Shape (modes, unknowns, polynomials)."""
        result = np.zeros((len(symbols.k), self._size, self.count), complex)
        for column, (row, order, lead) in enumerate(self._leads):
            result[:, row, column] = -lead * symbols.derivative(order)
        return result

    def jacobian(self, state: Real) -> Real:
        """∂values/∂fields about a uniform state."""
        result = np.zeros((self.count, len(state)))
        for row, polynomial in zip(result, self._polynomials, strict=True):
            for coefficient, factors in polynomial:
                for place, field in enumerate(factors):
                    row[field] += (
                        coefficient * state[[*factors[:place], *factors[place + 1 :]]].prod()
                    )
        return result
