"""How many conditions each end needs, whether those that were given fit, and what a wall is.

Put u = exp(st + κx) with s large and positive, in the equations as they are frozen at an end. Each
root κ with Re κ < 0 is a wave that enters from the left, and each with Re κ > 0 one that enters
from the right. The conditions at an end must fix the sizes of exactly the waves that enter there.
"""

from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from solver.arrays import Complex, Real
from solver.language.polynomials import jets_of
from solver.language.program import Program
from solver.language.text import ParseError
from solver.language.tree import Coefficient, Jet, variables
from solver.models.conditions import SIDE_NAMES, SIDES, Condition, Ends
from solver.models.ends import read_ends
from solver.models.equations import Equations
from solver.models.model import Model
from solver.modes.pencils import Pencil
from solver.space.grid import Symbols

_LARGE = 100  # s is this multiple of any rate at which a wave grows, or a long wave turns
# Each equation gets an s of its own, this far apart, so that no two waves share a root.
_APART = 1e-5
# A wave's speed at an end may be this share of its height away from zero, and then have any sign.
_NUDGE = 1e-3
_CANCELLED = 1e-3  # of its terms: a condition that a wave meets this nearly says nothing of it
_SMALL_DELTA = 1e-3  # for a relaxation at δ = 0, which takes the conditions of any δ > 0
_HIGHEST_DERIVATIVE = 5


class _Entering(NamedTuple):
    """The waves that enter at one end: their roots κ, and their fields as (waves, fields)."""

    roots: Complex
    shapes: Complex

    def are_fixed_by(self, conditions: Sequence[Condition]) -> bool:
        """Whether the conditions are independent on these waves."""
        matrix = np.zeros((len(conditions), len(self.roots)), complex)
        for row, condition in zip(matrix, conditions, strict=True):
            terms = [w * self.roots**j.x * self.shapes[:, j.field] for j, w in condition.weights]
            total = np.sum(terms, axis=0)
            row[...] = total * (np.abs(total) > _CANCELLED * np.abs(terms).sum(axis=0))
        for axis in (1, 0, 1):
            matrix /= np.abs(matrix).max(axis=axis, keepdims=True, initial=1e-300)
        return len(conditions) == (int(np.linalg.matrix_rank(matrix, 1e-9)) if matrix.size else 0)


def _determinant(matrix: Real) -> Real:
    """Of polynomials, as (rows, columns, powers). Expanding by minors keeps a zero exactly zero."""

    @cache
    def minor(columns: tuple[int, ...]) -> Real:
        total, row = np.zeros(1) if columns else np.ones(1), matrix[-len(columns)]
        for place, column in enumerate(columns):
            if row[column].any():
                rest = minor(columns[:place] + columns[place + 1 :])
                total = polynomial.polyadd(
                    total, (-1) ** place * polynomial.polymul(row[column], rest)
                )
        return total

    return minor(tuple(range(len(matrix))))


def _entering(
    equations: Equations, state: Real, delta: float, length: float
) -> list[_Entering] | None:
    """Those at the left and at the right; None if the equations have no such waves to count."""
    delta = delta or _SMALL_DELTA
    slopes = equations.slopes(state, delta)
    k = Symbols.exact(np.append(50 / length, np.logspace(-3, 3, 25)))
    try:
        omega = Pencil.of(equations, k, delta, slopes).frequencies(damped_too=False)
        s = _LARGE * (max(omega.imag.max(), 0) + np.abs(omega[:, 0]).max()) or 1
        matrix = np.zeros((equations.size, equations.size, _HIGHEST_DERIVATIVE + 1))
        for term, size in (
            *((t, equations.coefficient(t, delta)) for t in equations.linear),
            *slopes,
        ):
            rate = s * (1 + _APART * term.equation) if term.in_time else 1
            matrix[term.equation, term.fields[0], term.order] += size * rate
        roots = polynomial.polyroots(_determinant(matrix)).astype(complex)
        at_roots = np.moveaxis(polynomial.polyval(roots, np.moveaxis(matrix, 2, 0)), 2, 0)
        sizes = np.moveaxis(polynomial.polyval(abs(roots), np.moveaxis(abs(matrix), 2, 0)), 2, 0)
        shapes = np.linalg.svd(at_roots / sizes.max(axis=2, keepdims=True))[2][:, -1].conj()
    except np.linalg.LinAlgError:
        return None
    shapes[np.abs(shapes) < 1e-13] = 0
    return [_Entering(roots[enters], shapes[enters]) for enters in (roots.real < 0, roots.real > 0)]


def _parities(equations: Equations) -> list[tuple[int, ...]]:
    """Each choice of odd (−1) and even (1) fields with which the equations allow a mirror."""
    signs = np.array(list(product((1, -1), repeat=equations.size))).T
    allowed, random = np.ones(signs.shape[1], bool), np.random.default_rng(0)
    for term in equations.terms:
        leaves = [v for v in variables(term.product) if isinstance(v, Jet | Coefficient)]
        values = random.uniform(0.1, 0.4, len(leaves))
        flips = [(-1) ** v.x * (signs[v.field] if isinstance(v, Jet) else 1) for v in leaves]
        program = Program([term.product], leaves, equations.numbers)
        with np.errstate(all="ignore"):
            mirrored = program([flip * value for flip, value in zip(flips, values, strict=True)])[0]
            expected = (-1) ** term.order * signs[term.equation] * program(values)[0]
        is_source = not (term.fields or jets_of(term.factors))
        allowed &= is_source | np.isclose(mirrored, expected, rtol=1e-9, atol=0)
    return [tuple(column) for column in signs.T[allowed].tolist()]


