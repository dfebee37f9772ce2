"""Text as people paste it (Unicode, LaTeX, NumPy, MATLAB, Mathematica), in one plain spelling."""

import re
import unicodedata
from functools import lru_cache

from solver.language.notation import RULES

MAX_LENGTH = 1000

_LOOK_ALIKES = str.maketrans(
    {**dict.fromkeys("−–—‐‑", "-"), **dict.fromkeys("×·⋅∗", "*"), **dict.fromkeys("÷⁄", "/")}
)
_NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?")
_FRACTION_SIGNS = re.compile("[¼-¾⅐-⅞]")
_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_SUBSCRIPTS = re.compile("[ₓₜ]+")


class ParseError(ValueError):
    """Text that cannot be read. The message is the cause alone; the caller names the setting."""


def _check_length(text: str) -> None:
    if len(text) > MAX_LENGTH:
        raise ParseError(f"it has {len(text)} characters, and the limit is {MAX_LENGTH}")


def _unicode(text: str) -> str:
    _check_length(text)
    text = _FRACTION_SIGNS.sub(lambda match: f"({match[0]})", text)
    text = _SUPERSCRIPTS.sub(lambda match: "^{" + match[0] + "}", text)
    text = _SUBSCRIPTS.sub(lambda match: "_{" + match[0] + "}", text)
    text = unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES)
    return " ".join("".join(c for c in text if unicodedata.category(c) != "Cf").split())


def normalise(text: str) -> str:
    """Plain lower case for the signs, superscripts and wide digits that people paste."""
    return _unicode(text).lower()


@lru_cache(maxsize=1024)
def plain(text: str) -> str:
    """Mathematics in the one notation that the parser reads. Case is kept."""
    text = _unicode(text)
    if _NUMBER.fullmatch(text):  # most settings are, and no rule changes them
        return text
    for rule in RULES:
        text = " ".join(rule.apply(text).split())
    return text


def statements(text: str) -> list[str]:
    """The parts between semicolons, lines or listing commas, still as they were typed."""
    _check_length(text)
    text = re.sub(r"(?<=[-+*/=(])\s*\n|\n\s*(?=[+*/=)])", " ", text)  # a line that goes on
    parts, depth = [""], 0
    for piece in re.split(r"((?<!\\)[;；]|[\r\n]|\\\\|(?<!\\),(?!\d))", text):
        # A comma in 0,5 or in max(x, 0) parts nothing.
        if piece in (";", "；", "\r", "\n", "\\\\") or (piece == "," and depth <= 0):
            parts, depth = [*parts, ""], 0
        else:
            parts[-1] += piece
            depth += sum(map(piece.count, "([{")) - sum(map(piece.count, ")]}"))
    return [" ".join(part.split()) for part in parts if part.strip()]
