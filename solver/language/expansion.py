"""An equation's tree, expanded into a polynomial in the fields, their derivatives and functions."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from solver.errors import shown
from solver.language.functions import CONDITIONS, CONSTANTS, FUNCTIONS, IMAGINARY
from solver.language.polynomials import (
    DELTA,
    SUM,
    Call,
    Monomial,
    Polynomial,
    Powers,
    call,
    called,
    collected,
    is_natural,
    jets_of,
    lifted,
    merged,
    size_of,
)
from solver.language.products import degree
from solver.language.syntax import Node
from solver.language.text import ParseError

MAX_ORDER = 5
MAX_DEGREE = 8

_SYNONYMS = {"ln": "log", "minimum": "min", "maximum": "max"} | {
    f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan")
}


def _holds(condition: Polynomial) -> Polynomial:
    return call("sign", condition) ** 2


def _positive(a: Polynomial) -> Polynomial:
    return (_holds(a) + call("sign", a)) * 0.5


# The piecewise functions, in those of one argument.
_PIECEWISE: dict[str, Callable[..., Polynomial]] = {
    "max": lambda a, b: (a + b + call("abs", a - b)) * 0.5,
    "min": lambda a, b: (a + b - call("abs", a - b)) * 0.5,
    "mod": lambda a, b: a - b * call("floor", a * b**-1),
    "heaviside": lambda a, at_zero=0.5: _positive(a) - (_holds(a) - 1) * at_zero,
    "where": lambda condition, a, b: b + _holds(condition) * (a - b),
    ">": lambda a, b: _positive(a - b),
    "<": lambda a, b: _positive(b - a),
    "≥": lambda a, b: -_positive(b - a) + 1,
    "≤": lambda a, b: -_positive(a - b) + 1,
    "∧": lambda a, b: _holds(a) * _holds(b),
    "∨": lambda a, b: _holds(_holds(a) + _holds(b)),
}
_OF_COMPLEX: dict[str, Callable[[Polynomial], Polynomial]] = {
    "real": lambda z: z.real,
    "imag": lambda z: z.imag,
    "conj": lambda z: z.real - z.imag * 1j,
    "abs": lambda z: (z.real * z.real + z.imag * z.imag) ** 0.5 if z.imag else call("abs", z),
    "exp": lambda z: (
        call("exp", z.real) * (call("cos", z.imag) + call("sin", z.imag) * 1j)
        if z.imag
        else call("exp", z)
    ),
}


def _has_delta(polynomial: Polynomial) -> bool:
    return any(DELTA in dict(monomial.names) for monomial in polynomial)


def _refuse_delta(node: Node, *polynomials: Polynomial) -> None:
    if any(map(_has_delta, polynomials)):
        raise ParseError(f"in {shown(node.text)}, delta may appear only as a power of itself")


def _too_high(node: Node) -> ParseError:
    return ParseError(f"{shown(node.text)} has a degree above the limit, {MAX_DEGREE}")


def _not_of_complex(node: Node) -> ParseError:
    allowed = f"whole powers and {', '.join(_OF_COMPLEX)}"
    return ParseError(f"{shown(node.text)} is not supported: a complex value allows {allowed}")


def whole_sum(factor: Polynomial) -> Call | None:
    """A real sum of undifferentiated fields, such as d + η, as one atom."""
    if len(factor) < 2 or not factor.varies or factor.imag or _has_delta(factor):
        return None
    is_level = not any(m.outer for m in factor) and not any(j.x or j.t for j in factor.jets())
    return called(SUM, factor) if is_level else None


def _kept_whole(factor: Polynomial) -> Polynomial:
    """So that its powers and its inverse cancel."""
    return Polynomial.of(whole) if (whole := whole_sum(factor)) else factor


def _times(left: Polynomial, right: Polynomial, node: Node) -> Polynomial:
    product = left * right
    if any(degree(monomial.factors) > MAX_DEGREE for monomial in product):
        raise _too_high(node)
    return product


class Expander:
    """Call it with a tree. `values` holds the fields, and any definitions expanded so far."""

    def __init__(self, values: Mapping[str, Polynomial], constants: Mapping[str, float]) -> None:
        self.values, self._constants = dict(values), constants
        self.divisors: list[tuple[Polynomial, Node]] = []  # that vary, each with its term

    def __call__(self, node: Node) -> Polynomial:
        if node.kind == "number":
            return lifted(node.value)
        if node.kind == "name":
            return self._name(node.value)
        if node.value == "noise":
            raise ParseError(f"{shown(node.text)} varies with x, but coefficients are constant")
        first, *others = map(self, node.children)
        match node.kind:
            case "negative":
                return -first
            case "call":
                return self._call(_SYNONYMS.get(node.value, node.value), [first, *others], node)
            case "power" if others[0].varies:
                exponent = _times(others[0], self._call("log", [first], node), node)
                return self._call("exp", [exponent], node)
            case "power":
                return self._power(first, self._number(others[0], node), node)
            case "derivative":
                return self._derivative(first, node)
        for sign, other in zip(node.value, others, strict=True):
            if sign in "+-":
                first = first + other if sign == "+" else first - other
            else:
                factor = _kept_whole(other) if sign == "*" else self._power(other, -1, node)
                first = _times(_kept_whole(first), factor, node)
        return first

    def _name(self, name: str) -> Polynomial:
        if name in self.values:
            return self.values[name]
        if name == DELTA or name in self._constants:
            return Polynomial({Monomial(names=((name, 1.0),)): 1.0})
        return lifted(1j if name == IMAGINARY else CONSTANTS[name])

    def _number(self, polynomial: Polynomial, node: Node) -> Any:
        _refuse_delta(node, polynomial)
        return sum((n * size_of(m.names, self._constants) for m, n in polynomial.items()), 0.0)

    def _call(self, function: str, arguments: list[Polynomial], node: Node) -> Polynomial:
        if function == "sqrt":
            return self._power(arguments[0], 0.5, node)
        _refuse_delta(node, *arguments)
        if any(argument.imag for argument in arguments) and function not in _OF_COMPLEX:
            raise _not_of_complex(node)
        if not any(argument.varies for argument in arguments):
            numbers = (self._number(argument, node) for argument in arguments)
            with np.errstate(all="ignore"):
                return lifted(np.asarray((FUNCTIONS | CONDITIONS)[function](*numbers)).item())
        rule = _PIECEWISE.get(function) or _OF_COMPLEX.get(function)
        return rule(*arguments) if rule else call(function, *arguments)

    def _power(self, base: Polynomial, exponent: Any, node: Node) -> Polynomial:
        if exponent.imag and base.varies:
            raise _not_of_complex(node)
        if base.varies and not exponent <= MAX_DEGREE:
            raise _too_high(node)
        if base.varies and exponent % 2 == 0 and len(base) == 1:  # |u|² is u²
            match next(iter(base)):
                case Monomial(((Call("abs", inside), 1),), (), 0) as lone if base[lone] == 1:
                    base = inside
        if (base.varies or len(base) > 1) and exponent in range(MAX_DEGREE + 1):
            result, base = lifted(1.0), _kept_whole(base)
            for _ in range(int(exponent.real)):
                result = _times(result, base, node)
            return result
        if base.varies:
            return self._varying_power(base, exponent, node)
        names: Powers = ()
        if len(base) == 1 and self._keeps_names(base, exponent):
            ((monomial, number),) = base.items()
            names = merged(*((name, power * exponent) for name, power in monomial.names))
        else:
            number = self._number(base, node)
        with np.errstate(all="ignore"):
            return collected([(Monomial(names=names), np.power(number, exponent).item())])

    def _varying_power(self, base: Polynomial, exponent: float, node: Node) -> Polynomial:
        """To an exponent that is not natural."""
        if base.imag:
            if not is_natural(-exponent):
                raise _not_of_complex(node)
            square = self._power(base.real * base.real + base.imag * base.imag, -1, node)
            return self._power(_OF_COMPLEX["conj"](base) * square, -exponent, node)
        if len(base.flat()) > 1 or not is_natural(-exponent):
            _refuse_delta(node, base)
        if exponent < 0:
            self.divisors.append((base.flat(), node))
        return base**exponent

    def _keeps_names(self, base: Polynomial, exponent: Any) -> bool:
        """√(c²) is not c, and √(−c) is not √−1·√c, where c is negative."""
        positive = (self._constants.get(name, 1) >= 0 for m in base for name, _ in m.names)
        return not exponent.imag and (float(exponent).is_integer() or all(positive))

    def _derivative(self, polynomial: Polynomial, node: Node) -> Polynomial:
        if not polynomial.varies:
            raise ParseError(f"{shown(node.text)} is the derivative of a constant")
        for by in node.value:
            if by == "t":
                polynomial = polynomial.differentiated("t")
            else:
                polynomial = collected(
                    (m._replace(outer=m.outer + 1), n) for m, n in polynomial.items()
                )
            for monomial in polynomial:
                jets = jets_of(monomial.factors)
                if any(jet.t > 2 for jet in jets):
                    limit = "more than 2 time derivatives, which is the limit; write a system"
                    raise ParseError(f"the term {shown(node.text)} has {limit}")
                if any(monomial.outer + jet.x > MAX_ORDER for jet in jets):
                    limit = f"more than {MAX_ORDER} x-derivatives, which is the limit"
                    raise ParseError(f"the term {shown(node.text)} has {limit}")
        return polynomial
