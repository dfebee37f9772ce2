"""The terms that a step must evaluate on the grid: the nonlinear ones, and the sources.

The terms of one equation that share an outer derivative make one function of x. A step evaluates
those few functions, and applies their derivatives. The tangent of each general term at rest is
taken out, because a method steps it with the linear terms.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from solver.arrays import Complex, Real
from solver.language.arithmetic import product
from solver.language.calculus import derivative, simplified_with
from solver.language.coefficients import opened
from solver.language.polynomials import Monomial, Polynomial
from solver.language.program import Program
from solver.language.tree import Jet, jets, operations
from solver.models.breakdown import DryError, UndefinedError
from solver.models.equations import Equations, Slopes, Term
from solver.models.typeset import writer_for
from solver.space.grid import Symbols

_PADDED_DEGREE = 3  # for a flux that no grid holds exactly: twice the points

# For each of the equations' dependences, a slope: one number, or a value at each point.
Tangents: TypeAlias = Sequence[float | Real] | Real
# A share of the coefficient of a term, and what it multiplies.
Part: TypeAlias = tuple[Term, float, Monomial]


class Functions:
    """Some terms, as `count` functions of x.

    `placements` holds the equation of each function, its outer derivative, and the factor with
    which it stands on the right side. That factor is its first coefficient, which leaves KdV a
    single multiplication.
    """

    def __init__(self, equations: Equations, delta: float, parts: Iterable[Part]) -> None:
        groups: dict[tuple[int, int], dict[Monomial, float]] = defaultdict(dict)
        for term, share, monomial in parts:
            if size := share * float(equations.coefficient(term, delta)):
                group = groups[term.equation, term.order]
                group[monomial] = group.get(monomial, 0) + size
        self.placements, self.trees, self._size = list[tuple[int, int, float]](), [], equations.size
        for key, group in groups.items():
            if lead := next(filter(None, group.values()), 0):
                self.placements.append((*key, -lead))
                scaled = Polynomial({monomial: n / lead for monomial, n in group.items() if n})
                self.trees.append(opened(scaled.tree))
        self.is_empty = not self.trees
        if self.is_empty:  # a linear equation steps as any other, with a flux that counts for 0
            self.placements, self.trees = [(0, 0, 0.0)], [Jet(0)]
        self.count = len(self.trees)

    def forcing(self, symbols: Symbols) -> Complex:
        """What each function adds to each equation, in the shape (modes, unknowns, functions)."""
        result = np.zeros((len(symbols.k), self._size, self.count), complex)
        for column, (row, order, factor) in enumerate(self.placements):
            result[:, row, column] = factor * symbols.derivative(order)
        return result


class Sources(Functions):
    """The terms that hold no field, on the points x."""

    def __init__(self, equations: Equations, delta: float, x: Real) -> None:
        super().__init__(equations, delta, ((t, 1, Monomial(t.factors)) for t in equations.sources))
        self._program, self._x = Program(self.trees, ["t"], {**equations.numbers, "x": x}), x

    def values(self, t: float) -> Real:
        return self._program.stacked([t], self._x.shape)


class Flux(Functions):
    """The nonlinear terms, and any linear ones that vary in time.

    `values(rows, t)` takes a row for each of the `jets`, and gives N₀ of each function. For each
    function in `solved` there follow the coefficients of the `rates` in it, and last come the
    divisors.
    """

    def __init__(
        self,
        equations: Equations,
        delta: float,
        physical: int,
        x: Real | None = None,
        tangents: Tangents | None = None,
        linearised: Tangents | None = None,
    ) -> None:
        """The first `physical` jets are the fields themselves, on the points x.

        The `tangents` are taken out; by default they are those at rest. Given the slopes
        `linearised` at some state, the flux is that of small waves on that state.
        """
        self._equations, self._delta = equations, delta
        self._numbers: dict[Any, Any] = equations.numbers | ({} if x is None else {"x": x})
        slopes = [-t for t in (equations.slopes_at_rest if tangents is None else tangents)]
        parts = [(term, 1.0, Monomial(term.all_factors)) for term in equations.explicit]
        if linearised is not None:
            parts, slopes = [], [slope + own for slope, own in zip(slopes, linearised, strict=True)]
        super().__init__(equations, delta, [*parts, *self._linear_parts(slopes)])
        functions, held = self.trees, jets(*self.trees)
        self.rates = [jet for jet in held if jet.t]
        self.solved = [j for j, f in enumerate(functions) if any(jet.t for jet in jets(f))]
        self.reads = equations.size if self.rates else max([physical, *(j.field + 1 for j in held)])
        self.jets = [*map(Jet, range(self.reads)), *(jet for jet in held if jet.x and not jet.t)]
        self._divisors = equations.divisors if linearised is None else ()
        signs = np.sign(equations.divisor_values(equations.base)).tolist()
        outputs = [
            *(simplified_with(function, dict.fromkeys(self.rates, 0.0)) for function in functions),
            *(derivative(functions[j], {rate: 1.0}) for j in self.solved for rate in self.rates),
            *map(product, signs, map(opened, self._divisors)),
        ]
        program = Program(outputs, [*self.jets, "t"], self._numbers)
        self.values: Callable[..., Real] = lambda rows, t=0.0: program.stacked(
            [*rows, t], rows.shape[1:]
        )
        if outputs == [Term(0, (0, 0)).product]:
            self.values = lambda fields, t=0.0: np.square(fields[:1])

    def _linear_parts(self, slopes: Tangents) -> Iterable[Part]:
        """A slope that varies with x becomes a named constant, whose value is an array."""
        for place, (term, jet) in enumerate(self._equations.dependences):
            slope, factors = slopes[place], ((jet, 1.0),)
            if term not in self._equations.explicit:
                continue
            if np.ptp(slope):
                self._numbers[name := f"slope {place}"] = slope
                yield term, 1.0, Monomial(factors, ((name, 1.0),))
            else:
                yield term, float(np.max(slope)), Monomial(factors)

    def rate_coefficients(self, values: Real) -> Real:
        """N₁ among these values, as (solved, rates, points)."""
        shape = len(self.solved), len(self.rates), values.shape[-1]
        return values[self.count : self.count + shape[0] * shape[1]].reshape(shape)

    def jacobians(self, slopes: Slopes, symbols: Symbols) -> Complex:
        """How the functions change with z, and with z′, for these frozen terms: (2, K, q, m)."""
        result = np.zeros((2, len(symbols.k), self.count, self._equations.size), complex)
        for column, (row, order, factor) in enumerate(self.placements):
            for term, coefficient in slopes if factor else ():
                if (term.equation, term.order - term.inner) == (row, order):
                    change = -coefficient / factor * symbols.derivative(term.inner)
                    result[int(term.in_time), :, column, term.fields[0]] += change
        return result

    def check(self, rows: Real, values: Real, t: float = 0) -> None:
        """Raises if a divisor has reached zero, or a term has left its domain."""
        equations = self._equations
        for place, divisor in enumerate(self._divisors, len(values) - len(self._divisors)):
            if values[place].min() <= 0:
                name = writer_for(equations)(divisor)
                if divisor == equations.depth:
                    raise DryError(f"the depth {name} reaches zero")
                raise UndefinedError(f"{name} reaches zero, and the equations divide by it")
        if equations.has_polynomial_flux or not np.isnan(values.sum()):
            return
        constants = self._numbers | dict.fromkeys(self.rates, 1.0) | {"t": t}
        for term in equations.explicit if np.abs(rows).max() < 1e100 else ():
            if term.factors and equations.coefficient(term, self._delta):
                nodes = operations(term.product)
                program = Program([*map(opened, nodes)], self.jets, constants)
                is_nan = [np.isnan(value).any() for value in program(rows)]
                if is_nan and is_nan[-1]:
                    innermost = writer_for(equations)(nodes[is_nan.index(True)])
                    raise UndefinedError(f"{innermost} leaves its domain")


def padded_degree(equations: Equations) -> int:
    """The degree of the product that a dealiased grid is made to hold."""
    plain = max((len(term.fields) for term in equations.nonlinear), default=1)
    if not equations.has_polynomial_flux:
        return max(plain, _PADDED_DEGREE)
    return int(max([plain, *(term.degree for term in equations.general)]))
