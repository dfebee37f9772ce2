"""Typed formulas: a whitelist of tokens, a bounded syntax tree, and evaluation in floats."""

import ast
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from solver.arrays import Real
from solver.errors import shown

MAX_LENGTH = 1000
MAX_DEPTH = 100


def sech(x: Real) -> Real:
    """1/cosh without overflow."""
    decay = np.exp(-np.abs(x))
    result: Real = 2 * decay / (1 + decay * decay)
    return result


_NUMPY_NAMES = "sin cos tan arcsin arccos arctan sinh cosh tanh exp log log10 sqrt abs sign floor"
FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    **{name: getattr(np, name) for name in _NUMPY_NAMES.split()},
    "sech": sech,
    "ln": np.log,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}
CONSTANTS = {"pi": np.pi, "e": np.e}
_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}

_LOOK_ALIKES = str.maketrans(
    {**dict.fromkeys("−–—‐‑", "-"), **dict.fromkeys("×·⋅∗", "*"), "÷": "/", "⁄": "/", "π": "pi"}
)
_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_TOKEN = re.compile(
    r"(?P<number>(?:\d[\d.,]*|[.,]\d+)(?:[ed][-+]?\d+)?)|(?P<name>[a-z_]\w*)|\*\*|[-+*/^()]|(?P<stray>\S)",
    re.ASCII,
)


class ParseError(ValueError):
    """Text that cannot be read. The message is the cause alone; the caller names the setting."""


def normalise(text: str) -> str:
    """Plain lower-case ASCII for the signs, superscripts and wide digits that people paste."""
    if len(text) > MAX_LENGTH:
        raise ParseError(f"it has {len(text)} characters, and the limit is {MAX_LENGTH}")
    text = _SUPERSCRIPTS.sub(lambda match: "^" + match[0], text)
    text = unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES).lower()
    return " ".join("".join(c for c in text if unicodedata.category(c) != "Cf").split())


def _literal(token: str) -> str:
    """One number in Python's spelling, whichever decimal and thousands marks it came with."""
    digits, _, exponent = token.replace("d", "e").partition("e")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        thousands, decimal = digits.replace(",", ""), digits.replace(",", ".")
        raise ParseError(f"{digits} is ambiguous; write {thousands} or {decimal}")
    if re.fullmatch(r"\d*[.,]?\d*", digits):
        digits = digits.replace(",", ".")
    elif re.fullmatch(r"\d{1,3}(,\d{3})+(\.\d*)?", digits):
        digits = digits.replace(",", "")
    elif re.fullmatch(r"\d{1,3}(\.\d{3})+(,\d*)?", digits):
        digits = digits.replace(".", "").replace(",", ".")
    else:
        raise ParseError(f"{shown(token)} is not a number")
    literal = f"{digits}e{exponent or 0}"
    if np.isinf(float(literal)) or (float(literal) == 0 and digits.strip("0.")):
        raise ParseError(f"{shown(token)} is outside the range of a float")
    return literal


def _python_source(text: str, variables: Collection[str]) -> str:
    tokens = list(_TOKEN.finditer(text))
    known = {*FUNCTIONS, *CONSTANTS, *(name.lower() for name in variables)}
    for token in tokens:
        if token["stray"]:
            raise ParseError(f"the character {token[0]!r} is not allowed")
        if token["name"] and token[0] not in known:
            names = ", ".join([*variables, *CONSTANTS, *(FUNCTIONS if variables else ())])
            raise ParseError(f"the name {shown(token[0])!r} is unknown; use numbers and {names}")
    for left, right in pairwise([*tokens, None]):
        assert left is not None
        if left[0] in FUNCTIONS:
            if right is None or right[0] != "(":
                raise ParseError(f"{left[0]} needs parentheses right after it: {left[0]}(…)^2")
        elif right and (left.lastgroup or left[0] == ")") and (right.lastgroup or right[0] == "("):
            before, after = shown(left[0]), shown(right[0])
            raise ParseError(f"an operator is missing; write {before}*{after} for a product")
    if text.count("(") != text.count(")"):
        raise ParseError("the parentheses do not match")
    return " ".join(_literal(t[0]) if t["number"] else t[0].replace("^", "**") for t in tokens)


def _check_tree(node: ast.AST, depth: int = 0) -> None:
    if depth > MAX_DEPTH:
        raise ParseError(f"it is nested too deeply; the limit is {MAX_DEPTH} levels")
    match node:
        case ast.Constant() | ast.Name():
            children = []
        case ast.BinOp(left, _, right):
            children = [left, right]
        case ast.UnaryOp(_, operand) | ast.Call(ast.Name(), [operand], []):
            children = [operand]
        case _:
            raise ParseError("a value is missing")
    for child in children:
        _check_tree(child, depth + 1)


class Formula:
    """A checked expression. Call it with a value for each variable."""

    def __init__(self, text: str, variables: Collection[str] = ()) -> None:
        source = _python_source(normalise(text), variables)
        if source.count("(") > MAX_DEPTH and "( " * MAX_DEPTH in source:
            raise ParseError(f"it is nested too deeply; the limit is {MAX_DEPTH} levels")
        try:
            self._tree = ast.parse(source, mode="eval").body
        except (SyntaxError, RecursionError, MemoryError):
            raise ParseError("a value is missing, or an operator is out of place") from None
        _check_tree(self._tree)

    def __call__(self, **values: float | Real) -> Real:
        names = CONSTANTS | {name.lower(): value for name, value in values.items()}
        with np.errstate(all="ignore"):
            return np.asarray(_evaluate(self._tree, names), dtype=float)


def _evaluate(node: ast.AST, names: Mapping[str, float | Real]) -> Any:
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return names[name]
        case ast.BinOp(left, operator, right):
            return _OPERATORS[type(operator)](_evaluate(left, names), _evaluate(right, names))
        case ast.UnaryOp(sign, operand):
            return _OPERATORS[type(sign)](_evaluate(operand, names))
        case ast.Call(ast.Name(name), [argument]):
            return FUNCTIONS[name](_evaluate(argument, names))
    raise AssertionError("the tree was checked")
