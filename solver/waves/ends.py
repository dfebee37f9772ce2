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
from solver.models.equations import Equations, Slopes
from solver.models.model import Model
from solver.modes.pencils import Pencil
from solver.space.grid import Symbols, unit_of
from solver.waves.absorbing import absorbing
from solver.waves.wave import Wave

_LARGE = 100  # s is this multiple of any rate at which a wave grows, or a long wave turns
# Each equation gets an s of its own, this far apart, so that no two waves share a root.
_APART = 1e-5
# A wave's speed at an end may be this share of its height away from zero, and then have any sign.
_NUDGE = 1e-3
_CANCELLED = 1e-3  # of its terms: a condition that a wave meets this nearly says nothing of it
_SMALL_DELTA = 1e-3  # for a relaxation at δ = 0, which takes the conditions of any δ > 0
_HIGHEST_DERIVATIVE = 5
_LATER = 0.0137  # a time of no special value


class _Entering(NamedTuple):
    """The waves that enter at one end: their roots κ, and their fields as (waves, fields)."""

    roots: Complex
    shapes: Complex
    is_ill_posed: bool  # then no conditions fit, and any will do to show that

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


def _frozen_terms(equations: Equations, state: Real, delta: float, t: float = 0) -> Slopes:
    """Every term of the equations, linearised about this state, with its coefficient."""
    linear = [(term, equations.coefficient(term, delta)) for term in equations.linear]
    return [*linear, *equations.slopes(state, delta, {"t": t} if t else None)]


def _entering(
    equations: Equations, state: Real, delta: float, length: float, t: float = 0
) -> list[_Entering] | None:
    """Those at the left and at the right; None if the equations have no such waves to count."""
    delta = delta or _SMALL_DELTA
    slopes = equations.slopes(state, delta, {"t": t} if t else None)
    k = Symbols.exact(np.append(50 / length, np.logspace(-3, 3, 25) / unit_of(length)))
    try:
        omega = Pencil.of(equations, k, delta, slopes).frequencies(damped_too=False)
        s = _LARGE * (max(omega.imag.max(), 0) + np.abs(omega[:, 0]).max()) or 1
        matrix = np.zeros((equations.size, equations.size, _HIGHEST_DERIVATIVE + 1))
        for term, size in _frozen_terms(equations, state, delta, t):
            rate = s * (1 + _APART * term.equation) if term.in_time else 1
            matrix[term.equation, term.fields[0], term.order] += size * rate
        roots = polynomial.polyroots(_determinant(matrix)).astype(complex)
        at_roots = np.moveaxis(polynomial.polyval(roots, np.moveaxis(matrix, 2, 0)), 2, 0)
        sizes = np.moveaxis(polynomial.polyval(abs(roots), np.moveaxis(abs(matrix), 2, 0)), 2, 0)
        # Rows and then columns are scaled, so that the units of the fields make no difference.
        rows = sizes.max(axis=2, keepdims=True)
        columns = (sizes / rows).max(axis=1, keepdims=True)
        shapes = np.linalg.svd(at_roots / rows / columns)[2][:, -1].conj()
    except np.linalg.LinAlgError:
        return None
    if not (len(roots) or t) and equations.varies:  # a coefficient such as t vanishes only at first
        return _entering(equations, state, delta, length, _LATER)
    shapes = np.where(np.abs(shapes) < 1e-13, 0, shapes) / columns[:, 0]
    short, shorter = omega.imag.max(axis=0)[-2:]
    is_ill_posed = bool(shorter > 1.5 * short > 1e-6 * np.abs(omega[:, -1]).max())
    return [
        _Entering(roots[enters], shapes[enters], is_ill_posed)
        for enters in (roots.real < 0, roots.real > 0)
    ]


def _parities(equations: Equations) -> list[tuple[int, ...]]:
    """Each choice of odd (−1) and even (1) fields with which the equations allow a mirror."""
    # A field whose state of rest is not zero, such as a density, is never reversed.
    choices = ((1,) if level else (1, -1) for level in equations.base or [0] * equations.size)
    signs = np.array(list(product(*choices))).T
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
    wave: Wave, side: int, jets: Iterable[Jet], about: Real | None = None
) -> list[Condition]:
    """Holds at rest each of these that fixes a further one of the waves that enter.

    The waves are those of the state of rest, unless another state is given.
    """
    model = wave.model.at(wave.origin + side * wave.length, wave.length)
    rest, chosen = model.uniform_state(0), list[Condition]()
    if waves := _entering(
        model.equations, rest if about is None else about, wave.delta, wave.length
    ):
        for jet in jets:
            condition = Condition(side, ((jet, 1.0),), 0.0 if jet.x else float(rest[jet.field]))
            chosen += [condition] * waves[side].are_fixed_by([*chosen, condition])
    return chosen


