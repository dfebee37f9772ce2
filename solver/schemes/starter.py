"""A first scheme for any model, for the visitor to edit: forward in time and centred in space.

It is the model's equations as they were typed, with each derivative replaced by its difference.
"""

from functools import lru_cache
from typing import Any

from solver.language.arithmetic import product, simplified
from solver.language.syntax import is_operator
from solver.language.text import ParseError
from solver.language.tree import (
    DERIVATIVES,
    Expression,
    GridValue,
    Operation,
    derivative_letters,
    fold,
    operations,
)
from solver.language.writing import TextWriter
from solver.models.declarations import Declarations
from solver.models.model import Model
from solver.schemes.names import Choices, typed_fields
from solver.schemes.operators import difference
from solver.schemes.scheme import read_scheme

# Each derivative's weights, by their offset, and the number that they are divided by.
_DIFFERENCES: dict[str, tuple[dict[float, float], float]] = {
    "t": ({1: 1, 0: -1}, 1.0),
    "tt": ({1: 1, 0: -2, -1: 1}, 1.0),
    "x": ({1: 1, -1: -1}, 2.0),
    "xx": ({1: 1, 0: -2, -1: 1}, 1.0),
    "xxx": ({2: 1, 1: -2, -1: 2, -2: -1}, 2.0),
    "xxxx": ({2: 1, 1: -4, 0: 6, -1: -4, -2: 1}, 1.0),
    "xxxxx": ({3: 1, 2: -4, 1: 5, -1: -5, -2: 4, -3: -1}, 2.0),
}


def _in_differences(tree: Expression, declared: Declarations) -> Expression:
    def of_leaf(leaf: Any) -> Expression:
        return (
            GridValue(leaf) if leaf in (*declared.fields, *declared.definitions, "x", "t") else leaf
        )

    def apply(node: Operation, *operands: Expression) -> Expression:
        if node.operands == declared.scope.parameters(node.name):  # f(u) is f on the grid
            return GridValue(node.name)
        if node.name not in DERIVATIVES:
            return Operation(node.name, *operands)
        letters, operand = derivative_letters(node)
        result = _in_differences(operand, declared)
        for by in filter(letters.__contains__, "tx"):
            weights, divisor = _DIFFERENCES[by * letters.count(by)]
            step = product(divisor, simplified("^", f"d{by}", float(letters.count(by))))
            result = Operation("/", difference(result, weights, by == "t"), step)
        return result

    return fold(tree, of_leaf, apply)


@lru_cache(maxsize=64)
def starting_scheme(model: Model) -> str:
    """If the differences would pass a scheme's limits, it is a scheme that does nothing."""
    declared, write = Declarations(model.text), TextWriter()
    # A scheme can use the model's other definitions as they are.
    with_derivatives = [
        [name, declared.scope.typed[name]]
        for name, meaning in declared.meanings.items()
        if any(node.name in DERIVATIVES for node in operations(meaning))
        and not is_operator(meaning)
    ]
    try:
        statements = (*declared.typed, *with_derivatives)
        text = "; ".join(
            write(*(_in_differences(s, declared) for s in both)) for both in statements
        )
        return read_scheme(text, model, "", "", Choices()).text
    except ParseError:
        return "; ".join(f"{field}[j,n+1] = {field}[j,n-1]" for field in typed_fields(model))
