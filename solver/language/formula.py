"""Typed formulas, evaluated in floats."""

import re
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Real
from solver.errors import shown
from solver.language.functions import CONDITIONS, CONSTANTS, FUNCTIONS, IMAGINARY
from solver.language.scope import RESERVED, in_order
from solver.language.syntax import Node, parse
from solver.language.text import ParseError, plain, statements
from solver.language.tokens import split_word

_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
}
_CALLS = FUNCTIONS | CONDITIONS
_IN_PIECES = re.compile(r"\{cases\}[^=&]*&[^=]*(?:[<>≤≥]|\\[lg]eq?\b)|\bif\b(?! ?=).*[<>≤≥]")
# u = …, u0 = …, u(x, 0) = … or u(x) = …
_NAMING = re.compile(r"(\w+?) ?(?:[(\[] ?x ?(?:, ?0 ?)?[)\]])? ?:?==?(.*)")


def _evaluate(node: Node, names: Mapping[str, Any]) -> Any:
    if node.kind in ("number", "name"):
        return names[node.value] if node.kind == "name" else node.value
    values = [_evaluate(child, names) for child in node.children]
    match node.kind:
        case "call":
            if node.value == "noise":
                if "x" not in names:
                    raise ParseError("noise varies with x, so only a wave can hold it")
                values.insert(0, names["x"] / names["L"])
            try:
                return _CALLS[node.value](*values)
            except TypeError:
                raise ParseError(f"{shown(node.text)} takes real values only") from None
        case "negative":
            return np.negative(*values)
        case "power":
            return np.power(*values)
        case "chain":
            result, *others = values
            for sign, other in zip(node.value, others, strict=True):
                result = _OPERATORS[sign](result, other)
            return result
    raise ParseError(f"{shown(node.text)} is a derivative, which only an equation can hold")


class Formula:
    """A checked expression. Call it with a value for each variable.

    It may use the `definitions`, given as plain text. It must be real, unless a `part` is taken.
    """

    def __init__(
        self,
        text: str,
        variables: Collection[str] = (),
        definitions: Mapping[str, str] | None = None,
        part: Callable[[Any], Real] | None = None,
    ) -> None:
        own = [*variables, *(definitions or ())]
        names = [*own, *CONSTANTS, *([IMAGINARY] if "x" in variables else [])]

        def split(word: str) -> list[str]:
            # Scripts call the length Lx, which must not pass for L·x.
            if (word.lower() != "lx" or word in own) and (pieces := split_word(word, names)):
                return pieces
            known = ", ".join([*names, *(FUNCTIONS if variables else ())])
            raise ParseError(f"the name {shown(word)!r} is unknown; use numbers and {known}")

        self._tree, self._part = parse(plain(text), split, own=own), part or np.asarray
        self.uses = in_order(
            self._tree.names(), definitions or {}, lambda t: parse(t, split, own=own)
        )
        trial = {name: np.ones(2) if name == "x" else 1.0 for name in variables}
        if np.iscomplexobj(self._value(trial)):
            raise ParseError(f"{shown(text)} is complex, but the field is real")

    def _value(self, values: Mapping[str, float | Real]) -> Any:
        names = {**CONSTANTS, IMAGINARY: 1j, **values}
        with np.errstate(all="ignore"):
            for name, tree in self.uses.items():
                names[name] = _evaluate(tree, names)
            return self._part(_evaluate(self._tree, names))

    def __call__(self, values: Mapping[str, float | Real]) -> Real:
        return np.asarray(self._value(values), dtype=float)


class Vocabulary(NamedTuple):
    """What a model lends to its waves."""

    fields: tuple[tuple[str, tuple[int, ...]], ...]  # as typed, each with its one or two places
    definitions: tuple[tuple[str, str], ...] = ()
    shifts: tuple[tuple[str, str, float], ...] = ()  # (h, eta, 1) for h = 1 + eta


def _field_named(name: str, fields: Collection[str], typed: Collection[str]) -> str | None:
    """U or u0 is the field u, unless that has a formula under its own name."""
    if name in fields:
        return name
    spellings = (name.lower(), name.removesuffix("0"), name.lower().removesuffix("0"))
    loose = (f for spelling in spellings for f in fields if spelling in (f, f.lower()))
    return next((field for field in loose if field not in typed), None)


def _named_texts(text: str, fields: list[str], variables: Collection[str]) -> dict[str, str]:
    """The text of each field and each definition. One without a name is the first field's."""
    as_typed = statements(text)
    if any(map(_IN_PIECES.search, as_typed)):
        raise ParseError("write a wave in pieces with where, as in where(x < 1, sin(x), 0)")
    parts = [plain(statement) for statement in as_typed] or [""]
    namings = [_NAMING.fullmatch(part) for part in parts]
    typed = [naming[1] if naming else fields[0] for naming in namings]
    texts = {}
    for part, naming, name in zip(parts, namings, typed, strict=True):
        name = _field_named(name, fields, typed) or name
        if name in texts:
            example = "; ".join(f"{field} = …" for field in fields)
            raise ParseError(f"{shown(name)} has two formulas; write {example}")
        if name not in fields and (name in variables or name.lower() in RESERVED):
            raise ParseError(
                f"{shown(name)} already has a meaning here, from the model or the grid"
            )
        texts[name] = naming[2] if naming else part
    return texts


@lru_cache(maxsize=256)
def field_formulas(text: str, model: Vocabulary, variables: tuple[str, ...]) -> dict[int, Formula]:
    """The formula at each place of the fields, from `eta = …; u = …` and any definitions."""
    fields = dict(model.fields)
    texts = _named_texts(text, list(fields), variables)
    for name, field, level in model.shifts:
        if name in texts and field not in texts:
            texts[field] = f"{name} - ({level!r})"
    definitions = dict(model.definitions) | texts
    formulas: dict[int, Formula] = {}
    for name in filter(fields.__contains__, texts):
        parts = (np.real, np.imag) if len(fields[name]) == 2 else (None,)
        for place, part in zip(fields[name], parts, strict=True):
            if place in formulas:
                raise ParseError(f"{name} gives a field that already has a formula")
            formulas[place] = Formula(texts[name], variables, definitions, part)
    used = {name for formula in formulas.values() for name in formula.uses}
    for name in texts:
        if name not in fields and name not in used:
            raise ParseError(
                f"{shown(name)} is not a field, and no formula uses it; "
                f"the model has {', '.join(fields)}"
            )
    return formulas
