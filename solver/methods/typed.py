"""An explicit Runge–Kutta method that is typed as its Butcher tableau.

The brackets may be those of Python, MATLAB or Mathematica. The order is the highest for which the
condition of every rooted tree holds, and the stability function follows from the same entries.
"""

import math
import re
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from solver.arrays import Real
from solver.errors import shown
from solver.inputs import parse_number
from solver.language.arithmetic import signed_total, simplified
from solver.language.text import ParseError, normalise
from solver.language.writing import LatexWriter
from solver.methods.base import Method, stepper_of
from solver.methods.rational import Rational
from solver.methods.tableau import Tableau

KUTTA = "A = [[0, 0, 0], [1/2, 0, 0], [-1, 2, 0]]; b = [1/6, 2/3, 1/6]"
MAX_STAGES = 16  # more would admit methods of order 10, whose analysis is too slow for a slider
# An order condition holds if it is met to the first of these. A miss below the second is so small
# that the entries were probably rounded.
_MET, _NEARLY_MET = 1e-9, 5e-3
_NAMED = re.compile(r"(?:^|[;,]) ?(\w+) ?:?= ?")
_WRAPPING = re.compile(r"(?:np|numpy)\.(?:as)?array\((.*)\)")
_EXAMPLE = "as in A = [[0, 0], [1/2, 0]]; b = [0, 1]"


def is_tableau(text: str) -> bool:
    """Whether it only gives values to plain names, among them a list to A or b."""
    text = normalise(text)
    has_list = re.search(r"\b[ab] ?:?= ?(?:n\w+\.\w+\()?[\[{]", text)
    return bool(has_list) and len(_NAMED.findall(text)) == text.count("=")


def _rows(name: str, text: str) -> list[list[float]]:
    text = _WRAPPING.sub(r"\1", text.strip(" ;")).removesuffix("'")
    if not (listed := re.fullmatch(r"[\[{](.*)[\]}](?: ?/ ?([\d.]+))?", text)):
        raise ParseError(f"{name} must be a list in brackets, {_EXAMPLE}")
    rows = re.split(r"[\]}][,; ]*[\[{]|;", listed[1].strip(" ;,"))
    cells = (re.split("," if "," in row else " ", row.strip("[]{}, ")) for row in rows)
    divisor = f"/{listed[2]}" if listed[2] else ""
    try:
        numbers = [[parse_number(f"({cell}){divisor}") for cell in row if cell] for row in cells]
    except ParseError as cause:
        raise ParseError(f"an entry of {name} is not a number: {cause}") from None
    if not all(abs(number) <= 1e6 for row in numbers for number in row):
        raise ParseError(f"the entries of {name} must be numbers within ±1e6")
    return numbers


def _butcher(text: str) -> tuple[Real, Real]:
    """The square matrix A and the weights b. Rows may stop at the diagonal, or before it."""
    _, *parts = _NAMED.split(normalise(text))
    names, texts = parts[::2], dict(zip(parts[::2], parts[1::2], strict=True))
    if len(texts) < len(names) or not {"a", "b"} <= texts.keys() <= {"a", "b", "c"}:
        named = shown(", ".join(names).replace("a", "A", 1))
        raise ParseError(f"a tableau has one A, one b and perhaps c, {_EXAMPLE}; this has {named}")
    rows, b = _rows("A", texts["a"]), np.concatenate(_rows("b", texts["b"]))
    if not 1 <= len(b) <= MAX_STAGES:
        raise ParseError(f"b has {len(b)} weights; a tableau has from 1 to {MAX_STAGES} stages")
    if [*map(len, rows)] == [*range(1, len(b))]:  # the first row, of zeros, was left out
        rows.insert(0, [])
    if len(rows) != len(b) or any(
        not place <= len(row) <= len(b) for place, row in enumerate(rows)
    ):
        raise ParseError(f"b has {len(b)} weights, so A needs {len(b)} rows of {len(b)} entries")
    a = np.array([row + [0.0] * (len(b) - len(row)) for row in rows])
    if len(implicit := np.argwhere(np.triu(a))):
        row, column = implicit[0] + 1
        raise ParseError(
            f"the tableau is implicit: A has an entry in row {row}, column {column}. A typed one "
            "must be explicit, with zeros on and above the diagonal"
        )
    c = np.concatenate(_rows("c", texts["c"])) if "c" in texts else a.sum(axis=1)
    if c.shape != b.shape or not np.allclose(c, a.sum(axis=1), rtol=0, atol=_NEARLY_MET):
        sums = ", ".join(f"{total:.6g}" for total in a.sum(axis=1))
        raise ParseError(f"c must hold the sums of the rows of A, which are {sums}")
    if not b.any():
        raise ParseError("every weight in b is zero, so a step would do nothing")
    return a, b


