"""Plain text, cut into numbers, names and signs."""

import math
import re
from collections.abc import Callable, Collection
from typing import NamedTuple

from solver.errors import shown
from solver.language.functions import ARGUMENTS, FUNCTIONS, OPERATORS
from solver.language.text import ParseError

CLOSERS = {"(": ")", "[": "]", "{": "}"}


def _token_pattern(number: str, more_signs: str) -> re.Pattern[str]:
    return re.compile(
        rf"(?P<number>(?:{number})(?:[ed][-+]?\d+)?)"
        r"|(?P<subscript>_[xt]+)"
        r"|(?P<name>[a-z][a-z\d]*(?:_(?![xt])[a-z\d]+)*|_\w*)"
        rf"|(?P<sign>[-+*/^()\[\]{{}}∂<>≤≥∧∨{more_signs}])"
        r"|(?P<stray>\S)",
        re.ASCII | re.IGNORECASE,
    )


# A comma is a decimal mark, except among the arguments of a function that takes several.
_TOKEN = _token_pattern(r"\d[\d.,]*|[.,]\d+", "")
_AMONG_ARGUMENTS = _token_pattern(r"\d[\d.]*|\.\d+", ",")


class Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


def read_number(token: str) -> float:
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


def ambiguous(typed: str, one: str, other: str) -> ParseError:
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
            raise ambiguous(word, "*".join(one), "*".join(other))
        case [one, *_]:
            return one
    return None


def _words(
    match: re.Match[str], split: Callable[[str], list[str]], own: Collection[str]
) -> list[tuple[str, str]]:
    """The kind and the text of each token in a word."""
    is_called = match.string[match.end() :].lstrip()[:1] in CLOSERS
    if is_called and match[0].lower() in OPERATORS and match[0] not in own:
        return [("operator", match[0].lower())]
    pieces = split(match[0])
    return [("function" if p in FUNCTIONS and p not in own else "name", p) for p in pieces]


def tokens(text: str, split: Callable[[str], list[str]], own: Collection[str]) -> list[Token]:
    """`split` turns a word into names. Those that are the user's `own` are not functions."""
    found: list[Token] = []
    callers, place = [""], 0  # for each open bracket, the function before it
    while match := (_AMONG_ARGUMENTS if callers[-1] in ARGUMENTS else _TOKEN).search(text, place):
        if match["stray"]:
            raise ParseError(f"the character {match[0]!r} is not allowed")
        place = match.start()
        if match[0] in CLOSERS:
            callers.append(found[-1].text if found and found[-1].kind == "function" else "")
        elif match[0] in CLOSERS.values():
            callers = callers[:-1] or [""]
        elif callers[-1] == "heaviside" and re.fullmatch(r"\d,\d", text[place - 1 : place + 2]):
            typed = text[place - 1 : place + 2]  # its second argument is optional
            raise ambiguous(typed, typed.replace(",", "."), typed.replace(",", ", "))
        pieces = _words(match, split, own) if match["name"] else [(str(match.lastgroup), match[0])]
        for kind, piece in pieces:
            found.append(Token(kind, piece, place, place + len(piece)))
            place += len(piece)
        place = match.end()
    return [*found, Token("end", "", len(text), len(text))]
