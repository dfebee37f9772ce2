"""Uniform states of a system: where its equations are defined, and how such a state moves.

A linear analysis needs a state at which the equations have small waves. That state need not be
steady. If it only turns in the complex plane, as in the nonlinear Schrödinger equation, then the
analysis must turn with it, and `turned` gives the equations in that frame.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np

from solver.arrays import Real
from solver.models.equations import ANY_DELTA, Equations

# For each complex field that turns: the places of its two parts, and its angular frequency.
Turning: TypeAlias = tuple[tuple[int, int, float], ...]

_HUGE = 1e100  # a value or a slope beyond this counts as infinite
_ROUND_OFF = 1e-10  # of the terms that make a rate: a smaller rate is zero
_OTHER_LEVELS = (2.0, 0.5, -1.0, 10.0, 1e3)  # tried for every field at once, after 0 and 1
_ANY_ANGLE = 0.7  # a turn by which no symmetry other than a full one is likely to hold


def _mass(equations: Equations, states: Real, delta: float) -> Real:
    """The matrices that multiply the plain time derivatives, in the shape (states, m, m)."""
    mass = np.zeros((states.shape[1], equations.size, equations.size))
    plain = ((term, np.ones(())) for term in equations.terms if term.is_linear)
    for term, slope in (*plain, *equations.general_slopes(states)):
        if term.in_time and not term.order:
            size = equations.coefficient(term, delta) * term.on_uniform_states
            mass[:, term.equation, term.fields[0]] += size * slope
    return mass


def defined_at(equations: Equations, states: Real) -> Real:
    """For states (fields, count), whether the equations have small waves about each of them."""
    with np.errstate(all="ignore"):
        slopes = [slope for _, slope in equations.general_slopes(states)]
        is_finite = (np.abs([*equations.products(states), *slopes]) < _HUGE).all(axis=0)
        is_divisible = (equations.divisor_values(states) != 0).all(axis=0)
        has_rates = np.abs(np.linalg.det(_mass(equations, states, ANY_DELTA))) > 0
    return np.asarray(is_finite & is_divisible & has_rates)


def simplest_defined_state(equations: Equations) -> tuple[float, ...] | None:
    """Rest, if the equations are defined there; or else the state with the fewest fields at 1."""
    simple = sorted(product((0.0, 1.0), repeat=equations.size), key=lambda s: (sum(s), s[::-1]))
    candidates = [*simple, *((level,) * equations.size for level in _OTHER_LEVELS)]
    is_defined = defined_at(equations, np.transpose(candidates))
    return candidates[is_defined.argmax()] if is_defined.any() else None


def _rates(equations: Equations, state: Real, delta: float) -> tuple[Real, Real]:
    """The rate at which each field of a uniform state changes, and the size of its terms."""
    parts = np.zeros((equations.size, len(equations.terms)))
    for place, (term, value) in enumerate(
        zip(equations.terms, equations.products(state), strict=True)
    ):
        if not term.order:
            parts[term.equation, place] = (
                -equations.coefficient(term, delta) * term.on_uniform_states * value
            )
    inverse = np.linalg.pinv(_mass(equations, state[:, None], delta)[0])
    return inverse @ parts.sum(axis=1), np.abs(inverse) @ np.abs(parts).sum(axis=1)


def _turned_by(angle: float, values: Real, real: int, imag: int) -> Real:
    turned, value = values.copy(), complex(values[real], values[imag]) * np.exp(1j * angle)
    turned[[real, imag]] = value.real, value.imag
    return turned


class Motion(NamedTuple):
    """How a uniform state moves under its own equations."""

    turning: Turning = ()
    is_steady: bool = True  # in the frame that turns with it


def motion(
    equations: Equations, state: Real, delta: float, complex_fields: Iterable[Sequence[int]]
) -> Motion:
    """A complex field turns if the equations do not care about its phase."""
    rates, sizes = _rates(equations, state, delta)
    noise, turning, left_over = _ROUND_OFF * sizes, [], rates.copy()
    for real, imag in complex_fields:
        if not (value := complex(state[real], state[imag])):
            continue
        elsewhere, _ = _rates(equations, _turned_by(_ANY_ANGLE, state, real, imag), delta)
        frequency = (complex(rates[real], rates[imag]) / value).imag
        noise[[real, imag]] = noise[[real, imag]].max()
        if (abs(elsewhere - _turned_by(_ANY_ANGLE, rates, real, imag)) <= noise).all():
            turning += [(real, imag, frequency)] if frequency else []
            left_over[[real, imag]] -= frequency * np.array([-value.imag, value.real])
    return Motion(tuple(turning), bool((np.abs(left_over) <= noise).all()))


@lru_cache(maxsize=64)
def turned(form: Equations, turning: Turning) -> Equations:
    """The equations for w, where z = w·exp(iΩt): each rate z′ becomes w′ + iΩ·w."""
    terms = list(form.terms)
    for real, imag, frequency in turning:
        for term in (term for term in form.linear if term.in_time):
            field, role = form.origin(term.fields[0])
            partner = (imag if field == real else real, role)
            if field in (real, imag) and partner in (
                origins := [*map(form.origin, range(form.size))]
            ):
                number = term.number * (frequency if field == imag else -frequency)
                terms.append(
                    term._replace(fields=(origins.index(partner),), in_time=False, number=number)
                )
    return replace(form, terms=tuple(terms)) if turning else form
