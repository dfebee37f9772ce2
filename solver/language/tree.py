"""The tree of an expression, and the fold by which every other module works on it.

A leaf is a number, a name, a derivative of a field (`Jet`), a value on the grid (`GridValue`), a
known function of x and t (`Coefficient`) or one of k (`Multiplier`). Everything else is an
`Operation`. Equal operations are one object, so a definition that is used many times is stored
once, and a fold visits it once.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from threading import Lock
from typing import Any, NamedTuple, TypeAlias, TypeVar
from weakref import WeakValueDictionary

from solver.language.text import ParseError

T = TypeVar("T")

# Definitions share their trees, so a short text can stand for a vast expression. A higher limit
# would admit larger schemes, at the price of slower replies for everyone on a server.
MAX_SIZE = 1500
DERIVATIVES = ("∂x", "∂t")
NONLOCAL = "multiplier"  # the operation that applies a `Multiplier`
WHOLE = "()"  # the operation that only keeps a sum in one piece, as d + η in (d + η)³


class Jet(NamedTuple):
    """A field, differentiated so many times in x and in t."""

    field: int
    x: int = 0
    t: int = 0


class GridValue(NamedTuple):
    """The value name[j + point, n + level] in a difference scheme."""

    name: str
    point: float = 0
    level: float = 0


@dataclass(frozen=True)
class Coefficient:
    """A function of x and t that holds no field, differentiated so many times in each."""

    tree: "Expression"
    x: int = 0
    t: int = 0

    @property
    def written(self) -> "Expression":
        """Its tree under those derivatives, which are not carried out."""
        tree = self.tree
        for letter in "x" * self.x + "t" * self.t:
            tree = Operation(f"∂{letter}", tree)
        return tree

    def __str__(self) -> str:
        return spelled(self.written)


@dataclass(frozen=True)
class Multiplier:
    """The symbol of a nonlocal operator: a tree in k, with the values of its constants."""

    tree: "Expression"
    constants: tuple[tuple[str, float], ...] = ()

    def __str__(self) -> str:
        return spelled(self.tree)


Variable: TypeAlias = str | Jet | GridValue | Coefficient
Leaf: TypeAlias = float | complex | Multiplier | Variable


class Operation:
    """A sign, a function or a derivative, applied to its operands."""

    __slots__ = ("__weakref__", "name", "operands", "size", "variables")
    name: str
    operands: tuple["Expression", ...]
    size: int  # how many operations and leaves it has when it is written out
    variables: tuple[Variable, ...]  # each once, in the order in which they are written

    def __new__(cls, name: str, *operands: "Expression") -> "Operation":
        with _EXISTING_LOCK:
            if (node := _EXISTING.get((name, operands))) is None:
                node = _EXISTING[name, operands] = super().__new__(cls)
                node.name, node.operands = name, operands
                node.size = 1 + sum(map(size, operands))
                node.variables = variables(*operands)
        return node


Expression: TypeAlias = Leaf | Operation

_EXISTING: WeakValueDictionary[object, Operation] = WeakValueDictionary()
_EXISTING_LOCK = Lock()


def size(tree: Expression) -> int:
    return tree.size if isinstance(tree, Operation) else 1


def check_size(tree: Expression) -> None:
    if size(tree) > MAX_SIZE:
        raise ParseError(f"written out, it passes the size limit of {MAX_SIZE} operations")


def variables(*trees: Expression) -> tuple[Variable, ...]:
    """The leaves that are not numbers, each once, in the order in which they are written."""
    leaves: list[Variable] = []
    for tree in trees:
        if isinstance(tree, Operation):
            leaves += tree.variables
        elif isinstance(tree, str | tuple | Coefficient):
            leaves.append(tree)
    return tuple(dict.fromkeys(leaves))


def jets(*trees: Expression) -> list[Jet]:
    return [leaf for leaf in variables(*trees) if isinstance(leaf, Jet)]


def grid_values(*trees: Expression) -> list[GridValue]:
    return [leaf for leaf in variables(*trees) if isinstance(leaf, GridValue)]


def coefficients(*trees: Expression) -> list[Coefficient]:
    return [leaf for leaf in variables(*trees) if isinstance(leaf, Coefficient)]


def operations(*trees: Expression) -> list[Operation]:
    """Every operation once, each after its operands. A long sum is too deep for recursion."""
    ordered: dict[Operation, None] = {}
    waiting = [tree for tree in reversed(trees) if isinstance(tree, Operation)]
    while waiting:
        unseen = [o for o in waiting[-1].operands if isinstance(o, Operation) and o not in ordered]
        if unseen:
            waiting += reversed(unseen)
        else:
            ordered[waiting.pop()] = None
    return list(ordered)


def fold(tree: Expression, leaf: Callable[[Any], T], apply: Callable[..., T]) -> T:
    """Gives the tree a value of any kind, from the leaves upward.

    `leaf` gives the value of a leaf. `apply(operation, *values)` gives that of an operation, from
    the values of its operands.
    """
    values: dict[Operation, T] = {}

    def value_of(node: Expression) -> T:
        return values[node] if isinstance(node, Operation) else leaf(node)

    for node in operations(tree):
        values[node] = apply(node, *map(value_of, node.operands))
    return value_of(tree)


def spelled(tree: Expression) -> str:
    """A text by which trees can be sorted."""
    return fold(tree, str, lambda node, *operands: f"{node.name}({','.join(operands)})")


def rebuilt(node: Operation, *operands: Expression) -> Expression:
    return Operation(node.name, *operands)


def substituted(tree: Expression, replacements: Mapping[Any, Expression]) -> Expression:
    """The tree with these leaves replaced."""
    return fold(tree, lambda leaf: replacements.get(leaf, leaf), rebuilt)


def shifted(tree: Expression, points: float, levels: float) -> Expression:
    """The same expression of grid values, so many points to the right and levels later."""
    moved = {v: GridValue(v.name, v.point + points, v.level + levels) for v in grid_values(tree)}
    return substituted(tree, moved)


def derivative_letters(tree: Expression) -> tuple[str, Expression]:
    """Splits (u²)_xxt into the subscript `xxt` and the operand u². The subscript may be empty."""
    letters = ""
    while isinstance(tree, Operation) and tree.name in DERIVATIVES:
        letters, tree = tree.name[1] + letters, tree.operands[0]
    return letters, tree


def degree(tree: Expression, is_unknown: Callable[[Any], bool]) -> float:
    """The degree of a polynomial in the chosen leaves; infinite if the tree is not one in them."""

    def apply(node: Operation, first: float, *others: float) -> float:
        match node.name, node.operands[-1]:
            case _ if not (first or any(others)):
                return 0
            case "*", _:
                return first + others[0]
            case "/", _ if not others[0]:
                return first
            case "^", float(exponent) if exponent > 0 and exponent.is_integer():
                return first * exponent
            case "where", _ if not first:
                return max(others)
            case name, _ if name in ("+", "-", "negative", WHOLE):
                return max((first, *others))
        return math.inf

    return fold(tree, lambda leaf: float(is_unknown(leaf)), apply)


HILBERT = Multiplier(Operation("*", Operation("negative", 1j), Operation("sign", "k")))