def _wall(wave: Wave, side: int) -> list[Condition]:
    """A mirror: odd fields vanish with their even derivatives, and even ones have no odd ones."""
    model = wave.model
    parities, velocity = _parities(model.equations), model.background_field
    if model.equations.has_centre:  # the 1/x of a sphere breaks the mirror, yet it can have a wall
        parities = parities or [(1,) * len(model.fields)]
    if not parities:
        raise ParseError(
            f"{model.label} has no walls, as its waves do not run both ways alike; type conditions "
            "such as u(0,t) = 0"
        )
    parity = max(parities, key=lambda signs: (min(signs) == 1, signs[velocity] == -1))
    jets = [jet for jet in _lowest_first(model) if parity[jet.field] * (-1) ** jet.x < 0]
    start = wave.sample(np.array([wave.origin + side * wave.length]))[:, 0]
    # A diffusivity such as u² vanishes at rest, so then the waves of the start are counted.
    chosen = _as_many_as_needed(wave, side, jets) or _as_many_as_needed(wave, side, jets, start)
    # An equation such as Burgers' has no waves at rest, but its wall still holds it there.
    return chosen or [Condition(side, ((Jet(f), 1.0),)) for f, s in enumerate(parity) if s < 0]


def _mirror(model: Model, conditions: Sequence[Condition]) -> tuple[int, ...]:
    """The parity of the fields, if there are conditions, and each is one that a mirror gives."""
    if not conditions or any(one.data != 0 or len(one.weights) > 1 for one in conditions):
        return ()
    held = [condition.weights[0][0] for condition in conditions]
    fitting = (
        p for p in _parities(model.equations) if all(p[j.field] * (-1) ** j.x < 0 for j in held)
    )
    return next(fitting, ())


def _named_end(wave: Wave, side: int, kind: str) -> list[Condition]:
    """The conditions that a word stands for."""
    model = wave.model
    if side == 0 and model.equations.has_centre:  # symmetry has given it its conditions
        return []
    if kind == "walls":
        return _wall(wave, side)
    if kind == "fixed":
        return _as_many_as_needed(wave, side, _lowest_first(model))
    conditions = absorbing(wave, side) if kind != "open" else []
    if kind == "absorbing" and conditions is None:
        raise ParseError(
            f"{model.label} is not hyperbolic: its waves have no fixed speeds, so no condition at "
            "a point lets them all leave. Take a longer domain, or add a damping layer to the "
            "equation, such as a term -where(x > 80, 1, 0)*u"
        )
    # A single field has one way to go, so at an outflow it needs nothing.
    is_needed = kind == "absorbing" or len(conditions or ()) < len(model.fields)
    return conditions if conditions and is_needed else []


@lru_cache(maxsize=256)
def ends_of(wave: Wave, text: str) -> Ends | None:
    """The conditions of a wave that has none yet, or None if it is periodic. Raises ParseError."""
    if (stated := read_ends(model := wave.model, text, wave.origin, wave.length)) is None:
        return None
    if model.equations.nonlocal_terms:
        raise ParseError("a nonlocal term acts on Fourier modes, so the domain must be periodic")
    given, typed = [*stated.conditions], {condition.side for condition in stated.conditions}
    for side, kind in stated.named:
        given += [] if kind == "outflow" and side in typed else _named_end(wave, side, kind)
    left, right = ([one for one in given if one.side == side] for side in SIDES)
    parity = _mirror(model, given) if left and right else ()
    mirrors = (parity or _mirror(model, left), parity or _mirror(model, right))
    return Ends((*left, *right), model.rates, parity, mirrors)


class Fit(NamedTuple):
    """How the conditions fit the equations. A fault is a sentence that says what is needed."""

    needed: tuple[int, ...]  # at each end
    fault: str
    well_posed: Ends | None  # those that are left if the only fault is that there are too many


def _counted(count: int) -> str:
    return f"{count} condition{'s' * (count != 1)}" if count else "none"


def _is_kept_by_the_equations(
    equations: Equations, given: Sequence[Condition], start: Real, delta: float
) -> bool:
    """Whether every x-derivative drops out at an end, and what is left keeps this held value.

    That is so at x = 0 in Black and Scholes's equation.
    """
    (jet, weight), *others = (condition := given[0]).weights
    if equations.size > 1 or not equations.varies or others or jet.x or given[1:]:
        return False
    sizes = np.zeros((2, _HIGHEST_DERIVATIVE + 1))
    for term, size in _frozen_terms(equations, start, delta):
        sizes[int(term.in_time), term.order] += size
    times = np.array([0, _LATER, 1])
    values = Program([condition.data, condition.rate()], ["t"], {}).stacked([times], times.shape)
    left = sizes[:, :1] * values
    is_kept = np.abs(left.sum(axis=0)) <= 1e-9 * np.abs(left).sum(axis=0)
    is_start = np.isclose(values[0, 0] / weight, start[0])
    is_left_to_itself = np.abs(sizes[:, 1:]).max() <= 1e-14 * np.abs(sizes).max()
    return bool(is_left_to_itself and not equations.sources and is_start and is_kept.all())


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
        choices = [both[side] for both in states if both and not both[side].is_ill_posed]
        waves = min(choices, key=lambda one: abs(len(one.roots) - len(given)), default=None)
        if given and _is_kept_by_the_equations(equations, given, start[:, side], delta):
            waves = None  # such a condition is harmless, and the textbooks give it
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
