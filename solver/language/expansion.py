"""Multiplies a real tree out into a polynomial, without changing its value anywhere.

Sums, products and constant powers are multiplied out. Any other function of a field becomes an atom
that is evaluated just as it was typed. A sum of undifferentiated fields, such as the depth d + η,
is kept whole where it is multiplied, so that its powers and its inverse cancel. A polynomial is
differentiated by going back to its tree.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from typing import Any

import numpy as np

from solver.language.arithmetic import simplified
from solver.language.calculus import derivative
from solver.language.coefficients import change, gathered
from solver.language.multipliers import multiplied
from solver.language.polynomials import (
    Factors,
    Monomial,
    Polynomial,
    collected,
    is_natural,
    jets_of,
    merged,
    size_of,
)
from solver.language.text import ParseError
from solver.language.tree import (
    WHOLE,
    Expression,
    Jet,
    Multiplier,
    Operation,
    check_size,
    coefficients,
    fold,
    jets,
    substituted,
)
from solver.language.writing import quoted

MAX_ORDER = 5  # of the x-derivatives in a term
MAX_DEGREE = 8
_ANY_NUMBER = 0.377  # stands for a name with no value: nothing is likely to cancel it


def _constant(number: float) -> Polynomial:
    return collected([(Monomial(), number)])


def _atom(function: str, *arguments: Polynomial) -> Operation:
    atom = Operation(function, *(flat(argument).tree for argument in arguments))
    check_size(atom)
    return atom


def whole_sum(factor: Polynomial) -> Operation | None:
    """The atom that keeps this polynomial whole, if it is a sum of undifferentiated fields."""
    if len(factor) < 2 or not factor.varies or factor.has_delta:
        return None
    is_level = not any(m.outer for m in factor) and not any(j.x or j.t for j in factor.jets())
    return _atom(WHOLE, factor) if is_level else None


def is_whole_sum(atom: Expression) -> bool:
    return isinstance(atom, Operation) and atom.name == WHOLE


def _times(*factors: Polynomial) -> Polynomial:
    kept = [Polynomial.of(whole) if (whole := whole_sum(f)) else f for f in factors]
    if sum(factor.varies for factor in kept) > 1:
        kept = list(map(flat, kept))
    return reduce(Polynomial.__mul__, kept, _constant(1.0))


class _Expansion:
    """The value of each leaf and operation as a polynomial."""

    def __init__(self, constants: Mapping[str, float], fields: Sequence[str]) -> None:
        self._constants, self._fields = constants, fields

    def leaf(self, leaf: Any) -> Polynomial:
        if isinstance(leaf, float):
            return _constant(leaf)
        if isinstance(leaf, str):
            return Polynomial({Monomial(names=((leaf, 1.0),)): 1.0})
        return Polynomial.of(leaf)

    def apply(self, node: Operation, first: Polynomial, *others: Polynomial) -> Polynomial:
        match node.name:
            case "+" | "-":
                return first + (others[0] if node.name == "+" else -others[0])
            case "negative":
                return -first
            case "*":
                return _times(first, *others)
            case "/":
                return _times(first, self._power(others[0], -1.0, node))
            case "^" if not others[0].varies:
                return self._power(first, self._number(others[0], node), node)
            case "sqrt":
                return self._power(first, 0.5, node)
            case "∂x" | "∂t":
                return self._derivative(first, node)
            case _ if isinstance(symbol := node.operands[0], Multiplier):
                if (result := multiplied(symbol, others[0])) is None:
                    rule = "a multiplier acts only on fields and their derivatives, times constants"
                    raise ParseError(f"{quoted(node, self._fields)} is not supported: {rule}")
                return result
            case "where" if not first.varies:
                return others[0] if self._number(first, node) else others[1]
        arguments = (first, *others)
        if any(argument.varies for argument in arguments):
            self._refuse_delta(node, *arguments)
            return Polynomial.of(_atom(node.name, *arguments))
        return self.leaf(simplified(node.name, *(self._number(a, node) for a in arguments)))

    def _number(self, constant: Polynomial, node: Operation) -> float:
        self._refuse_delta(node, constant)
        return sum((n * size_of(m.names, self._constants) for m, n in constant.items()), 0.0)

    def _power(self, base: Polynomial, exponent: float, node: Operation) -> Polynomial:
        match list(base.items()):
            case [(Monomial(((Operation(name="abs") as atom, 1),), (), 0), 1)] if exponent % 2 == 0:
                base = expand(atom.operands[0])  # |u|² is u², and is smooth
        if exponent in range(MAX_DEGREE + 1):
            return _times(*[base] * int(exponent))
        if len(base := flat(base)) == 1 and self._distributes(base, exponent):
            ((monomial, number),) = base.items()
            factors = merged(*((atom, power * exponent) for atom, power in monomial.factors))
            names = merged(*((name, power * exponent) for name, power in monomial.names))
            with np.errstate(all="ignore"):
                return collected([(Monomial(factors, names), float(np.power(number, exponent)))])
        if not base.varies:
            return self.leaf(simplified("^", self._number(base, node), exponent))
        self._refuse_delta(node, base)
        return Polynomial({Monomial(((_atom(WHOLE, base), exponent),)): 1.0})

    def _distributes(self, base: Polynomial, exponent: float) -> bool:
        """Whether the power of this product is the product of powers. √(u²) is not u."""
        ((monomial, number),) = base.items()
        if exponent.is_integer():
            return True
        if monomial.factors:
            return number == 1 and not monomial.names and [p for _, p in monomial.factors] == [1]
        return all(self._constants.get(name, 1) >= 0 for name, _ in monomial.names)

    def _refuse_delta(self, node: Operation, *polynomials: Polynomial) -> None:
        if any(polynomial.has_delta for polynomial in polynomials):
            term = quoted(node, self._fields)
            raise ParseError(f"in {term}, delta may appear only as a power of itself")

    def _derivative(self, operand: Polynomial, node: Operation) -> Polynomial:
        if node.name == "∂t":
            result = differentiated(operand, "t")
        else:
            result = collected((m._replace(outer=m.outer + 1), n) for m, n in operand.items())
        for monomial in result:
            for jet in jets_of(monomial.factors):
                if jet.t > 2:
                    limit = "more than 2 time derivatives, which is the limit; write a system"
                    raise ParseError(f"the term {quoted(node, self._fields)} has {limit}")
                if monomial.outer + jet.x > MAX_ORDER:
                    limit = f"more than {MAX_ORDER} x-derivatives, which is the limit"
                    raise ParseError(f"the term {quoted(node, self._fields)} has {limit}")
        return result


def expand(
    tree: Expression, constants: Mapping[str, float] | None = None, fields: Sequence[str] = ()
) -> Polynomial:
    """The polynomial of a real tree, in which every name is a constant.

    The values of the `constants` are needed only for a function of them, such as sin(c), and the
    names of the `fields` only for messages.
    """
    expansion = _Expansion({} if constants is None else constants, fields)
    return fold(tree, expansion.leaf, expansion.apply)


def differentiated(polynomial: Polynomial, by: str) -> Polynomial:
    """The derivative by x or by t, carried out by the product and chain rules."""
    atoms = [atom for monomial in polynomial for atom, _ in monomial.factors]
    changes: dict[Any, Expression] = {leaf: change(leaf, by) for leaf in coefficients(*atoms)}
    changes |= {j: Jet(j.field, j.x + (by == "x"), j.t + (by == "t")) for j in jets(*atoms)}
    terms = (
        (term, number * share)
        for monomial, number in polynomial.items()
        for term, share in expand(derivative(monomial.tree, changes)).items()
    )
    return collected(terms)


def flat(polynomial: Polynomial) -> Polynomial:
    """The same polynomial with every outer derivative carried out."""
    terms: list[tuple[Monomial, float]] = []
    for monomial, number in polynomial.items():
        term = Polynomial({monomial._replace(outer=0): number})
        for _ in range(monomial.outer):
            term = differentiated(term, "x")
        terms += term.items()
    return collected(terms)


def multiplied_out(polynomial: Polynomial, is_chosen: Callable[[Monomial], bool]) -> Polynomial:
    """The same polynomial, with the sums that were kept whole written out in the chosen terms."""
    terms: list[tuple[Monomial, float]] = []
    for monomial, number in polynomial.items():
        sums = [(a, p) for a, p in monomial.factors if is_whole_sum(a) and is_natural(p)]
        if not (sums and is_chosen(monomial)):
            terms.append((monomial, number))
            continue
        rest = tuple(factor for factor in monomial.factors if factor not in sums)
        opened = Polynomial({Monomial(rest, monomial.names): number})
        for atom, power in sums:
            opened = reduce(Polynomial.__mul__, [contents(atom)] * int(power), opened)
        outside = collected((m._replace(outer=monomial.outer), n) for m, n in opened.items())
        terms += multiplied_out(outside, is_chosen).items()
    return collected(terms)


def contents(whole: Expression) -> Polynomial:
    """The sum that this atom keeps whole."""
    assert isinstance(whole, Operation)
    return expand(whole.operands[0])


def renamed(factors: Factors, new: Callable[[Jet], Jet]) -> Factors:
    """The same product with each jet replaced, inside its functions too."""

    def replaced(atom: Expression) -> Expression:
        (monomial,) = expand(substituted(atom, {jet: new(jet) for jet in jets(atom)}))
        return monomial.factors[0][0]

    return merged(*((replaced(atom), power) for atom, power in factors))


def vanishes(tree: Expression, constants: Mapping[str, float]) -> bool:
    """Whether the tree multiplies out to nothing. Names with no value may be anything."""
    with suppress(ParseError):  # it is too long to tell
        values = defaultdict(lambda: _ANY_NUMBER, constants)
        return not multiplied_out(expand(gathered(tree), values), lambda _: True)
    return False