def _order_misses(a: Real, b: Real) -> Iterator[float]:
    """For the orders 1, 2, …, the largest relative miss of a condition γ·bᵀΦ = 1.

    Each rooted tree is a smaller one with a further branch, which is no earlier than its last one.
    """
    trees = [(1, 1.0, np.ones(len(b)), 0)]  # the order, γ, Φ and the place of the last branch
    yield abs(b.sum() - 1)
    for order in range(2, len(b) + 2):
        new = [
            (order, gamma * branch_gamma * order / size, phi * (a @ branch_phi), place)
            for size, gamma, phi, last in trees
            for place, (branch_size, branch_gamma, branch_phi, _) in enumerate(trees)
            if size + branch_size == order and place >= last
        ]
        yield max(abs(float(gamma * b @ phi) - 1) for _, gamma, phi, _ in new)
        trees += new


def _stepping(a: Real, b: Real) -> Tableau:
    """Leaves out the stages that only repeat the first, and those that no weight reaches."""
    rows = np.vstack([a, b])
    repeats = np.flatnonzero(~a.any(axis=1))[1:]
    rows[:, 0] += rows[:, repeats].sum(axis=1)
    rows[:, repeats] = 0
    kept = [len(b)]
    for stage in reversed(range(len(b))):
        kept[:0] = [stage] * bool(stage == 0 or rows[kept, stage].any())
    text = ";".join(
        " ".join(str(Fraction(entry)) for entry in rows[stage, kept[:place]])
        for place, stage in enumerate(kept[1:], 1)
    )
    return Tableau(text, text)


def _stability_polynomial(a: Real, b: Real) -> list[Fraction]:
    """A coefficient that is 1/k! but for rounding is made exact, or neutral waves would grow."""
    coefficients = [Fraction(1)]
    for power in range(1, len(b) + 1):
        value = float(b @ np.linalg.matrix_power(a, power - 1).sum(axis=1))
        exact = Fraction(1, math.factorial(power))
        coefficients.append(exact if abs(value / exact - 1) <= _MET else Fraction(value))
    while not coefficients[-1]:
        coefficients.pop()
    return coefficients


def read_tableau(text: str, label: str) -> Method:
    """Raises ParseError."""
    a, b = _butcher(text)
    order, miss = next((p, miss) for p, miss in enumerate(_order_misses(a, b)) if miss > _MET)
    polynomial, tableau = _stability_polynomial(a, b), _stepping(a, b)
    if len(polynomial) < 2 or not all(row.strip("0 ") for row in tableau.flux.split(";")):
        raise ParseError("its weights cancel, so a stage or the step would do nothing")
    powers = (
        (float(c), simplified("^", "z", float(p)) if p else 1.0) for p, c in enumerate(polynomial)
    )
    stages = f"{len(b)} stage{'s' * (len(b) > 1)}"
    notes = [f"An explicit Runge–Kutta method of order {order}, with {stages}."]
    if miss < _NEARLY_MET:
        notes.append(
            f"It misses order {order + 1} by only {miss:.1g}; type fractions, or more digits."
        )
    return Method(
        name="typed tableau",
        label=label,
        order=order,
        scheme=(f"R(z) = {LatexWriter()(signed_total(powers))}",),
        stepper=stepper_of(tableau.recipe),
        stability=Rational(polynomial, []),
        fluxes=tableau.flux.count(";") + 1,
        flux_lag=0,
        inverts_mass=True,
        text=text,
        notes=tuple(notes),
    )
