"""The indices of a value on the grid, as in u[j+1,n], u_{j+1}^{n}, u(x+dx,t) or u_j^*.

This module only finds the indices and their offsets. Which of them counts time is a question about
the whole scheme, and `solver.schemes.reading` answers it.
"""

import re
from typing import NamedTuple

from solver.errors import shown
from solver.language.text import ParseError

EXAMPLE = "u[j+1,n] or u_{j+1}^{n}"

_BRACES = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_LOWER = rf"(?:{_BRACES}|[A-Za-z\d])"
# A superscript with no letter or star in it is a power.
_UPPER = rf"(?:(?=\{{[^{{}}]*[A-Za-z*]){_BRACES}|\([A-Za-z][^()]*\)|[A-Za-z]|\*+)"
_ARGUMENT = r"(?:[^(),\[\]^]|\([^(),]*\))*"
INDEXED = re.compile(
    r"(?P<stem>[A-Za-z][A-Za-z\d]*)(?= ?[_^\[(])"
    rf"(?: ?\^ ?(?P<upper_first>{_UPPER}))?"
    rf"(?:_(?P<lower>{_LOWER})(?(upper_first)|(?: ?\^ ?(?P<upper>{_UPPER}))?)"
    r"|(?(upper_first)(?<=[*}])) ?\[(?P<listed>[^\[\],]*\] ?\[[^\[\],]*|[^\[\]]*)\]"
    rf"|(?(upper_first)(?!)) ?\((?P<called>{_ARGUMENT},{_ARGUMENT})\)"
    r"|(?(upper_first)|(?!)))"
)
_STEPS = {"x": ("dx", "h"), "t": ("dt", "k", "tau")}
_INDEX = re.compile(
    r"(?:[xt]_)?(?P<letter>[A-Za-z])(?:(?P<sign>[-+])(?=.)(?P<top>\d{1,4}(?:\.[05])?|\.5)?"
    r"\*?(?P<step>[a-z]*)(?P<halved>/2)?\*?(?P<late_step>[a-z]*))?"
)


class Index(NamedTuple):
    letter: str
    offset: float
    is_raised: bool


class Indices(NamedTuple):
    indices: list[Index]
    stars: str  # of a predictor, such as u^*


def _index(text: str, is_raised: bool, typed: str) -> Index:
    match = _INDEX.fullmatch(text)
    step = match and f"{match['step'] or ''}{match['late_step'] or ''}"
    if not match or (step and step not in _STEPS.get(match["letter"], ())):
        raise ParseError(
            f"the index {shown(text)} of {shown(typed)} is unknown: an index is a letter plus or "
            "minus a number, or x or t plus or minus its step; an end is the point 0 or N"
        )
    offset = float(match["sign"] + (match["top"] or "1")) if match["sign"] else 0.0
    return Index(match["letter"], offset / (2 if match["halved"] else 1), is_raised)


def read_indices(match: re.Match[str]) -> Indices:
    """The indices of a value that INDEXED has matched, the lower ones first."""
    indices, stars = [], ""
    for group in ("lower", "listed", "called", "upper", "upper_first"):
        text = re.sub(
            r"frac ?\{([^{}]*)\} ?\{", r"\1/{", re.sub(r"\] ?\[", ",", match[group] or "")
        )
        for part in re.sub(r"[\s{}()]", "", text).split(",") if match[group] is not None else ():
            if set(part) == {"*"}:
                stars = part
            else:
                indices.append(_index(part, group.startswith("upper"), match[0]))
    return Indices(indices, stars)
