"""The nonlinear terms, as the few functions of x that a step must transform.

A step evaluates those functions on the grid, transforms them, and multiplies by the symbols of
their outer derivatives. The tangent of each general term at rest is taken out, because a method
steps it with the linear terms.
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from solver.arrays import Complex, Real
from solver.language.arithmetic import product
from solver.language.calculus import derivative, simplified_with
from solver.language.polynomials import Monomial, Polynomial
from solver.language.program import Program
from solver.language.tree import Jet, jets, operations
from solver.models.breakdown import DryError, UndefinedError
from solver.models.equations import Equations, Slopes, Term
from solver.models.typeset import writer_for
from solver.space.grid import Symbols

_PADDED_DEGREE = 3  # for a flux that no grid holds exactly: twice the points


def _groups(equations: Equations, delta: float) -> dict[tuple[int, int], Polynomial]:
    """By equation and outer derivative, the nonlinear terms less their tangents at rest."""
    groups: dict[tuple[int, int], dict[Monomial, float]] = defaultdict(lambda: defaultdict(float))
    parts = [(term, term.all_factors, 1.0) for term in equations.nonlinear]
    for (term, jet), slope in zip(equations.dependences, equations.slopes_at_rest, strict=True):
        parts.append((term, ((jet, 1.0),), -slope))
    for term, factors, share in parts:
        if size := share * float(equations.coefficient(term, delta)):
            groups[term.equation, term.order][Monomial(factors)] += size
    kept = {key: Polynomial({m: n for m, n in group.items() if n}) for key, group in groups.items()}
    return {key: group for key, group in kept.items() if group}


class Flux:
    """F = forcing · (the transform of `count` functions of x).

    The terms of one equation that share a derivative make one function. Its first coefficient goes
    into `forcing`, which leaves KdV a single multiplication. `values` takes a row for each of the
    `jets`, and gives N₀ of each function. For each function in `solved` there follow the
    coefficients of the `rates` in it, and last come the divisors.
    """

    def __init__(self, equations: Equations, delta: float, physical: int) -> None:
        """The first `physical` jets are the fields themselves."""
        self._equations, self._delta = equations, delta
        groups = _groups(equations, delta)
        self._leads = {key: next(iter(group.values())) for key, group in groups.items()}
        functions = [
            Polynomial({m: n / self._leads[key] for m, n in group.items()}).tree
            for key, group in groups.items()
        ]
        if not groups:  # a linear equation steps as any other, with a flux that counts for nothing
            self._leads, functions = {(0, 0): 0.0}, [Jet(0)]
        self.count = len(functions)
        held = jets(*functions)
        self.rates = [jet for jet in held if jet.t]
        self.solved = [j for j, f in enumerate(functions) if any(jet.t for jet in jets(f))]
        self.reads = equations.size if self.rates else max([physical, *(j.field + 1 for j in held)])
        self.jets = [*map(Jet, range(self.reads)), *(jet for jet in held if jet.x and not jet.t)]
        self.degree = _padded_degree(equations)
        constants, divisors = dict(equations.constants), equations.divisors
        signs = np.sign(equations.divisor_values(equations.base)).tolist()
        outputs = [
            *(simplified_with(function, dict.fromkeys(self.rates, 0.0)) for function in functions),
            *(derivative(functions[j], {rate: 1.0}) for j in self.solved for rate in self.rates),
            *map(product, signs, divisors),
        ]
        program = Program(outputs, self.jets, constants)
        self.values: Callable[[Real], Real] = lambda rows: program.stacked(rows, rows.shape[1:])
        if outputs == [Term(0, (0, 0)).product]:
            self.values = lambda fields: np.square(fields[:1])

    def rate_coefficients(self, values: Real) -> Real:
        """N₁ among these values, as (solved, rates, points)."""
        shape = len(self.solved), len(self.rates), values.shape[-1]
        return values[self.count : self.count + shape[0] * shape[1]].reshape(shape)

    def forcing(self, symbols: Symbols) -> Complex:
        """Shape (modes, unknowns, functions)."""
        result = np.zeros((len(symbols.k), self._equations.size, self.count), complex)
        for column, ((row, order), lead) in enumerate(self._leads.items()):
            result[:, row, column] = -lead * symbols.derivative(order)
        return result

    def jacobians(self, slopes: Slopes, symbols: Symbols) -> Complex:
        """How the functions change with z, and with z′, for these frozen terms: (2, K, q, m)."""
        result = np.zeros((2, len(symbols.k), self.count, self._equations.size), complex)
        for term, coefficient in slopes:
            if lead := self._leads.get(key := (term.equation, term.order - term.inner)):
                place = int(term.in_time), slice(None), list(self._leads).index(key), term.fields[0]
                result[place] += coefficient / lead * symbols.derivative(term.inner)
        return result

    def check(self, rows: Real, values: Real) -> None:
        """Raises if a divisor has reached zero, or a term has left its domain."""
        equations = self._equations
        for place, divisor in enumerate(equations.divisors, len(values) - len(equations.divisors)):
            if values[place].min() <= 0:
                name = writer_for(equations)(divisor)
                if divisor == equations.depth:
                    raise DryError(f"the depth {name} reaches zero")
                raise UndefinedError(f"{name} reaches zero, and the equations divide by it")
        if equations.has_polynomial_flux or not np.isnan(values.sum()):
            return
        constants = dict([*equations.constants, *((rate, 1.0) for rate in self.rates)])
        for term in equations.general if np.abs(rows).max() < 1e100 else ():
            if equations.coefficient(term, self._delta):
                nodes = operations(term.product)
                is_nan = [
                    np.isnan(value).any() for value in Program(nodes, self.jets, constants)(rows)
                ]
                if is_nan and is_nan[-1]:
                    innermost = writer_for(equations)(nodes[is_nan.index(True)])
                    raise UndefinedError(f"{innermost} leaves its domain")


def _padded_degree(equations: Equations) -> int:
    """The degree of the product that a dealiased grid is made to hold."""
    plain = max((len(term.fields) for term in equations.nonlinear), default=1)
    if not equations.has_polynomial_flux:
        return max(plain, _PADDED_DEGREE)
    return int(max([plain, *(term.degree for term in equations.general)]))
