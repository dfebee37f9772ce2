"""Equations written out: as text that reads back the same, and as LaTeX."""

import re
from collections.abc import Iterable, Sequence

from solver.language.notation import GREEK
from solver.language.numbers import format_number
from solver.language.polynomials import SUM, Call, Factors, Jet, Polynomial, atoms_of
from solver.language.writing import (
    IMAGINARY_PART,
    RATE,
    REAL_PART,
    number_latex,
    simple_fraction,
    symbol_latex,
)
from solver.models.equations import Equations, Term


def display_name(name: str) -> str:
    """η for eta, and Re u for u_re."""
    for suffix, shape in ((RATE, "{}ₜ"), (REAL_PART, "Re {}"), (IMAGINARY_PART, "Im {}")):
        if name.endswith(suffix):
            return shape.format(display_name(name.removesuffix(suffix)))
    stem = name.rstrip("0123456789")
    return GREEK.get(stem, stem) + name.removeprefix(stem)


def _signed_sum(terms: Iterable[tuple[float, str]]) -> str:
    signed = (f"{'-' if number < 0 else '+'} {text}" for number, text in terms)
    return re.sub("^- ", "-", " ".join(signed).removeprefix("+ ")) or "0"


class _Text:
    """Writes the terms of some equations as they would be typed."""

    times, subscript = "*", "{}_{}"

    def __init__(self, equations: Equations) -> None:
        self._equations, self._sums = equations, dict(equations.sums)

    def number(self, number: float) -> str:
        return str(simple_fraction(number) or format_number(number))

    def symbol(self, name: str, letters: str = "") -> str:
        return self.subscript.format(name, letters) if letters else name

    def power(self, base: str, exponent: float) -> str:
        return f"{base}^{format_number(exponent)}"

    def call(self, function: str, argument: str) -> str:
        return f"{function}({argument})"

    def _powers(self, powers: Iterable[tuple[str, float]]) -> list[str]:
        return [base if power == 1 else self.power(base, power) for base, power in powers]

    def _atom(self, atom: Jet | Call) -> str:
        if isinstance(atom, Jet):
            return self.symbol(self._equations.fields[atom.field], "x" * atom.x + "t" * atom.t)
        if atom in self._sums:
            return self.symbol(self._sums[atom])
        inside = self.polynomial(atom.argument)
        return f"({inside})" if atom.function == SUM else self.call(atom.function, inside)

    def _product(self, factors: Factors) -> str:
        above = self._powers((self._atom(atom), power) for atom, power in factors if power > 0)
        below = self._powers((self._atom(atom), -power) for atom, power in factors if power < 0)
        return "/".join([self.times.join(above) or "1" * bool(below), *below])

    def polynomial(self, polynomial: Polynomial) -> str:
        return _signed_sum((n, self.term(Term.general(0, m, n))) for m, n in polynomial.items())

    def term(self, term: Term) -> str:
        """Without its sign."""
        if term.is_linear:
            body = self._atom(Jet(term.fields[0], term.order, term.in_time))
        else:
            body = self._product(next(iter(term.product)).factors)
            body = self.subscript.format(f"({body})", "x" * term.order) if term.order else body
        size = "" if abs(term.number) == 1 else self.number(abs(term.number))
        names = self._powers((self.symbol(name), power) for name, power in term.names)
        return self.times.join(filter(None, [size, *names, body])) or "1"

    def _side(self, terms: Sequence[Term], sign: int) -> str:
        return _signed_sum((sign * term.number, self.term(term)) for term in terms)

    def _equation(self, row: int) -> str:
        terms = [term for term in self._equations.terms if term.equation == row]
        rates = [term for term in terms if term.in_time]
        others = [term for term in terms if not term.in_time]
        if all(term.delta_power for term in rates):  # as the paper writes δv_t = u_x − v
            others.sort(key=lambda term: term.number > 0)
            return f"{self._side(rates, 1)} = {self._side(others, -1)}"
        rates.sort(key=lambda term: (term.fields != (row,), term.highest_order))
        others.sort(key=lambda t: (t.highest_order, t.is_linear and max(t.fields) > row))
        return f"{self._side([*rates, *others], 1)} = 0"

    def lines(self) -> tuple[str, ...]:
        """The equations, then the definitions that they use."""
        used = {atom for term in self._equations.general for atom in atoms_of(term.factors)}
        sums = [(self.symbol(name), call) for call, name in self._sums.items() if call in used]
        definitions = (f"{name} = {self.polynomial(call.argument)}" for name, call in sums)
        return (*map(self._equation, range(self._equations.size)), *definitions)


class Latex(_Text):
    times, subscript = r"\,", "{}_{{{}}}"

    def number(self, number: float) -> str:
        return number_latex(number)

    def symbol(self, name: str, letters: str = "") -> str:
        return symbol_latex(name, letters)

    def power(self, base: str, exponent: float) -> str:
        return f"{base}^{{{exponent:g}}}"

    def call(self, function: str, argument: str) -> str:
        return f"|{argument}|" if function == "abs" else rf"\mathrm{{{function}}}({argument})"


def term_text(equations: Equations, term: Term) -> str:
    """Without its sign."""
    return _Text(equations).term(term)


def as_text(equations: Equations) -> str:
    values = (f"{name} = {format_number(value)}" for name, value in equations.constants)
    return "; ".join([*_Text(equations).lines(), *values])


def as_latex(equations: Equations) -> tuple[str, ...]:
    return equations.typed_latex or Latex(equations).lines()
