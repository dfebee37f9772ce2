"""A system of equations as a list of terms. Per Fourier mode it is B·z′ = A·z + F(z)."""

from dataclasses import dataclass
from typing import NamedTuple

from solver.arrays import Entry, Matrix, Real
from solver.inputs.expansion import DELTA, Powers, size_of
from solver.lazy import lazy
from solver.space.grid import Symbols

ANY_DELTA = 0.377  # to test what holds for every δ: no coefficient is likely to cancel it


class Term(NamedTuple):
    """number · names · ∂ₓ^order (∂ₜ) of a product of fields, on the left side of `… = 0`."""

    equation: int
    fields: tuple[int, ...]
    order: int = 0
    in_time: bool = False
    number: float = 1.0
    names: Powers = ()

    @property
    def is_linear(self) -> bool:
        return len(self.fields) == 1

    @property
    def delta_power(self) -> float:
        return dict(self.names).get(DELTA, 0)


@dataclass(frozen=True, eq=False)
class Equations:
    """Equation i evolves field i. The fast fields, whose rate of change δ multiplies, come last."""

    fields: tuple[str, ...]
    terms: tuple[Term, ...]
    constants: tuple[tuple[str, float], ...] = ()

    @property
    def size(self) -> int:
        return len(self.fields)

    @lazy
    def linear(self) -> tuple[Term, ...]:
        return tuple(term for term in self.terms if term.is_linear)

    @lazy
    def nonlinear(self) -> tuple[Term, ...]:
        """Fluxes (order 1) and sources (order 0)."""
        return tuple(term for term in self.terms if not term.is_linear)

    @lazy
    def has_delta(self) -> bool:
        return any(term.delta_power for term in self.terms)

    @lazy
    def slow(self) -> int:
        """How many equations still evolve at δ = 0."""
        return len({t.equation for t in self.linear if t.in_time and not t.delta_power})

    @lazy
    def _numbers(self) -> dict[Term, tuple[float, float]]:
        values = dict(self.constants)
        return {t: (t.number * size_of(t.names, values), t.delta_power) for t in self.terms}

    def coefficient(self, term: Term, delta: float | Real) -> float | Real:
        number, power = self._numbers[term]
        return number * delta**power if power else number

    def matrices(self, symbols: Symbols, delta: float | Real) -> tuple[Matrix, Matrix]:
        """B and A. δ is an array only when a map takes many at once."""
        mass: Matrix = [[0] * self.size for _ in self.fields]
        linear: Matrix = [[0] * self.size for _ in self.fields]
        for term in self.linear:
            coefficient = self.coefficient(term, delta)
            if isinstance(coefficient, float) and not coefficient:
                continue  # a literal zero tells the root finder that δ = 0 has removed a root
            row = (mass if term.in_time else linear)[term.equation]
            entry: Entry = coefficient if term.in_time else -coefficient
            row[term.fields[0]] = row[term.fields[0]] + entry * symbols.derivative(term.order)
        return mass, linear

    def slopes(self, state: Real, delta: float | Real) -> list[tuple[Term, float | Real]]:
        """The nonlinear terms, linearised about a uniform state: each with its coefficient."""
        result = []
        for term in self.nonlinear:
            for place, field in enumerate(term.fields):
                others = [*term.fields[:place], *term.fields[place + 1 :]]
                if product := float(state[others].prod()):
                    linear = term._replace(fields=(field,))
                    result.append((linear, product * self.coefficient(term, delta)))
        return result
