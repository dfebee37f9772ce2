"""A scheme as LaTeX, in the order in which it was typed."""

from fractions import Fraction
from typing import NamedTuple

from solver.models.equations import Equations
from solver.models.typeset import Latex
from solver.schemes.expressions import Expression, Leaf, Value, evaluate
from solver.schemes.parts import UNIT

_SUM, _PRODUCT, _INDEXED, _ATOM = range(4)
_SIGNS = {"+": "+", "-": "-", "<": r"\lt", ">": r"\gt", "≤": r"\le", "≥": r"\ge"}
_WRITER = Latex(Equations((), ()))
_STEPS = {"dt": r"\Delta t", "dx": "h", UNIT: "i"}


class _Piece(NamedTuple):
    latex: str
    binding: int = _ATOM

    def within(self, binding: int) -> str:
        return self.latex if self.binding >= binding else f"({self.latex})"


def _index(letter: str, offset: float) -> str:
    return f"{letter}{'+' if offset > 0 else '-'}{abs(Fraction(offset))}" if offset else letter


def _leaf(leaf: Leaf) -> _Piece:
    if isinstance(leaf, Value):
        point, level = _index("j", leaf.point), _index("n", leaf.level)
        return _Piece(f"{{{_WRITER.symbol(leaf.name)}}}_{{{point}}}^{{{level}}}", _INDEXED)
    return _Piece(
        _STEPS.get(leaf) or _WRITER.symbol(leaf) if isinstance(leaf, str) else _WRITER.number(leaf)
    )


def _apply(name: str, first: _Piece, *others: _Piece) -> _Piece:
    last = others[-1] if others else first
    if name in _SIGNS:
        return _Piece(f"{first.latex} {_SIGNS[name]} {last.within(_PRODUCT)}", _SUM)
    if name == "*":
        space = r" \cdot " if last.latex[0].isdigit() else r"\,"
        left = first.latex if first.latex[0] == "-" and first.binding else first.within(_PRODUCT)
        return _Piece(f"{left}{space}{last.within(_PRODUCT)}", _PRODUCT)
    written = {
        "/": (rf"\frac{{{first.latex}}}{{{last.latex}}}", _INDEXED),
        "^": (f"{first.within(_ATOM)}^{{{last.latex}}}", _INDEXED),
        "negative": (f"-{first.within(_PRODUCT)}", _SUM),
        "abs": (f"|{first.latex}|", _ATOM),
        "sqrt": (rf"\sqrt{{{first.latex}}}", _ATOM),
    }
    arguments = ", ".join(piece.latex for piece in (first, *others))
    return _Piece(*written.get(name, (rf"\text{{{name}}}({arguments})", _ATOM)))


def as_latex(left: Expression, right: Expression) -> str:
    return " = ".join(evaluate(side, _leaf, _apply).latex for side in (left, right))
