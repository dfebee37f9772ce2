"""The derivative of a tree, by the chain rule and the slopes in the table of functions.

It serves every derivative in the solver: those that an equation asks for, the linearisation of an
equation about a state, and the linearisation of a difference scheme.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

from solver.language.arithmetic import product, simplified, total
from solver.language.functions import CONSTANTS, FUNCTIONS
from solver.language.syntax import parse
from solver.language.tokens import Names
from solver.language.tree import DERIVATIVES, NONLOCAL, Expression, Operation, fold


def simplified_with(tree: Expression, replacements: Mapping[Any, Expression]) -> Expression:
    """The tree with these leaves replaced, and without the zeros and ones that this brings."""
    return fold(
        tree,
        lambda leaf: replacements.get(leaf, leaf),
        lambda node, *operands: simplified(node.name, *operands),
    )


@cache
def _slopes(function: str) -> list[Expression]:
    trees = (parse(text, Names(["a", "b"])) for text in FUNCTIONS[function].slopes.split(";"))
    return [simplified_with(tree, CONSTANTS) for tree in trees]


def _chain_rule(node: Operation, *changes: Expression) -> Expression:
    if node.name in DERIVATIVES:
        return simplified(node.name, *changes)
    if node.name == NONLOCAL:
        return simplified(NONLOCAL, node.operands[0], changes[1])
    if node.name == "where":  # as a product, the branch that is not taken could give 0·NaN
        return simplified("where", node.operands[0], *changes[1:])
    arguments = dict(zip("ab", node.operands, strict=False))
    pairs = zip(_slopes(node.name), changes, strict=False)
    return total(
        product(simplified_with(slope, arguments), change) for slope, change in pairs if change != 0
    )


def derivative(tree: Expression, changes: Mapping[Any, Expression]) -> Expression:
    """The derivative of a real tree, given that of each leaf which is not constant.

    With `{leaf: 1.0}` it is the partial derivative by that leaf.
    """
    return fold(tree, lambda leaf: changes.get(leaf, 0.0), _chain_rule)
