"""Names, numbers and trees as LaTeX, with only the parentheses that are needed."""

import re
from fractions import Fraction
from typing import NamedTuple

from solver.language.notation import GREEK
from solver.language.syntax import Node

# The unknowns that a complex field, and a second time derivative, bring in end in these.
REAL_PART, IMAGINARY_PART, RATE = "_re", "_im", "_dot"
SUM, PRODUCT, INDEXED, ATOM = range(4)  # how tightly a piece binds

_LONGEST_NUMERATOR = 30  # a longer one would be set too small to read
_NAMES = {"eps": "varepsilon", "omicron": "mathrm{o}"}
_SIGNS = {"+": "+", "-": "-", "<": r"\lt", ">": r"\gt", "≤": r"\le", "≥": r"\ge"}
_SIGNS |= {"∧": r"\wedge", "∨": r"\vee"}


def simple_fraction(number: float) -> Fraction | None:
    fraction = Fraction(number).limit_denominator(24)
    is_decimal = fraction.denominator in (1, 5, 10, 20) or fraction.numerator > 24
    return None if is_decimal or float(fraction) != number else fraction


def number_latex(number: float) -> str:
    if fraction := simple_fraction(number):
        return rf"\frac{{{fraction.numerator}}}{{{fraction.denominator}}}"
    mantissa, _, exponent = f"{number:.6g}".partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa


def symbol_latex(name: str, letters: str = "") -> str:
    """With the letters of any derivative."""
    stem, *index = filter(None, re.split(r"_|(\d+$)", name.removesuffix(RATE)))
    if stem in GREEK:
        stem = "\\" + _NAMES.get(stem, stem)
    elif len(stem) > 1:
        stem = rf"\mathrm{{{stem}}}"
    stem = rf"\dot{{{stem}}}" if name.endswith(RATE) else stem
    subscript = ",".join(filter(None, [*index, letters]))
    return f"{stem}_{{{subscript}}}" if subscript else stem


class Piece(NamedTuple):
    latex: str
    binding: int = ATOM

    def within(self, binding: int) -> str:
        return self.latex if self.binding >= binding else f"({self.latex})"


def applied(name: str, first: Piece, *others: Piece) -> Piece:
    """An operator's sign, `negative` or a function, on its operands."""
    last = others[-1] if others else first
    if name in _SIGNS:
        return Piece(f"{first.latex} {_SIGNS[name]} {last.within(PRODUCT)}", SUM)
    if name == "*":
        right = last.within(PRODUCT)
        space = r" \cdot " if right[0].isdigit() else r"\,"
        left = first.latex if first.latex[0] == "-" and first.binding else first.within(PRODUCT)
        return Piece(f"{left}{space}{right}", PRODUCT)
    written = {
        "/": (rf"\frac{{{first.latex}}}{{{last.latex}}}", INDEXED),
        "^": (f"{first.within(ATOM)}^{{{last.latex}}}", INDEXED),
        "negative": (f"-{first.within(PRODUCT)}", SUM),
        "abs": (f"|{first.latex}|", ATOM),
        "sqrt": (rf"\sqrt{{{first.latex}}}", ATOM),
    }
    arguments = ", ".join(piece.latex for piece in (first, *others))
    return Piece(*written.get(name, (rf"\mathrm{{{name}}}({arguments})", ATOM)))


def tree_latex(node: Node) -> Piece:
    if node.kind == "number":
        latex = number_latex(node.value)
        return Piece(latex, ATOM if latex.replace(".", "").isdigit() else PRODUCT)
    if node.kind == "name":
        return Piece(symbol_latex(node.value))
    first, *others = map(tree_latex, node.children)
    match node:
        case Node("derivative", letters, (Node("name", name),)):
            return Piece(symbol_latex(name, letters))
        case Node("derivative", letters):
            return Piece(f"({first.latex})_{{{letters}}}")
        case Node("chain", signs):
            for sign, other in zip(signs, others, strict=True):
                if sign == "/" and len(first.latex) > _LONGEST_NUMERATOR:
                    first = Piece(f"{first.within(PRODUCT)}/{other.within(INDEXED)}", PRODUCT)
                else:
                    first = applied(sign, first, other)
            return first
    return applied(
        {"power": "^", "negative": "negative"}.get(node.kind, node.value), first, *others
    )
