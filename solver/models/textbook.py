"""The difference schemes that have a name, and how each is fitted to an equation of its shape.

A scheme is a line of text for one equation, its shape. It serves any equation in one field that
has the first term of that shape and no term beyond it. The equation's own coefficients are then
written into the text, so the visitor can go on to edit it.
"""

import re
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from solver.language.arithmetic import signed_total
from solver.language.expansion import expand
from solver.language.polynomials import Monomial
from solver.language.text import ParseError
from solver.language.tree import Expression, Operation
from solver.language.writing import TextWriter
from solver.models.equations import Equations, Term
from solver.models.reading import read_equations, unused_name


class NamedScheme(NamedTuple):
    label: str
    shape: str
    text: str  # a coefficient c of the shape stands in it as `c*` or as `/c`


_ADVECTION, _HEAT = "u_t + c*u_x = 0", "u_t = nu*u_xx"
_BURGERS, _KDV = "u_t + a*u*u_x = nu*u_xx", "u_t + b*u_xxx + a*u*u_x = 0"
_COEFFICIENTS = "; a = 1; b = 1; c = 1; nu = 1"
_HELPERS = ("r", "F")  # the names that the texts define

TEXTBOOK = (
    NamedScheme(
        "upwind",
        _ADVECTION,
        "u[j,n+1] = u[j,n] - max(r,0)*(u[j,n] - u[j-1,n]) - min(r,0)*(u[j+1,n] - u[j,n]); "
        "r = c*dt/dx",
    ),
    NamedScheme(
        "Lax–Friedrichs",
        _ADVECTION,
        "u[j,n+1] = (u[j+1,n] + u[j-1,n])/2 - r/2*(u[j+1,n] - u[j-1,n]); r = c*dt/dx",
    ),
    NamedScheme(
        "Lax–Wendroff",
        _ADVECTION,
        "u[j,n+1] = u[j,n] - r/2*(u[j+1,n] - u[j-1,n]) "
        "+ r^2/2*(u[j+1,n] - 2*u[j,n] + u[j-1,n]); r = c*dt/dx",
    ),
    NamedScheme(
        "DuFort–Frankel",
        _HEAT,
        "u[j,n+1] = u[j,n-1] + 2*r*(u[j+1,n] - u[j,n+1] - u[j,n-1] + u[j-1,n]); r = nu*dt/dx^2",
    ),
    NamedScheme(
        "upwind",
        _BURGERS,
        "u[j,n+1] = u[j,n] - dt/dx*(F[j+1/2,n] - F[j-1/2,n]) "
        "+ nu*dt/dx^2*(u[j+1,n] - 2*u[j,n] + u[j-1,n]); "
        "F[j+1/2,n] = (max(a*u[j,n],0)^2 + min(a*u[j+1,n],0)^2)/2/a",
    ),
    # Explicit viscosity would make its shortest wave grow at every step.
    NamedScheme(
        "Lax–Friedrichs",
        _BURGERS,
        "u[j,n+1] = (u[j+1,n] + u[j-1,n])/2 - a*dt/(4*dx)*(u[j+1,n]^2 - u[j-1,n]^2) "
        "+ nu*dt/dx^2*(u[j+1,n+1] - 2*u[j,n+1] + u[j-1,n+1])",
    ),
    NamedScheme(
        "Zabusky–Kruskal",
        _KDV,
        "u[j,n+1] = u[j,n-1] "
        "- a*dt/(3*dx)*(u[j+1,n] + u[j,n] + u[j-1,n])*(u[j+1,n] - u[j-1,n]) "
        "- b*dt/dx^3*(u[j+2,n] - 2*u[j+1,n] + 2*u[j-1,n] - u[j-2,n])",
    ),
)
_RATE = Term(0, (0,), in_time=True)


def _kind(term: Term) -> Term:
    return term._replace(number=1.0, names=())


@cache
def _terms_of_shape(shape: str) -> list[Term]:
    """Those beside u_t, in the order in which they are written."""
    terms = read_equations(shape + _COEFFICIENTS).equations.terms
    return sorted((t for t in terms if t != _RATE), key=lambda t: shape.index(f"{t.names[0][0]}*"))


def _coefficients(shape: str, equations: Equations) -> dict[str, Expression] | None:
    """Each coefficient of the shape, in the equation's constants; None if it has another shape."""
    parts: dict[Term, list[tuple[float, Expression]]] = defaultdict(list)
    for term in equations.terms:
        parts[_kind(term)].append((term.number, Monomial(names=term.names).tree))
    wanted = {_kind(term): term for term in _terms_of_shape(shape)}
    others = parts.keys() - {_RATE}
    if not others <= wanted.keys() or (others and next(iter(wanted)) not in others):
        return None
    constants, coefficients = dict(equations.constants), {}
    for kind, term in wanted.items():
        ratio = Operation("/", signed_total(parts[kind]), signed_total(parts[_RATE]))
        name, value = term.names[0][0], expand(Operation("/", ratio, term.number), constants).tree
        coefficients[name] = name if value == 0 and constants.get(name) == 0 else value
    return coefficients


def _written_for(text: str, coefficients: dict[str, Expression], names: dict[str, str]) -> str:
    for name, value in coefficients.items():
        if value == 1:
            text = re.sub(rf"\b{name}\*|/{name}\b", "", text)
        elif value == 0:
            text = re.sub(rf" [-+] {name}\*(?:[^ ;()]|\([^()]*\))*", "", text)
        written = TextWriter()(value)
        names[name] = written if re.fullmatch(r"[\w.]+", written) else f"({written})"
    return re.sub(r"[A-Za-z]\w*", lambda word: names.get(word[0], word[0]), text)


def fitted_schemes(equations: Equations, definitions: Collection[str]) -> dict[str, str]:
    """The text of each named scheme that serves these equations, by its label."""
    taken = [*equations.fields, *dict(equations.constants), *definitions]
    taken += [name.swapcase() for name in equations.fields]
    names = {"u": equations.fields[0]} | {name: unused_name(name, taken) for name in _HELPERS}
    fitted: dict[str, str] = {}
    for label, shape, text in TEXTBOOK:
        with suppress(ParseError):  # a coefficient may divide by a sum that holds δ
            if label not in fitted and (coefficients := _coefficients(shape, equations)):
                fitted[label] = _written_for(text, coefficients, dict(names))
    return fitted
