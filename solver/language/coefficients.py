"""Coefficients and sources: the parts of an equation that vary with x or t but hold no field.

Each such part is kept as one leaf, whatever its formula, so a bed of ten bumps makes no more terms
than a bed of one. Its derivatives are only counted, and are carried out when values are needed.
"""

from functools import lru_cache
from typing import Any

from solver.language.calculus import derivative
from solver.language.polynomials import DELTA
from solver.language.tree import (
    DERIVATIVES,
    NONLOCAL,
    Coefficient,
    Expression,
    Operation,
    coefficients,
    fold,
    substituted,
    variables,
)

# The length L counts among them, since a model is read before its domain is known.
COORDINATES = ("x", "t", "L")
# These operations are left to the polynomial, so that it knows 2·d and d² as multiples of one d.
_OF_A_PRODUCT = ("*", "/", "negative", NONLOCAL, *DERIVATIVES)


def gathered(tree: Expression) -> Expression:
    """The same real tree, with a `Coefficient` for each sum or function of the coordinates."""

    def leaf(value: Any) -> Expression:
        return Coefficient(value) if value in COORDINATES else value

    def apply(node: Operation, *operands: Expression) -> Expression:
        is_known = all(isinstance(v, str) and v != DELTA for v in node.variables)
        is_power = node.name == "^" and node.operands[1] in range(9)
        is_whole = is_known and not (node.name in _OF_A_PRODUCT or is_power)
        if is_whole and any(name in node.variables for name in COORDINATES):
            return Coefficient(node)
        return Operation(node.name, *operands)

    is_constant = set(COORDINATES).isdisjoint(variables(tree))
    return tree if is_constant else fold(tree, leaf, apply)


@lru_cache(maxsize=256)
def _formula(coefficient: Coefficient) -> Expression:
    def carried_out(node: Operation, *operands: Expression) -> Expression:
        if node.name in DERIVATIVES:
            return derivative(operands[0], {node.name[1]: 1.0})
        return Operation(node.name, *operands)

    return fold(coefficient.written, lambda leaf: leaf, carried_out)


def opened(tree: Expression) -> Expression:
    """The same tree in x, t and L, ready to be evaluated."""
    held = coefficients(tree)
    return substituted(tree, {leaf: _formula(leaf) for leaf in held}) if held else tree


def varies_with(coordinate: str, *trees: Expression) -> bool:
    return any(coordinate in variables(leaf.tree) for leaf in coefficients(*trees))


def change(coefficient: Coefficient, by: str) -> Expression:
    """Its derivative by x or by t."""
    new = Coefficient(coefficient.tree, coefficient.x + (by == "x"), coefficient.t + (by == "t"))
    return new if by in variables(coefficient.tree) else 0.0
