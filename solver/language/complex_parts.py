"""Splits a tree with complex values into two real trees.

Equations and difference schemes in a complex field are stepped as real systems in its two parts.
"""

from collections.abc import Mapping
from functools import reduce
from typing import Any, NamedTuple

from solver.language.arithmetic import product, simplified, total
from solver.language.expansion import vanishes
from solver.language.program import Program
from solver.language.text import ParseError
from solver.language.tree import DERIVATIVES, NONLOCAL, Expression, Operation, fold, variables
from solver.language.writing import quoted

_HIGHEST_POWER = 8


class Parts(NamedTuple):
    real: Expression
    imag: Expression = 0.0

    def conjugate(self) -> "Parts":
        return Parts(self.real, simplified("negative", self.imag))

    def squared_modulus(self) -> Expression:
        return total(simplified("^", part, 2.0) for part in self)

    def times(self, other: "Parts") -> "Parts":
        real = simplified("-", product(self.real, other.real), product(self.imag, other.imag))
        return Parts(real, total([product(self.imag, other.real), product(self.real, other.imag)]))

    def over(self, other: "Parts") -> "Parts":
        if other.imag != 0:
            return self.times(other.conjugate()).over(Parts(other.squared_modulus()))
        return Parts(*(simplified("/", part, other.real) for part in self))


def _of_complex(name: str, a: Parts, b: Parts, constants: Mapping[str, float]) -> Parts | None:
    """One operation on a and b, of which at least one is complex; None if it has no rule."""
    match name:
        case "+" | "-":
            return Parts(simplified(name, a.real, b.real), simplified(name, a.imag, b.imag))
        case _ if name in ("negative", *DERIVATIVES):
            return Parts(*(simplified(name, part) for part in a))
        case _ if name == NONLOCAL:  # it keeps a real wave real
            return Parts(*(simplified(name, a.real, part) for part in b))
        case "*":
            return a.times(b)
        case "/":
            return a.over(b)
        case "abs":
            return Parts(simplified("sqrt", a.squared_modulus()))
        case "exp":
            turn = Parts(simplified("cos", a.imag), simplified("sin", a.imag))
            return Parts(simplified("exp", a.real)).times(turn)
        case "^" if b.imag == 0 and constants.keys() >= set(variables(b.real)):
            exponent = float(Program([b.real], [], constants)()[0])
            if abs(exponent) in range(_HIGHEST_POWER + 1):
                power = reduce(Parts.times, [a] * int(abs(exponent)), Parts(1.0))
                return power if exponent >= 0 else Parts(1.0).over(power)
        case "^" if a.imag == 0:  # as in e^(i*u)
            exponent_parts = b.times(Parts(simplified("log", a.real)))
            return _of_complex("exp", exponent_parts, exponent_parts, constants)
    return None


def split(tree: Expression, fields: Mapping[Any, Parts], constants: Mapping[str, float]) -> Parts:
    """The real and the imaginary part. `fields` gives those of each leaf that is complex."""

    def leaf(value: Any) -> Parts:
        if isinstance(value, complex):
            return Parts(value.real, value.imag)
        return fields.get(value, Parts(value))

    def apply(node: Operation, *operands: Parts) -> Parts:
        first, reals = operands[0], [operand.real for operand in operands]
        if node.name in ("real", "imag", "conj"):
            return first.conjugate() if node.name == "conj" else Parts(getattr(first, node.name))
        if all(operand.imag == 0 for operand in operands):
            return Parts(Operation(node.name, *reals))
        if node.name == "where" and first.imag == 0:
            branches = zip(*operands[1:], strict=True)
            return Parts(*(simplified("where", first.real, *pair) for pair in branches))
        if parts := _of_complex(node.name, first, operands[-1], constants):
            return parts
        if all(vanishes(operand.imag, constants) for operand in operands):  # as in u*conj(u)
            return Parts(Operation(node.name, *reals))
        if constants.keys() >= set(node.variables):  # as in sqrt(i)
            joined = [total([part.real, Operation("*", 1j, part.imag)]) for part in operands]
            return leaf(complex(Program([Operation(node.name, *joined)], [], constants)()[0]))
        raise ParseError(
            f"{quoted(node)} is not supported: a complex value allows + - * /, whole powers up to "
            f"{_HIGHEST_POWER}, abs, exp, conj, real, imag and the branches of where"
        )

    return fold(tree, leaf, apply)
