"""Numbers in and out of text."""

import re

from solver.inputs.formula import Formula
from solver.inputs.text import normalise

_GROUPED = re.compile(r"[-+]?\d{1,3}([ '’_]\d{3})+([.,]\d*)?")
_POWER_OF_TEN = re.compile(r"(?:([-+]?[\d.,]+) ?[*x] ?)?10 ?(?:\^|\*\*) ?[({]? ?([-+]?\d+) ?[)}]?")
_SUPERSCRIPTS = str.maketrans("-.0123456789", "⁻·⁰¹²³⁴⁵⁶⁷⁸⁹")


def parse_number(text: str) -> float:
    """Read `2E-3`, `0,002`, `2×10^-3`, `2d-3`, `1/500` or `2*pi`. Raises ParseError."""
    text = normalise(text).rstrip("; ")
    if _GROUPED.fullmatch(text):
        text = re.sub("[ '’_]", "", text).replace(",", ".")
    elif power := _POWER_OF_TEN.fullmatch(text):
        # As one literal it rounds once: 3*10**-4 is not the float 3e-4.
        text = f"{power[1] or 1}e{power[2]}"
    return float(Formula(text)({}))


def format_number(value: float) -> str:
    """The shortest text that reads back as the same float."""
    if 0 < abs(value) < 1e-3:
        digits = next(d for d in range(17) if float(f"{value:.{d}e}") == value)
        text = f"{value:.{digits}e}"
    else:
        text = repr(float(value)).removesuffix(".0")
    return re.sub(r"e\+?(-?)0*", r"e\1", text)


def raised(base: str, exponent: float) -> str:
    return base if exponent == 1 else base + f"{exponent:g}".translate(_SUPERSCRIPTS)
