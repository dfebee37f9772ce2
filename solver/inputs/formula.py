"""Typed formulas, evaluated in floats."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from solver.arrays import Real
from solver.errors import shown
from solver.inputs.functions import CONDITIONS, CONSTANTS, FUNCTIONS
from solver.inputs.syntax import Node, parse
from solver.inputs.text import ParseError, plain, statements
from solver.inputs.tokens import split_word

_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
}
# u = …, u0 = …, u(x, 0) = … or u(x) = …
_NAMING = re.compile(r"(\w+?) ?(?:[(\[] ?x ?(?:, ?0 ?)?[)\]])? ?:?==?(.*)")


def _evaluate(node: Node, names: Mapping[str, float | Real]) -> Any:
    if node.kind in ("number", "name"):
        return names[node.value] if node.kind == "name" else node.value
    if node.value == "noise":
        if not {"x", "L"} <= names.keys():
            raise ParseError("noise varies with x, so only a wave can hold it")
        return FUNCTIONS["noise"](
            names["x"] / names["L"], *(_evaluate(c, names) for c in node.children)
        )
    result, *others = (_evaluate(child, names) for child in node.children)
    match node.kind:
        case "call":
            return (FUNCTIONS.get(node.value) or CONDITIONS[node.value])(result, *others)
        case "negative":
            return np.negative(result)
        case "power":
            return np.power(result, *others)
        case "chain":
            for sign, other in zip(node.value, others, strict=True):
                result = _OPERATORS[sign](result, other)
            return result
    raise ParseError(f"{shown(node.text)} is a derivative, which only an equation can hold")


class Formula:
    """A checked expression. Call it with a value for each variable."""

    def __init__(self, text: str, variables: Collection[str] = ()) -> None:
        names = [*variables, *CONSTANTS]

        def split(word: str) -> list[str]:
            # Scripts call the length Lx, which must not pass for L·x.
            if word.lower() != "lx" and (pieces := split_word(word, names)):
                return pieces
            known = ", ".join([*names, *(FUNCTIONS if variables else ())])
            raise ParseError(f"the name {shown(word)!r} is unknown; use numbers and {known}")

        self._tree = parse(plain(text), split, own=names)
        self(dict.fromkeys(variables, 1.0))

    def __call__(self, values: Mapping[str, float | Real]) -> Real:
        with np.errstate(all="ignore"):
            return np.asarray(_evaluate(self._tree, {**CONSTANTS, **values}), dtype=float)


def _field_named(name: str, fields: Sequence[str]) -> int:
    for spelling in (name, name.lower(), name.removesuffix("0"), name.lower().removesuffix("0")):
        for place, field in enumerate(fields):
            if spelling in (field, field.lower()):
                return place
    raise ParseError(
        f"{shown(name)} is not a field; the model has {', '.join(fields)}, and holds any constants"
    )


@lru_cache(maxsize=256)
def field_formulas(
    text: str, fields: tuple[str, ...], variables: tuple[str, ...]
) -> dict[int, Formula]:
    """The formula of each field in `eta = …; u = …`. One without a name is the first field's."""
    result, parts = {}, statements(text) or [""]
    namings = [_NAMING.fullmatch(plain(statement)) for statement in parts]
    places = [_field_named(named[1], fields) if named else 0 for named in namings]
    for statement, named, place in zip(parts, namings, places, strict=True):
        if place in result:
            example = "; ".join(f"{field} = …" for field in fields)
            raise ParseError(f"{fields[place]} has two formulas; write {example}")
        result[place] = Formula(named[2] if named else statement, variables)
    return result
