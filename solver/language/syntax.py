"""The grammar of formulas and equations: text in, a bounded tree out. Nothing is ever executed."""

from collections.abc import Callable, Collection, Iterator
from typing import Any, Literal, NamedTuple

from solver.errors import shown
from solver.language.functions import ARGUMENTS, CONDITIONS, OPERATORS
from solver.language.text import ParseError
from solver.language.tokens import CLOSERS, Token, ambiguous, read_number, tokens

MAX_DEPTH = 100
MAX_CONDITIONS = 20

_TOO_DEEP = f"it is nested too deeply; the limit is {MAX_DEPTH} levels"
_MISSING = "a value is missing, or an operator is out of place"


class Node(NamedTuple):
    """`value` is the number, the name, the function, the subscript, or a chain's operators.

    A condition is a call of its sign, as `<` or `∧`.
    """

    kind: Literal["number", "name", "call", "derivative", "negative", "power", "chain"]
    value: Any
    children: tuple["Node", ...]
    text: str

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def names(self) -> list[str]:
        return [node.value for node in self.walk() if node.kind == "name"]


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
        is_word = self._next.kind in ("name", "number", "function", "operator")
        return is_word or self._next.text in (*CLOSERS, "∂")

    def whole(self) -> Node:
        tree = self._condition()
        if self._next.kind != "end":
            raise ParseError("the parentheses do not match")
        return tree

    def _condition(self) -> Node:
        """Sums, compared and joined. As in Python, a < b < c is a < b and b < c."""
        start, sums, signs = self._next.start, [self._sum()], []
        while self._next.kind == "sign" and self._next.text in "<>≤≥∧∨":
            signs.append(self._take().text)
            sums.append(self._sum())
        if len(signs) > MAX_CONDITIONS:
            raise ParseError(f"it joins more than {MAX_CONDITIONS} conditions, which is the limit")
        return self._joined(start, sums, signs)

    def _joined(self, start: int, sums: list[Node], signs: list[str]) -> Node:
        if not signs:
            return sums[0]
        if join := next((sign for sign in "∨∧" if sign in signs), None):
            cut = signs.index(join) + 1
            parts = (sums[:cut], signs[: cut - 1]), (sums[cut:], signs[cut:])
        elif len(signs) > 1:
            if any(node.value in CONDITIONS for middle in sums[1:-1] for node in middle.walk()):
                raise ParseError("a condition cannot stand in the middle of a < b < c")
            join, parts = "∧", ((sums[:2], signs[:1]), (sums[1:], signs[1:]))
        else:
            return self._node(start, "call", signs[0], *sums)
        return self._node(start, "call", join, *(self._joined(start, *part) for part in parts))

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
            # A coefficient stands before its field, so 1/6 u_xxx has one reading.
            if not self._holds_field(factor):
                self._check_side_by_side(before, signs[-1:], last, factor, self._since(start))
            signs += "*"
        return self._node(start, "chain", signs, *factors) if signs else factors[0]

    def _check_side_by_side(self, before: str, sign: str, last: Node, new: Node, both: str) -> None:
        if sign == "/":
            top = before.removesuffix(last.text)
            raise ambiguous(both, f"({before})*{new.text}", f"{top}({last.text}*{new.text})")
        last = last.children[0] if last.kind == "negative" else last
        if last.kind == "power" and last.text[-1] not in CLOSERS.values():
            base, exponent = (child.text for child in last.children)
            is_exponential = base.lower() == "e" or last.children[0].kind == "number"
            if is_exponential and both == before + new.text:
                one, other = f"{last.text}*{new.text}", f"{base}^({exponent}*{new.text})"
                raise ambiguous(last.text + new.text, one, other)

    def _signed(self) -> Node:
        self._depth += 1
        if self._depth > MAX_DEPTH + 1:
            raise ParseError(_TOO_DEEP)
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
        if self._next.text in (*CLOSERS.values(), ""):
            raise ParseError(
                "a derivative needs its operand: multiply it out, as u + 2u_xx + u_xxxx for "
                "(1 + ∂_x^2)^2 u"
            )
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
            raise ambiguous(self._since(start), one, other)
        return self._node(start, "power", None, base, exponent)

    def _primary(self) -> Node:
        token = self._take()
        if token.text in CLOSERS:
            inside = self._condition()
            self._close(token)
            return inside._replace(text=self._since(token.start))
        if token.kind == "number":
            return self._node(token.start, "number", read_number(token.text))
        if token.kind == "operator":
            operand = self._argument(token.text)
            return self._node(token.start, "derivative", OPERATORS[token.text], operand)
        if token.kind == "function":
            return self._call(token)
        if token.kind != "name":
            raise ParseError(_MISSING)
        if token.text == "frac":
            top, bottom = self._argument("frac"), self._argument("frac")
            return self._node(token.start, "chain", "/", top, bottom)
        return self._node(token.start, "name", token.text)

    def _close(self, opening: Token) -> None:
        if self._next.text != CLOSERS[opening.text]:
            raise ParseError("the parentheses do not match")
        self._take()

    def _argument(self, function: str) -> Node:
        if self._next.text not in CLOSERS:
            raise ParseError(f"{function} needs parentheses around its argument: {function}(…)")
        return self._primary()

    def _arguments(self, function: str) -> list[Node]:
        least, most = ARGUMENTS[function]
        found = []
        if self._next.text in CLOSERS:
            opening = self._take()
            if self._next.text != CLOSERS[opening.text]:
                found.append(self._condition())
            while self._next.text == ",":
                self._take()
                found.append(self._condition())
            self._close(opening)
        if not least <= len(found) <= most:
            count = least if least == most else f"{least} to {most}"
            raise ParseError(f"{function}(…) takes {count} arguments, and decimals there a point")
        return found

    def _call(self, function: Token) -> Node:
        name, exponent = function.text, None
        if self._next.text == "^":  # sech^2(x)
            self._take()
            if self._next.kind in ("name", "function"):
                raise ParseError(f"write {name}(…)^{self._next.text}")
            exponent = None if self._next.text == "-" else self._primary()
            if exponent is None or exponent.kind == "negative":
                raise ambiguous(f"{name}^-1(…)", f"1/{name}(…)", "its inverse, as asin(…)")
        arguments = self._arguments(name) if name in ARGUMENTS else [self._argument(name)]
        call = self._node(function.start, "call", name, *arguments)
        return self._node(function.start, "power", None, call, exponent) if exponent else call


def parse(
    text: str,
    split: Callable[[str], list[str]],
    is_field: Callable[[str], bool] = lambda name: False,
    own: Collection[str] = (),
) -> Node:
    """The tree of `text.plain` text.

    `split` turns a word into names, or raises ParseError. The user's `own` names hide functions.
    """
    try:
        return _Parser(text, tokens(text, split, own), is_field).whole()
    except RecursionError:  # a level of calls takes more frames than one of brackets
        raise ParseError(_TOO_DEEP) from None
