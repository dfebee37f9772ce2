"""A first scheme for any model, to be edited: forward in time and centred in space."""

from functools import lru_cache

from solver.language.syntax import Node
from solver.language.text import ParseError, statements
from solver.models.declarations import Declarations
from solver.models.model import Model
from solver.schemes.scheme import read_scheme, typed_fields

# Each derivative's weights, by their offset, and what they are divided by.
_DIFFERENCES = {
    "t": ({1: 1, 0: -1}, "dt"),
    "tt": ({1: 1, 0: -2, -1: 1}, "dt^2"),
    "x": ({1: 1, -1: -1}, "(2*dx)"),
    "xx": ({1: 1, 0: -2, -1: 1}, "dx^2"),
    "xxx": ({2: 1, 1: -2, -1: 2, -2: -1}, "(2*dx^3)"),
    "xxxx": ({2: 1, 1: -4, 0: 6, -1: -4, -2: 1}, "dx^4"),
    "xxxxx": ({3: 1, 2: -4, 1: 5, -1: -5, -2: 4, -3: -1}, "(2*dx^5)"),
}


def _index(letter: str, offset: int) -> str:
    return f"{letter}{offset:+}" if offset else letter


def _written(node: Node, indexed: list[str], point: int = 0, level: int = 0) -> str:
    def part(child: Node, points: int = 0, levels: int = 0) -> str:
        text = _written(child, indexed, point + points, level + levels)
        if child.kind in ("number", "name", "call") or node.kind == "call":
            return text
        is_product = child.kind != "chain" or child.value[0] in "*/"
        in_sum = node.kind == "chain" and node.value[0] in "+-"
        is_divisor = node.kind == "chain" and "/" in node.value and child is not node.children[0]
        is_bare = is_product and (in_sum or not (is_divisor or node.kind == "power"))
        return text if is_bare else f"({text})"

    if node.kind == "name" and node.value in indexed:
        return f"{node.value}[{_index('j', point)},{_index('n', level)}]"
    if not node.children:
        return f"{node.value:.15g}" if node.kind == "number" else str(node.value)
    if node.kind == "derivative":
        by = max(node.value) * node.value.count(max(node.value))  # x first, then t within it
        rest = node.value.replace(by[0], "")
        inner = node._replace(value=rest) if rest else node.children[0]
        weights, step = _DIFFERENCES[by]
        terms = []
        for offset, weight in weights.items():
            value = part(inner, offset, 0) if by[0] == "x" else part(inner, 0, offset)
            terms += ["+" if weight > 0 else "-", f"{abs(weight)}*" * (abs(weight) > 1) + value]
        return f"({' '.join(terms[1:])})/{step}"
    parts = list(map(part, node.children))
    if node.kind == "chain":
        signs = (f" {sign} " if sign in "+-" else sign for sign in node.value)
        return parts[0] + "".join(sign + text for sign, text in zip(signs, parts[1:], strict=True))
    others = {"negative": f"-{parts[0]}", "power": "^".join(parts)}
    return others.get(node.kind, f"{node.value}({', '.join(parts)})")


@lru_cache(maxsize=64)
def starting_scheme(model: Model) -> str:
    """Where that cannot be written within a scheme's limits, one that does nothing."""
    declared = Declarations(statements(model.text))
    indexed = [*declared.fields, *declared.definitions]
    try:
        lines = [
            " = ".join([*(_written(side, indexed) for side in sides), "0"][:2])
            for sides in declared.equations
        ]
        lines += (
            f"{name}[j,n] = {_written(tree, indexed)}"
            for name, tree in declared.definitions.items()
        )
        return read_scheme("; ".join(lines), model, "", "").text
    except (ParseError, KeyError):
        return "; ".join(f"{field}[j,n+1] = {field}[j,n-1]" for field in typed_fields(model))
