"""A scheme's arithmetic as a tree, which can be evaluated in any kind of number."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from solver.arrays import Complex
from solver.language.functions import CONDITIONS, FUNCTIONS
from solver.language.syntax import Node
from solver.language.text import ParseError

T = TypeVar("T")
MAX_SIZE, MAX_DEPTH = 1500, 150
NEW = 1  # the level that a step solves for; the present one is 0
COMPLEX_STEP = 1e-100  # f(x + i·step) is f(x) + i·step·f′(x), with no cancellation


class Value(NamedTuple):
    """name[j + point, n + level]. Only a defined quantity, such as a flux, is at half points."""

    name: str
    point: float = 0
    level: float = 0


class Operation(NamedTuple):
    name: str  # one of OPERATIONS, or in an equation ∂x or ∂t
    operands: tuple["Expression", ...]


Leaf: TypeAlias = float | str | Value  # a string names dt, dx or a constant
Expression: TypeAlias = Leaf | Operation

OPERATIONS: dict[str, Callable[..., Any]] = {
    **FUNCTIONS,
    **CONDITIONS,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negative": np.negative,
}
# These are constant between their jumps.
STEPWISE = (*CONDITIONS, "sign", "floor", "heaviside")
_SPELLINGS = {"power": "^", "maximum": "max", "minimum": "min"}


def _error_function(z: Complex) -> Complex:
    from scipy.special import erf  # slow to import

    return np.asarray(erf(z))


def _of_real_parts(name: str) -> Callable[..., Any]:
    return lambda *values: OPERATIONS[name](*map(np.real, values))


def _greater(a: Complex, b: Complex) -> Complex:
    share = np.heaviside(np.real(a - b), 0.5)
    return np.asarray(share * a + (1 - share) * b)


# The same, continued analytically from the real part. At a kink the two sides are averaged.
ANALYTIC: dict[str, Callable[..., Any]] = OPERATIONS | {
    **{name: _of_real_parts(name) for name in STEPWISE},
    "abs": lambda z: _greater(z, -z),
    "max": _greater,
    "min": lambda a, b: -_greater(-a, -b),
    "mod": lambda a, b: a - b * np.floor(np.real(np.divide(a, b))),
    "erf": _error_function,
    "erfc": lambda z: 1 - _error_function(z),
}


def evaluate(expression: Expression, leaf: Callable[[Leaf], T], apply: Callable[..., T]) -> T:
    """`leaf` gives each leaf its value, and `apply(name, *values)` each operation."""
    if not isinstance(expression, Operation):
        return leaf(expression)
    return apply(expression.name, *[evaluate(one, leaf, apply) for one in expression.operands])


def analytic(expression: Expression, known: Mapping[Any, Any]) -> Complex:
    """Its value for these names and Values, which may be complex arrays."""
    with np.errstate(all="ignore"):
        value = evaluate(
            expression,
            lambda leaf: known.get(leaf, leaf),
            lambda name, *values: ANALYTIC[name](*values),
        )
    return np.asarray(value)


def check_size(expression: Expression) -> None:
    """Definitions share their trees, so a short text can stand for a vast one."""
    waiting, size = [(expression, 1)], 0
    while waiting:
        (one, depth), size = waiting.pop(), size + 1
        if size > MAX_SIZE or depth > MAX_DEPTH:
            limit = f"{MAX_SIZE} operations, {MAX_DEPTH} deep"
            raise ParseError(f"with its definitions put in, it passes the limit of {limit}")
        if isinstance(one, Operation):
            waiting += ((operand, depth + 1) for operand in one.operands)


def operation(name: str, *operands: Expression) -> Expression:
    return Operation(name, operands)


def substituted(expression: Expression, leaf: Callable[[Leaf], Expression]) -> Expression:
    return evaluate(expression, leaf, operation)


def leaves(expression: Expression) -> Iterator[Leaf]:
    waiting = [expression]
    while waiting:
        if isinstance(one := waiting.pop(), Operation):
            waiting += reversed(one.operands)
        else:
            yield one


def values_in(*expressions: Expression) -> list[Value]:
    """Each once, in the order in which they are written."""
    found = (leaf for one in expressions for leaf in leaves(one) if isinstance(leaf, Value))
    return list(dict.fromkeys(found))


def from_syntax(node: Node, named: Callable[[str], Expression]) -> Expression:
    """A parsed text, with `named` giving the meaning of each name."""
    if node.kind in ("number", "name"):
        return named(node.value) if node.kind == "name" else float(node.value)
    result, *others = (from_syntax(child, named) for child in node.children)
    if node.kind == "chain":
        for sign, other in zip(node.value, others, strict=True):
            result = operation(sign, result, other)
    elif node.kind == "derivative":
        for letter in node.value:
            result = operation(f"∂{letter}", result)
    else:
        name = node.value if node.kind == "call" else node.kind
        result = operation(_SPELLINGS.get(name, name), result, *others)
    return result
