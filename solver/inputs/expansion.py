"""An equation's tree, multiplied out into a polynomial in the fields and their derivatives."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from solver.errors import shown
from solver.inputs.functions import CONSTANTS, FUNCTIONS
from solver.inputs.syntax import Node
from solver.inputs.text import ParseError

DELTA = "delta"
MAX_ORDER = 5
MAX_DEGREE = 8
MAX_TERMS = 100
SUPPORTED = (
    "a term is a constant times a derivative of one field, or a polynomial in the fields that is "
    "a first x-derivative (u*u_x, (eta*u)_x) or a plain source"
)

Powers: TypeAlias = tuple[tuple[str, float], ...]  # of named constants, δ among them


class Jet(NamedTuple):
    """A field, differentiated so many times in x and in t."""

    field: int
    x: int = 0
    t: int = 0


class Monomial(NamedTuple):
    jets: tuple[Jet, ...] = ()
    names: Powers = ()


Polynomial: TypeAlias = dict[Monomial, float]


def unsupported(node: Node, why: str = "is not supported") -> ParseError:
    return ParseError(f"the term {shown(node.text)} {why}: {SUPPORTED}")


def merged(*factors: tuple[str, float]) -> Powers:
    powers: dict[str, float] = defaultdict(float)
    for name, power in factors:
        powers[name] += power
    return tuple(sorted((name, power) for name, power in powers.items() if power))


def size_of(names: Powers, constants: Mapping[str, float]) -> float:
    """The product of these constants, leaving δ out."""
    with np.errstate(all="ignore"):
        return float(math.prod(np.power(constants[n], power) for n, power in names if n != DELTA))


def collected(terms: Iterable[tuple[Monomial, float]]) -> Polynomial:
    total: Polynomial = defaultdict(float)
    for monomial, number in terms:
        # What cancels to round-off, as 0.1 + 0.2 − 0.3, is zero.
        cancels = math.isclose(total[monomial], -number, rel_tol=1e-15) and math.isfinite(number)
        total[monomial] = 0 if cancels else total[monomial] + number
        if len(total) > MAX_TERMS:
            raise ParseError(f"multiplied out, it has more than {MAX_TERMS} terms")
    return {monomial: number for monomial, number in total.items() if number}


def _times(left: Polynomial, right: Polynomial, node: Node) -> Polynomial:
    degree = sum(max((len(m.jets) for m in side), default=0) for side in (left, right))
    if degree > MAX_DEGREE:
        raise ParseError(f"{shown(node.text)} has a degree above the limit, {MAX_DEGREE}")
    return collected(
        (Monomial(tuple(sorted(a.jets + b.jets)), merged(*a.names, *b.names)), one * other)
        for a, one in left.items()
        for b, other in right.items()
    )


def differentiated(polynomial: Polynomial, by: str) -> Polynomial:
    """By the product rule."""
    terms = []
    for (jets, names), number in polynomial.items():
        for place, jet in enumerate(jets):
            raised = Jet(jet.field, jet.x + (by == "x"), jet.t + (by == "t"))
            factors = sorted([*jets[:place], raised, *jets[place + 1 :]])
            terms.append((Monomial(tuple(factors), names), number))
    return collected(terms)


class Expander:
    def __init__(self, fields: Sequence[str], constants: Mapping[str, float]) -> None:
        self._fields, self._constants = fields, constants

    def __call__(self, node: Node) -> Polynomial:
        if node.kind == "number":
            return {Monomial(): node.value}
        if node.kind == "name":
            return self._name(node.value)
        first, *others = map(self, node.children)
        match node.kind:
            case "negative":
                return {monomial: -number for monomial, number in first.items()}
            case "call":
                with np.errstate(all="ignore"):
                    if node.value == "sqrt":
                        return self._power(first, 0.5, node)
                    return {Monomial(): float(FUNCTIONS[node.value](self._number(first, node)))}
            case "power":
                return self._power(first, self._number(others[0], node), node)
            case "derivative":
                return self._derivative(first, node)
        for sign, other in zip(node.value, others, strict=True):
            first = self._combined(first, sign, other, node)
        return first

    def _name(self, name: str) -> Polynomial:
        if name in self._fields:
            return {Monomial(jets=(Jet(self._fields.index(name)),)): 1.0}
        if name == DELTA or name in self._constants:
            return {Monomial(names=((name, 1.0),)): 1.0}
        return {Monomial(): CONSTANTS[name]}

    def _number(self, polynomial: Polynomial, node: Node) -> float:
        if any(monomial.jets for monomial in polynomial):
            raise unsupported(node, "is not a polynomial in the fields")
        if any(DELTA in dict(monomial.names) for monomial in polynomial):
            raise ParseError(f"in {shown(node.text)}, delta may appear only as a power of itself")
        return sum(n * size_of(m.names, self._constants) for m, n in polynomial.items())

    def _combined(self, left: Polynomial, sign: str, right: Polynomial, node: Node) -> Polynomial:
        if sign in "*/":
            return _times(left, right if sign == "*" else self._power(right, -1, node), node)
        signed = ((m, number if sign == "+" else -number) for m, number in right.items())
        return collected([*left.items(), *signed])

    def _power(self, base: Polynomial, exponent: float, node: Node) -> Polynomial:
        has_fields = any(monomial.jets for monomial in base)
        if has_fields and exponent > MAX_DEGREE:
            raise ParseError(f"{shown(node.text)} has a degree above the limit, {MAX_DEGREE}")
        if (has_fields or len(base) > 1) and exponent in range(MAX_DEGREE + 1):
            result = {Monomial(): 1.0}
            for _ in range(int(exponent)):
                result = _times(result, base, node)
            return result
        names: Powers = ()
        if len(base) == 1 and not has_fields and self._keeps_names(base, exponent):
            ((monomial, number),) = base.items()
            names = merged(*((name, power * exponent) for name, power in monomial.names))
        else:
            number = self._number(base, node)
        with np.errstate(all="ignore"):
            return {Monomial(names=names): float(np.power(number, exponent))}

    def _keeps_names(self, base: Polynomial, exponent: float) -> bool:
        """√(c²) is not c, and √(−c) is not √−1·√c, where c is negative."""
        positive = (self._constants.get(name, 1) >= 0 for m in base for name, _ in m.names)
        return float(exponent).is_integer() or all(positive)

    def _derivative(self, polynomial: Polynomial, node: Node) -> Polynomial:
        if not any(monomial.jets for monomial in polynomial):
            raise ParseError(f"{shown(node.text)} is the derivative of a constant")
        for by in node.value:
            polynomial = differentiated(polynomial, by)
            jets = [jet for monomial in polynomial for jet in monomial.jets]
            if any(jet.t > 1 for jet in jets):
                raise ParseError(
                    f"the term {shown(node.text)} is of second order in time; only first order "
                    "is supported, so write it as a system, as in u_t = v; v_t = u_xx"
                )
            if any(jet.x > MAX_ORDER for jet in jets):
                limit = f"more than {MAX_ORDER} x-derivatives, which is the limit"
                raise ParseError(f"the term {shown(node.text)} has {limit}")
        return polynomial
