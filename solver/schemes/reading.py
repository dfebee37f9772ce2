"""A typed scheme, read into one residual for each field: the left side less the right."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from solver.errors import shown
from solver.language.complex_parts import UNIT, real_equations
from solver.language.functions import CONSTANTS, IMAGINARY, RESERVED_FUNCTIONS
from solver.language.indices import EXAMPLE, Notation, indexed_name, tidied
from solver.language.syntax import parse
from solver.language.text import ParseError, plain, statements
from solver.language.tokens import split_word
from solver.language.tree import (
    NEW,
    Expression,
    Leaf,
    Value,
    check_size,
    evaluate,
    from_syntax,
    leaves,
    operation,
    substituted,
    values_in,
)

MAX_LEVELS = 4
MAX_REACH = 8  # points to either side
_OTHER_STEPS = {"h": "dx", "k": "dt", "tau": "dt"}  # unless the model or the scheme defines them
_NAME = re.compile(r"[A-Za-z]\w*")


class Statement(NamedTuple):
    left: Expression
    right: Expression


class Reading(NamedTuple):
    written: tuple[Statement, ...]  # the equations, then the definitions
    residuals: tuple[Expression, ...]  # in the fields' values, dt, dx and the model's constants


def _sides(statement: str) -> list[str]:
    sides = re.split(r"(?<![<>]):?==?", tidied(statement).rstrip(". $"))
    if len(sides) != 2:
        raise ParseError(f"{shown(statement)} needs one =; put ; between equations")
    return sides


class _Definitions:
    """Named numbers such as r, and indexed quantities such as F[j+1/2,n], in any order."""

    def __init__(self, definitions: Sequence[Statement]) -> None:
        self._given = {_defined(one.left): one for one in definitions}
        if len(self._given) < len(definitions):
            raise ParseError("a half point is defined twice; define j+1/2, and j-1/2 follows")
        self._expanded: dict[str, Expression] = {}
        self._open: list[str] = []

    def _meaning(self, name: str) -> Expression:
        if name in self._open:
            advice = "; number a staggered field's points and levels with whole numbers"
            raise ParseError(f"{name} is defined through itself{advice * ('/' in name)}")
        if name not in self._expanded:
            self._open.append(name)
            self._expanded[name] = self.put_in(self._given[name].right)
            self._open.pop()
        return self._expanded[name]

    def _leaf(self, leaf: Leaf) -> Expression:
        if isinstance(leaf, float) or (name := _defined(leaf)) not in self._given:
            return leaf
        meaning, given = self._meaning(name), self._given[name].left
        if not (isinstance(leaf, Value) and isinstance(given, Value)):
            return meaning
        points, levels = leaf.point - given.point, leaf.level - given.level
        return _moved(meaning, points, levels)

    def put_in(self, expression: Expression) -> Expression:
        check_size(expression)
        result = substituted(expression, self._leaf)
        check_size(result)
        return result


def _defined(left: Expression) -> str:
    """What a definition is of. One at half points or levels says nothing of the whole ones."""
    if not isinstance(left, Value):
        return str(left)
    return f"{left.name}[j{'+1/2' * bool(left.point % 1)},n{'+1/2' * bool(left.level % 1)}]"


def _is_between(left: Expression) -> bool:
    return isinstance(left, Value) and bool(left.point % 1 or left.level % 1)


def _moved(expression: Expression, points: float, levels: float) -> Expression:
    def move(leaf: Leaf) -> Leaf:
        if not isinstance(leaf, Value):
            return leaf
        return Value(leaf.name, leaf.point + points, leaf.level + levels)

    return substituted(expression, move)


class _Reader:
    def __init__(self, text: str, fields: Sequence[str], constants: Sequence[str]) -> None:
        self._fields, lowered = fields, [field.lower() for field in fields]
        self._equations, self._definitions = list[list[str]](), list[list[str]]()
        indexed, named = list[str](), list[str]()
        for sides in map(_sides, filter(plain, statements(text))):
            name, left = indexed_name(*sides), plain(sides[0])
            if name is None and _NAME.fullmatch(left) and left.lower() not in lowered:
                self._check_name(left, [*constants, *indexed, *named])
                named.append(left)
            elif name is not None and name.lower() not in lowered:
                self._check_name(name, [*constants, *indexed, *named])
                indexed.append(name)
            else:
                self._equations.append(sides)
                continue
            self._definitions.append(sides)
        self._notation, self._indexed = Notation(fields, indexed, [*constants, *named]), indexed
        steps = {name: step for name, step in _OTHER_STEPS.items() if name not in indexed}
        self._names: Mapping[str, Leaf] = {
            **steps,
            IMAGINARY: UNIT,
            **{name: float(value) for name, value in CONSTANTS.items()},
            **{name: name for name in (*constants, *named)},
        }

    @staticmethod
    def _check_name(name: str, taken: Sequence[str]) -> None:
        if name.lower() in ("dt", "dx"):
            raise ParseError(f"{name} comes from the settings dt, n and length, so set it there")
        if name in taken or name in RESERVED_FUNCTIONS:
            raise ParseError(
                f"{shown(name)} already has a meaning, here or in the model; rename it"
            )

    def _split(self, word: str) -> list[str]:
        if word in self._notation.leaves:
            return [word]
        if word not in self._names and word.lower() in map(
            str.lower, (*self._fields, *self._indexed)
        ):
            raise ParseError(f"{word} needs a point and a time level, as in {EXAMPLE}")
        if pieces := split_word(word, list(self._names)):
            return pieces
        name = shown(word)
        raise ParseError(
            f"{name} is unknown: define it as a number, like r = dt/dx, or on the grid, like "
            "F[j,n] = u[j+1,n] - u[j,n]"
        )

    def _side(self, text: str) -> Expression:
        known = self._notation.leaves
        tree = parse(
            self._notation.plain(text),
            self._split,
            lambda name: isinstance(known.get(name), Value),
            self._names,
        )
        for node in tree.walk():
            if node.kind == "derivative" or (node.kind, node.value) == ("call", "noise"):
                raise ParseError(
                    f"{shown(node.text)} has no place in a scheme of values, as {EXAMPLE}"
                )
        return from_syntax(tree, lambda name: known[name] if name in known else self._names[name])

    def read(self) -> tuple[list[Statement], list[Statement]]:
        try:
            equations, definitions = (
                [Statement(*map(self._side, sides)) for sides in group]
                for group in (self._equations, self._definitions)
            )
        except ParseError as cause:
            raise ParseError(self._notation.restored(str(cause))) from None
        # A field at a half point or level is a predictor, as in the two-step Lax–Wendroff scheme.
        predictors = [one for one in equations if _is_between(one.left)]
        return [one for one in equations if one not in predictors], predictors + definitions


def _degree(expression: Expression) -> int:
    """In the values of the new level: 0, 1, or 2 for anything that is not linear."""

    def combined(name: str, *degrees: int) -> int:
        if name in ("+", "-", "negative", "*"):
            return min(sum(degrees), 2) if name == "*" else max(degrees)
        return degrees[0] if name == "/" and not degrees[1] else 2 * any(degrees)

    return evaluate(expression, lambda leaf: int(getattr(leaf, "level", 0) == NEW), combined)


def _check(residuals: Sequence[Expression]) -> None:
    values = values_in(*residuals)
    levels = int(NEW - min(value.level for value in values)) + 1
    if levels == 1:
        raise ParseError(
            "it has one time level, so there is no new one to solve for; write u[j,n+1] or "
            "u_j^{n+1}, with its braces"
        )
    if levels > MAX_LEVELS:
        raise ParseError(f"it spans {levels} time levels, and the limit is {MAX_LEVELS}")
    if (reach := max(abs(value.point) for value in values)) > MAX_REACH:
        raise ParseError(f"it reaches {reach:g} points from j, and the limit is {MAX_REACH}")
    if any(_degree(residual) > 1 for residual in residuals):
        raise ParseError(
            "the new level cannot be solved for, as the scheme is not linear in it; "
            "take the nonlinear terms, or one factor of each, at an old level"
        )


def read_statements(
    text: str, parts: Mapping[str, Sequence[str]], constants: Sequence[str]
) -> Reading:
    """The scheme in `text`, with its latest level called n + 1. Raises ParseError.

    `parts` gives each field that may be typed its real ones: itself, or two if it is complex.
    """
    fields = list(parts)
    equations, definitions = _Reader(text, fields, constants).read()
    known = _Definitions(definitions)
    residuals = [known.put_in(operation("-", *equation)) for equation in equations]
    for value in values_in(*residuals):
        if value.name not in fields or _is_between(value):
            raise ParseError(
                f"{_defined(value)} has no definition, and a field has values at whole points "
                "and levels only; write as u[j+1/2,n] = (u[j,n] + u[j+1,n])/2"
            )
    if not residuals or not all(map(values_in, residuals)):
        raise ParseError(
            f"it needs an equation in the model's fields ({', '.join(fields)}), "
            f"at whole points and levels, as in {fields[0]}[j,n+1] = …"
        )
    used = {_defined(leaf) for one in (*equations, *definitions) for leaf in leaves(one.right)}
    used |= {_defined(leaf) for one in equations for leaf in leaves(one.left)}
    for unused in (one.left for one in definitions if _defined(one.left) not in used):
        if isinstance(unused, Value) and unused.name not in fields:
            raise ParseError(f"{unused.name} is not a field; the model has {', '.join(fields)}")
    latest = max(value.level for value in values_in(*residuals))
    moved = (_moved(residual, 0, NEW - latest) for residual in residuals)
    residuals = [real for residual in moved for real in real_equations(residual, parts)]
    _check(residuals)
    return Reading((*equations, *definitions), tuple(residuals))
