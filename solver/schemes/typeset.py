"""A scheme as LaTeX, in the order in which it was typed."""

from fractions import Fraction

from solver.language.complex_parts import UNIT
from solver.language.tree import Expression, Leaf, Value, evaluate
from solver.language.writing import INDEXED, Piece, applied, number_latex, symbol_latex

_STEPS = {"dt": r"\Delta t", "dx": "h", UNIT: "i"}


def _index(letter: str, offset: float) -> str:
    return f"{letter}{'+' if offset > 0 else '-'}{abs(Fraction(offset))}" if offset else letter


def _leaf(leaf: Leaf) -> Piece:
    if isinstance(leaf, Value):
        point, level = _index("j", leaf.point), _index("n", leaf.level)
        return Piece(f"{{{symbol_latex(leaf.name)}}}_{{{point}}}^{{{level}}}", INDEXED)
    return Piece(
        _STEPS.get(leaf) or symbol_latex(leaf) if isinstance(leaf, str) else number_latex(leaf)
    )


def as_latex(left: Expression, right: Expression) -> str:
    return " = ".join(evaluate(side, _leaf, applied).latex for side in (left, right))
