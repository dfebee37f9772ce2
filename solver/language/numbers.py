"""Writes numbers as text: exactly, for settings and equations, or as superscripts."""

import re

_SUPERSCRIPTS = str.maketrans("-.0123456789", "⁻·⁰¹²³⁴⁵⁶⁷⁸⁹")


def format_number(value: float) -> str:
    """The shortest text that reads back as the same float."""
    if 0 < abs(value) < 1e-3:
        digits = next(d for d in range(17) if float(f"{value:.{d}e}") == value)
        text = f"{value:.{digits}e}"
    else:
        text = repr(float(value)).removesuffix(".0")
    return re.sub(r"e\+?(-?)0*", r"e\1", text)


def raised(base: str, exponent: float) -> str:
    """The base with a Unicode superscript, as in h²."""
    return base if exponent == 1 else base + f"{exponent:g}".translate(_SUPERSCRIPTS)