def _lowest_first(model: Model) -> list[Jet]:
    """The derivatives that a condition may hold at rest. A velocity comes before a height."""
    fields = sorted(range(len(model.fields)), key=lambda field: field != model.background_field)
    rates = dict(model.rates).values()
    return [
        Jet(f, order) for order, f in product(range(_HIGHEST_DERIVATIVE), fields) if f not in rates
    ]


def _as_many_as_needed(
    model: Model, side: int, jets: Iterable[Jet], length: float, delta: float
) -> list[Condition]:
    """Holds at rest each of these that fixes a further one of the waves that enter."""
    rest, chosen = model.uniform_state(0), list[Condition]()
    if waves := _entering(model.equations, rest, delta, length):
        for jet in jets:
            condition = Condition(side, ((jet, 1.0),), 0.0 if jet.x else float(rest[jet.field]))
            chosen += [condition] * waves[side].are_fixed_by([*chosen, condition])
    return chosen


def _wall(model: Model, side: int, x: float, length: float, delta: float) -> list[Condition]:
    """A mirror: odd fields vanish with their even derivatives, and even ones have no odd ones."""
    parities, velocity = _parities(model.equations), model.background_field
    if not parities:
        raise ParseError(
            f"{model.label} has no walls, as its waves do not run both ways alike; type conditions "
            "such as u(0,t) = 0"
        )
    parity = max(parities, key=lambda signs: (min(signs) == 1, signs[velocity] == -1))
    jets = (jet for jet in _lowest_first(model) if parity[jet.field] * (-1) ** jet.x < 0)
    chosen = _as_many_as_needed(model.at(x, length), side, jets, length, delta)
    # An equation such as Burgers' has no waves at rest, but its wall still holds it there.
    return chosen or [Condition(side, ((Jet(f), 1.0),)) for f, s in enumerate(parity) if s < 0]


def _mirror(model: Model, conditions: Sequence[Condition]) -> tuple[int, ...]:
    """The parity of the fields, if every condition is one that a mirror would give."""
    if any(condition.data != 0 or len(condition.weights) > 1 for condition in conditions):
        return ()
    held = [condition.weights[0][0] for condition in conditions]
    fitting = (
        p for p in _parities(model.equations) if all(p[j.field] * (-1) ** j.x < 0 for j in held)
    )
    return next(fitting, ()) if {condition.side for condition in conditions} == {*SIDES} else ()


@lru_cache(maxsize=256)
def ends_of(model: Model, text: str, origin: float, length: float, delta: float) -> Ends | None:
    """The conditions of a problem, or None if it is periodic. Raises ParseError."""
    if (stated := read_ends(model, text, origin, length)) is None:
        return None
    if model.equations.nonlocal_terms:
        raise ParseError("a nonlocal term acts on Fourier modes, so the domain must be periodic")
    walls = (_wall(model, side, origin + side * length, length, delta) for side in stated.walls)
    given = [*stated.conditions, *(condition for wall in walls for condition in wall)]
    for side in stated.fixed:
        at_the_end = model.at(origin + side * length, length)
        given += _as_many_as_needed(at_the_end, side, _lowest_first(model), length, delta)
    conditions = tuple(sorted(given, key=lambda condition: condition.side))
    return Ends(conditions, model.rates, _mirror(model, conditions))


class Fit(NamedTuple):
    """How the conditions fit the equations. A fault is a sentence that says what is needed."""

    needed: tuple[int, ...]  # at each end
    fault: str
    well_posed: Ends | None  # those that are left if the only fault is that there are too many


def _counted(count: int) -> str:
    return f"{count} condition{'s' * (count != 1)}" if count else "none"


def fit_of(model: Model, ends: Ends, x: Real, start: Real, heights: Real, delta: float) -> Fit:
    """`x` holds the two ends, and `start` the fields there, as (fields, 2)."""
    length, kept, needed, faults, is_short = x[1] - x[0], list[Condition](), [], [], False
    per_condition = 2 if all(len(places) == 2 for places in model.names.values()) else 1
    for side, name in enumerate(SIDE_NAMES):
        given = [condition for condition in ends.conditions if condition.side == side]
        equations, nudges = model.at(x[side], length).equations, [0 * heights]
        if equations.nonlinear:
            nudges += [sign * _NUDGE * row for row in np.diag(heights) for sign in (1, -1)]
        states = (_entering(equations, start[:, side] + nudge, delta, length) for nudge in nudges)
        choices = [both[side] for both in states if both]
        waves = min(choices, key=lambda one: abs(len(one.roots) - len(given)), default=None)
        needed.append(count := len(waves.roots) if waves else len(given))
        if count != len(given):
            is_outflow = ", where the wave flows out," * (count == 0)
            faults.append(f"the {name} end{is_outflow} has {_counted(len(given) // per_condition)}")
        elif waves and not any(
            len(one.roots) == count and one.are_fixed_by(given) for one in choices
        ):
            faults.append(f"those at the {name} end leave a wave that enters there undetermined")
            is_short = True
        is_short |= count > len(given)
        kept += given[:count]
    left, right = (_counted(count // per_condition) for count in needed)
    needs = f"{model.label} needs {left} at the left end and {right} at the right"
    fault = f"{needs}, but {' and '.join(faults)}" if faults else ""
    return Fit(tuple(needed), fault, None if is_short else ends._replace(conditions=tuple(kept)))
