"""A first scheme for any model, to be edited: forward in time and centred in space."""

from functools import lru_cache

from solver.inputs.syntax import Node, parse
from solver.inputs.text import ParseError, plain
from solver.models.model import Model
from solver.schemes.scheme import read_scheme
from solver.schemes.taylor import sides_of

# The weights of each derivative, from the rightmost point on.
_CENTRED = {
    1: ((1, 0, -1), "(2*dx)"),
    2: ((1, -2, 1), "dx^2"),
    3: ((1, -2, 0, 2, -1), "(2*dx^3)"),
    4: ((1, -4, 6, -4, 1), "dx^4"),
    5: ((1, -4, 5, 0, -5, 4, -1), "(2*dx^5)"),
}


def _index(letter: str, offset: int) -> str:
    return f"{letter}{offset:+}" if offset else letter


def _written(node: Node, fields: tuple[str, ...], point: int = 0, level: int = 0) -> str:
    def part(child: Node, points: int = 0, levels: int = 0) -> str:
        text = _written(child, fields, point + points, level + levels)
        is_sum = child.kind == "chain" and child.value[0] in "+-"
        is_bare = child.kind in ("number", "name", "call")
        needs = not is_bare if node.kind == "power" else is_sum and node.kind != "call"
        return f"({text})" if needs else text

    if node.kind == "name" and node.value in fields:
        return f"{node.value}[{_index('j', point)},{_index('n', level)}]"
    if not node.children:
        return node.text.strip("()")
    first = node.children[0]
    if node.kind == "derivative" and "t" in node.value:
        rest = node._replace(value=node.value.replace("t", "", 1)) if node.value != "t" else first
        return f"({part(rest, levels=1)} - {part(rest)})/dt"
    if node.kind == "derivative":
        weights, step = _CENTRED[len(node.value)]
        factors = {w: f"{'+' if w > 0 else '-'} " + f"{abs(w)}*" * (abs(w) > 1) for w in weights}
        terms = (
            factors[w] + part(first, len(weights) // 2 - i) for i, w in enumerate(weights) if w
        )
        return f"({' '.join(terms)[2:]})/{step}"
    parts = list(map(part, node.children))
    if node.kind == "chain":
        signs = (f" {sign} " if sign in "+-" else sign for sign in node.value)
        return parts[0] + "".join(sign + text for sign, text in zip(signs, parts[1:], strict=True))
    others = {"negative": f"-{parts[0]}", "power": "^".join(parts)}
    return others.get(node.kind, f"{node.value}({', '.join(parts)})")


@lru_cache(maxsize=64)
def starting_scheme(model: Model) -> str:
    """Where that cannot be written within a scheme's limits, one that does nothing."""
    try:
        text = "; ".join(
            " = ".join(
                _written(parse(plain(side), lambda word: [word], own=model.fields), model.fields)
                for side in sides
            )
            for sides in sides_of(model)
        )
        return read_scheme(text, model, "", "").text
    except (ParseError, KeyError):
        return "; ".join(f"{field}[j,n+1] = {field}[j,n]" for field in model.fields)
