"""The grammar of formulas and equations: text in, a bounded tree out. Nothing is ever executed."""

import math
import re
from collections.abc import Callable, Collection
from typing import Any, Literal, NamedTuple

from solver.errors import shown
from solver.inputs.functions import FUNCTIONS
from solver.inputs.text import ParseError

MAX_DEPTH = 100

_TOKEN = re.compile(
    r"(?P<number>(?:\d[\d.,]*|[.,]\d+)(?:[ed][-+]?\d+)?)"
    r"|(?P<subscript>_[xt]+)"
    r"|(?P<name>[a-z][a-z\d]*(?:_(?![xt])[a-z\d]+)*|_\w*)"
    r"|(?P<sign>[-+*/^()\[\]{}∂])"
    r"|(?P<stray>\S)",
    re.ASCII | re.IGNORECASE,
)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_MISSING = "a value is missing, or an operator is out of place"


class Node(NamedTuple):
    """`value` is the number, the name, the function, the subscript, or a chain's operators."""

    kind: Literal["number", "name", "call", "derivative", "negative", "power", "chain"]
    value: Any
    children: tuple["Node", ...]
    text: str


class Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


def _number(token: str) -> float:
    """One number, whichever decimal and thousands marks it came with."""
    digits, _, exponent = token.lower().replace("d", "e").partition("e")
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
    value = float(f"{digits}e{exponent or 0}")
    if math.isinf(value) or (value == 0 and digits.strip("0.")):
        raise ParseError(f"{shown(token)} is outside the range of a float")
    return value


def _ambiguous(typed: str, one: str, other: str) -> ParseError:
    return ParseError(f"{shown(typed)} is ambiguous; write {shown(one)} or {shown(other)}")


def split_word(word: str, names: Collection[str]) -> list[str] | None:
    """The known names that a word runs together, as `uu` or `pix`; None if there are none."""
    known = [*names, *FUNCTIONS, "frac"]
    # Case tells names apart only where two differ by it.
    spellings = {name.lower(): name for name in reversed(known)}
    # For each place, up to two ways of reading the word as far as there.
    readings: list[list[list[str]]] = [[[]]]
    longest = max(map(len, known))
    for end in range(1, len(word) + 1):
        found = []
        for start in range(max(0, end - longest), end):
            piece = word[start:end]
            if name := (piece if piece in names else spellings.get(piece.lower())):
                found += [[*reading, name] for reading in readings[start]]
        readings.append(sorted(found, key=len)[:2])
    match readings[-1]:
        case [one, other] if len(one) == len(other):
            raise _ambiguous(word, "*".join(one), "*".join(other))
        case [one, *_]:
            return one
    return None


def _tokens(text: str, split: Callable[[str], list[str]]) -> list[Token]:
    tokens = []
    for match in _TOKEN.finditer(text):
        if match["stray"]:
            raise ParseError(f"the character {match[0]!r} is not allowed")
        start = match.start()
        for piece in split(match[0]) if match["name"] else [match[0]]:
            tokens.append(Token(str(match.lastgroup), piece, start, start + len(piece)))
            start += len(piece)
    return [*tokens, Token("end", "", len(text), len(text))]


