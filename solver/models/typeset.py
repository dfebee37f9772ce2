"""Equations written out: as text that reads back the same, and as LaTeX."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import groupby

from solver.inputs.notation import GREEK
from solver.inputs.numbers import format_number
from solver.models.equations import Equations, Term

_LATEX_NAMES = {"eps": "varepsilon", "omicron": "mathrm{o}"}


def display_name(name: str) -> str:
    """η for eta."""
    stem = name.rstrip("0123456789")
    return GREEK.get(stem, stem) + name.removeprefix(stem)


def _simple_fraction(number: float) -> Fraction | None:
    fraction = Fraction(number).limit_denominator(24)
    is_decimal = fraction.denominator in (1, 5, 10, 20) or fraction.numerator > 24
    return None if is_decimal or float(fraction) != number else fraction


def _letters(term: Term) -> str:
    return "x" * term.order + "t" * term.in_time


def _powers(equations: Equations, term: Term) -> list[tuple[str, float]]:
    return [(equations.fields[field], len(list(run))) for field, run in groupby(term.fields)]


def term_text(equations: Equations, term: Term) -> str:
    """Without its sign."""

    def product(powers: Sequence[tuple[str, float]]) -> list[str]:
        return [name + (f"^{format_number(power)}" if power != 1 else "") for name, power in powers]

    number, body = abs(term.number), "*".join(product(_powers(equations, term)))
    if letters := _letters(term):
        body = f"{body if term.is_linear else f'({body})'}_{letters}"
    size = "" if number == 1 else str(_simple_fraction(number) or format_number(number))
    return "*".join(filter(None, [size, *product(term.names), body])) or "1"


def _symbol(name: str, letters: str = "") -> str:
    stem, *index = filter(None, re.split(r"_|(\d+$)", name))
    if stem in GREEK:
        stem = "\\" + _LATEX_NAMES.get(stem, stem)
    elif len(stem) > 1:
        stem = rf"\mathrm{{{stem}}}"
    subscript = ",".join(filter(None, [*index, letters]))
    return f"{stem}_{{{subscript}}}" if subscript else stem


def _number_latex(number: float) -> str:
    if fraction := _simple_fraction(number):
        return rf"\frac{{{fraction.numerator}}}{{{fraction.denominator}}}"
    mantissa, _, exponent = f"{number:.6g}".partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa


def _term_latex(equations: Equations, term: Term) -> str:
    def product(powers: Sequence[tuple[str, float]]) -> list[str]:
        return [_symbol(name) + (f"^{{{power:g}}}" if power != 1 else "") for name, power in powers]

    letters, body = _letters(term), " ".join(product(_powers(equations, term)))
    if term.is_linear:
        body = _symbol(equations.fields[term.fields[0]], letters)
    elif letters:
        body = f"({body})_{{{letters}}}"
    size = "" if abs(term.number) == 1 else _number_latex(abs(term.number))
    return r"\,".join(filter(None, [size, *product(term.names), body])) or "1"


def _lines(equations: Equations, write: Callable[[Equations, Term], str]) -> tuple[str, ...]:
    def side(terms: Sequence[Term], sign: int) -> str:
        signed = (f"{'-' if sign * t.number < 0 else '+'} {write(equations, t)}" for t in terms)
        return re.sub("^- ", "-", " ".join(signed).removeprefix("+ ")) or "0"

    lines = []
    for row in range(equations.size):
        terms = [term for term in equations.terms if term.equation == row]
        rates = [term for term in terms if term.in_time]
        others = [term for term in terms if not term.in_time]
        if all(term.delta_power for term in rates):  # as the paper writes δv_t = u_x − v
            others.sort(key=lambda term: term.number > 0)
            lines.append(f"{side(rates, 1)} = {side(others, -1)}")
        else:
            rates.sort(key=lambda term: (term.fields != (row,), term.order))
            others.sort(key=lambda term: (term.order, term.is_linear and max(term.fields) > row))
            lines.append(f"{side([*rates, *others], 1)} = 0")
    return tuple(lines)


def as_text(equations: Equations) -> str:
    values = (f"{name} = {format_number(value)}" for name, value in equations.constants)
    return "; ".join([*_lines(equations, term_text), *values])


def as_latex(equations: Equations) -> tuple[str, ...]:
    return _lines(equations, _term_latex)
