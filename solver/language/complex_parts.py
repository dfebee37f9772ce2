"""A scheme in complex fields, as real equations in their two parts."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import NamedTuple

from solver.language.text import ParseError
from solver.language.tree import (
    Expression,
    Leaf,
    Operation,
    Value,
    check_size,
    evaluate,
    operation,
)

UNIT = "√−1"  # the name of i, which no constant can have
_HIGHEST_POWER = 4


class Parts(NamedTuple):
    real: Expression
    imag: Expression = 0.0


def _plus(a: Expression, b: Expression) -> Expression:
    return a if b == 0 else b if a == 0 else operation("+", a, b)


def _minus(a: Expression, b: Expression) -> Expression:
    return a if b == 0 else operation("negative", b) if a == 0 else operation("-", a, b)


def _times(a: Expression, b: Expression) -> Expression:
    return 0.0 if a == 0 or b == 0 else b if a == 1 else a if b == 1 else operation("*", a, b)


def _product(a: Parts, b: Parts) -> Parts:
    real = _minus(_times(a.real, b.real), _times(a.imag, b.imag))
    return Parts(real, _plus(_times(a.real, b.imag), _times(a.imag, b.real)))


def _squared_modulus(z: Parts) -> Expression:
    return _plus(*(operation("^", part, 2.0) for part in z))


def _apply(name: str, a: Parts, *others: Parts) -> Parts:
    b = others[0] if others else a
    if name in ("real", "imag", "conj"):
        return Parts(a.real, _minus(0.0, a.imag)) if name == "conj" else Parts(getattr(a, name))
    if name == "^" and b == (2, 0) and isinstance(a.real, Operation) and a.real.name == "sqrt":
        return Parts(a.real.operands[0])  # |z|² is smooth at 0, though its root is not
    if all(one.imag == 0 for one in (a, *others)):
        return Parts(operation(name, *(one.real for one in (a, *others))))
    match name:
        case "+" | "-":
            return Parts(*map(_plus if name == "+" else _minus, a, b))
        case "negative":
            return Parts(*(_minus(0.0, part) for part in a))
        case "*":
            return _product(a, b)
        case "/" if b.imag == 0:
            return Parts(*(0.0 if part == 0 else operation("/", part, b.real) for part in a))
        case "/":
            return _apply("/", _product(a, _apply("conj", b)), Parts(_squared_modulus(b)))
        case "^" if (
            b.imag == 0 and isinstance(b.real, float) and b.real in range(1, _HIGHEST_POWER + 1)
        ):
            return reduce(_product, [a] * int(b.real))
        case "abs":
            return Parts(operation("sqrt", _squared_modulus(a)))
        case "exp":
            turn = Parts(operation("cos", a.imag), operation("sin", a.imag))
            return _product(Parts(operation("exp", a.real)), turn)
    raise ParseError(
        f"a complex value can be in + - * /, abs, exp, conj, real, imag and powers up to "
        f"{_HIGHEST_POWER}, but not in this {name}"
    )


def real_equations(residual: Expression, fields: Mapping[str, Sequence[str]]) -> list[Expression]:
    """`fields` gives each typed field's real ones: itself, or its two parts."""

    def leaf(one: Leaf) -> Parts:
        if isinstance(one, Value):
            return Parts(*(one._replace(name=name) for name in fields[one.name]))
        return Parts(0.0, 1.0) if one == UNIT else Parts(one)

    def apply(name: str, *operands: Parts) -> Parts:
        result = _apply(name, *operands)
        if result.imag != 0:  # a product doubles the tree
            check_size(operation("+", *result))
        return result

    real, imag = evaluate(residual, leaf, apply)
    return [real] if imag == 0 else [real, imag]