class _Parser:
    def __init__(self, text: str, tokens: list[Token], is_field: Callable[[str], bool]) -> None:
        self._text, self._tokens, self._is_field = text, tokens, is_field
        self._place = self._depth = 0

    @property
    def _next(self) -> Token:
        return self._tokens[self._place]

    def _take(self) -> Token:
        if self._next.kind == "end":
            raise ParseError(_MISSING)
        self._place += 1
        return self._tokens[self._place - 1]

    def _since(self, start: int) -> str:
        return self._text[start : self._tokens[self._place - 1].end]

    def _node(self, start: int, kind: Any, value: Any, *children: Node) -> Node:
        return Node(kind, value, children, self._since(start))

    def _holds_field(self, node: Node) -> bool:
        is_field = node.kind == "name" and self._is_field(node.value)
        return is_field or any(map(self._holds_field, node.children))

    def _factor_follows(self) -> bool:
        return self._next.kind in ("name", "number") or self._next.text in (*_CLOSERS, "∂")

    def whole(self) -> Node:
        tree = self._sum()
        if self._next.kind != "end":
            raise ParseError("the parentheses do not match")
        return tree

    def _sum(self) -> Node:
        start, terms, signs = self._next.start, [self._product()], ""
        while self._next.text in ("+", "-"):
            signs += self._take().text
            terms.append(self._product())
        return self._node(start, "chain", signs, *terms) if signs else terms[0]

    def _product(self) -> Node:
        start, factors, signs = self._next.start, [self._signed()], ""
        while self._next.text in ("*", "/") or self._factor_follows():
            if self._next.text in ("*", "/"):
                signs += self._take().text
                factors.append(self._signed())
                continue
            before, last, first = self._since(start), factors[-1], self._next
            if first.kind == "number":
                written = f"{shown(last.text)}*{shown(first.text)}"
                raise ParseError(f"an operator is missing; write {written} for a product")
            factors.append(factor := self._signed())
            # Nothing may be divided by a field or raised to one, so 1/6 u_xxx has one reading.
            if not self._holds_field(factor):
                self._check_side_by_side(before, signs[-1:], last, factor, self._since(start))
            signs += "*"
        return self._node(start, "chain", signs, *factors) if signs else factors[0]

    def _check_side_by_side(self, before: str, sign: str, last: Node, new: Node, both: str) -> None:
        if sign == "/":
            top = before.removesuffix(last.text)
            raise _ambiguous(both, f"({before})*{new.text}", f"{top}({last.text}*{new.text})")
        last = last.children[0] if last.kind == "negative" else last
        if last.kind == "power" and last.text[-1] not in _CLOSERS.values():
            base, exponent = (child.text for child in last.children)
            is_exponential = base.lower() == "e" or last.children[0].kind == "number"
            if is_exponential and both == before + new.text:
                one, other = f"{last.text}*{new.text}", f"{base}^({exponent}*{new.text})"
                raise _ambiguous(last.text + new.text, one, other)

    def _signed(self) -> Node:
        self._depth += 1
        if self._depth > MAX_DEPTH + 1:
            raise ParseError(f"it is nested too deeply; the limit is {MAX_DEPTH} levels")
        start = self._next.start
        if self._next.text in ("+", "-"):
            sign, node = self._take().text, self._signed()
            node = self._node(start, "negative", None, node) if sign == "-" else node
        elif self._next.text == "∂":
            node = self._operator()
        else:
            node = self._power()
        self._depth -= 1
        return node

    def _operator(self) -> Node:
        """∂_x^3 u."""
        start, subscript, times = self._take().start, self._take(), 1
        if self._next.text == "^":
            self._take()
            order = self._primary()
            times = int(order.value) if order.kind == "number" and order.value in range(10) else 0
        if subscript.kind != "subscript" or not times:
            raise ParseError("write a derivative as u_xx, ∂_x^2 u or ∂^2u/∂x^2")
        operand = self._signed()
        return self._node(start, "derivative", subscript.text[1:].lower() * times, operand)

    def _power(self) -> Node:
        start, base = self._next.start, self._primary()
        letters = ""
        while self._next.kind == "subscript":
            letters += self._take().text[1:].lower()
        if letters:
            base = self._node(start, "derivative", letters, base)
        if self._next.text != "^":
            return base
        self._take()
        exponent = self._signed()
        if exponent.kind == "derivative":
            power, by = exponent.children[0].text, exponent.value
            one, other = f"({base.text}^{power})_{by}", f"({base.text}_{by})^{power}"
            raise _ambiguous(self._since(start), one, other)
        return self._node(start, "power", None, base, exponent)

    def _primary(self) -> Node:
        token = self._take()
        if token.text in _CLOSERS:
            inside = self._sum()
            if self._next.text != _CLOSERS[token.text]:
                raise ParseError("the parentheses do not match")
            self._take()
            return inside._replace(text=self._since(token.start))
        if token.kind == "number":
            return self._node(token.start, "number", _number(token.text))
        if token.kind != "name":
            raise ParseError(_MISSING)
        if token.text == "frac":
            top, bottom = self._argument("frac"), self._argument("frac")
            return self._node(token.start, "chain", "/", top, bottom)
        if token.text in FUNCTIONS:
            return self._call(token)
        return self._node(token.start, "name", token.text)

    def _argument(self, function: str) -> Node:
        if self._next.text not in _CLOSERS:
            raise ParseError(f"{function} needs parentheses around its argument: {function}(…)")
        return self._primary()

    def _call(self, function: Token) -> Node:
        name, exponent = function.text, None
        if self._next.text == "^":  # sech^2(x)
            self._take()
            if self._next.kind == "name":
                raise ParseError(f"write {name}(…)^{self._next.text}")
            exponent = None if self._next.text == "-" else self._primary()
            if exponent is None or exponent.kind == "negative":
                raise _ambiguous(f"{name}^-1(…)", f"1/{name}(…)", "its inverse, as asin(…)")
        call = self._node(function.start, "call", name, self._argument(name))
        return self._node(function.start, "power", None, call, exponent) if exponent else call


def parse(
    text: str,
    split: Callable[[str], list[str]],
    is_field: Callable[[str], bool] = lambda name: False,
) -> Node:
    """The tree of `text.plain` text. `split` turns a word into names, or raises ParseError."""
    return _Parser(text, _tokens(text, split), is_field).whole()
