"""Finds the size of each field in its own units, so that no result depends on units or on order.

A field's size is how much it varies at the start. A field that starts at rest has no such size, and
takes that to which the other fields drive it in the linearised equations. Sources and the data at
the ends drive the fields too, by as much as a coarse linear run shows.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from solver.arrays import Complex, Real, stacked
from solver.models.equations import Equations
from solver.modes.pencils import Pencil
from solver.space.grid import Symbols
from solver.space.protocol import Space
from solver.waves.checks import points_needed
from solver.waves.end_checks import data_at, missed_conditions
from solver.waves.events import Pieces, time_pieces
from solver.waves.wave import Wave

# The fewest and the most points on which the start is sampled. More would see finer waves, slowly.
_PROBE_POINTS = (8192, 65536)
# A field that starts below this share of what it is driven to counts as starting from rest. A
# higher share would override sizes that the user did give.
_NEGLIGIBLE = 0.1
# The intervals and the steps of the coarse run. Its errors damp, so it errs on the small side.
_COARSE_RUN = 64, 96
# Up to this many of its steps are shortened to follow brief events, by up to this many halvings.
_MOST_SHORT_STEPS, _MOST_HALVINGS = 600, 12
# A jump at an end counts as a spread this many times its height. Errors of up to 2% of the jump are
# then allowed; with less, every grid would be wrong while the front is a few cells from the end.
_FRONT = 2


class Start(NamedTuple):
    """The initial fields, on a grid of their own that is as fine as they need."""

    space: Space
    fields: Real
    modes: Complex  # (p, K): û_k for k ≥ 0
    heights: Real  # (p,): the greatest |u|
    spreads: Real  # (p,): the root mean square about the mean


@lru_cache(maxsize=16)
def probed_start(wave: Wave) -> Start:
    n = int(np.clip(4 << int(points_needed(wave)[0]).bit_length(), *_PROBE_POINTS))
    fields = np.clip(np.nan_to_num(wave.unchecked((space := wave.space(n)).points)), -1e100, 1e100)
    spreads = fields.std(axis=1) * (np.ptp(fields, axis=1) > 0)
    modes = np.fft.rfft(fields, norm="forward")
    return Start(space, fields, modes, np.abs(fields).max(axis=1), spreads)


def typical_wavenumber(wave: Wave, share: float) -> float:
    """Returns the k below which this share of each initial field's variance lies."""
    power = np.cumsum(np.abs(probed_start(wave).modes[:, 1:]) ** 2, axis=1)
    mode = 1 + (power >= share * power[:, -1:]).argmax(axis=1).max()
    return float(2 * np.pi * mode / wave.length)


def rate_matrix(equations: Equations, k: float, delta: float, state: Real) -> Complex:
    """Returns the M of z′ = M·z, for small waves of wavenumber k about a uniform state."""
    pencil = Pencil.of(
        equations, Symbols.exact(np.array([k])), delta, equations.slopes(state, delta)
    )
    mass, linear = stacked(pencil.mass, (1,))[0], -1j * stacked(pencil.matrix, (1,))[0]
    with np.errstate(all="ignore"):
        try:
            return np.asarray(np.nan_to_num(np.linalg.solve(mass, linear), posinf=0, neginf=0))
        except np.linalg.LinAlgError:
            return np.zeros(linear.shape, complex)


class Driven(NamedTuple):
    """How far each field is moved from outside, as `Start` measures it."""

    heights: Real
    spreads: Real


def _coarse_steps(pieces: Pieces, dt: float, count: int) -> Iterator[tuple[float, float]]:
    """Yields the end and the length of each step up to count·dt. A brief event halves them."""
    t, short_steps = 0.0, 0
    while t < count * dt * (1 - 1e-9):
        halvings = min(math.ceil(math.log2(dt / pieces.longest_step(t))), _MOST_HALVINGS)
        is_short = halvings > 0 and short_steps < _MOST_SHORT_STEPS
        step = dt / 2**halvings if is_short else dt
        t, short_steps = t + step, short_steps + is_short
        yield t, step


@lru_cache(maxsize=64)
def driven(wave: Wave, t_end: float) -> Driven:
    """Steps the linear terms from zero by backward Euler, for as long as they cannot grow much."""
    equations, (n, steps) = wave.model.equations, _COARSE_RUN
    result = Driven(*np.zeros((2, equations.size)))
    if not (equations.sources or (wave.ends and wave.horizon) or missed_conditions(wave)):
        return result
    for condition, value in missed_conditions(wave):
        (jet, weight), *others = condition.weights
        if not (others or jet.x):  # a front enters, which is at first far thinner than it is high
            result.spreads[jet.field] = _FRONT * abs((data_at(condition, 0.0) - value) / weight)
    from solver.systems.pointwise import PointwiseSystem  # slow to import

    space, delta, rest = wave.space(n), wave.delta or 1e-9, wave.model.uniform_state(0)
    matrices = (rate_matrix(equations, k / wave.length, delta, rest) for k in (0, 3, 10, 30, 100))
    growth = max(float(np.linalg.eigvals(matrix).real.max()) for matrix in matrices)
    dt = 1 / max(1 / t_end, growth) / steps
    system = PointwiseSystem(equations, equations.size, space.operators, wave.ends, delta)
    at_start, change = (
        system.constraints.matrix @ wave.sample(space.points).ravel(),
        0 * rest.repeat(len(space.points)),
    )
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        solver = cache(system.solver)
        for t, step in _coarse_steps(time_pieces(wave, t_end), dt, steps):
            held = system.constraints.data(t) - at_start
            change = solver(step)(system.mass @ change + step * system.source(t), held)
            rows = np.nan_to_num(change.reshape(system.shape), posinf=0, neginf=0)
            result = Driven(*np.maximum(result, [np.abs(rows).max(axis=1), rows.std(axis=1)]))
    return result


def field_heights(wave: Wave, t_end: float) -> Real:
    return np.asarray(np.maximum(probed_start(wave).heights, driven(wave, t_end).heights))


@lru_cache(maxsize=64)
def field_scales(wave: Wave, t_end: float) -> Real:
    """How much each slow field varies: as it starts, or else as far as the others drive it.

    A field is driven for the time in which it turns or decays, or else until `t_end`. One that
    nothing is seen to move takes the scale of the largest.
    """
    start, model, moved = probed_start(wave), wave.model, driven(wave, t_end)
    start = start._replace(
        heights=field_heights(wave, t_end), spreads=np.maximum(start.spreads, moved.spreads)
    )
    scales = start.spreads[: model.regular]
    if model.is_complex:  # its two parts turn into each other
        scales = np.append(
            [np.hypot(*start.spreads[:2]) or np.hypot(*start.heights[:2])] * 2, scales[2:]
        )
    if model.regular > 1:
        k, delta = typical_wavenumber(wave, 0.5), wave.delta or 1e-9
        matrix = np.abs(rate_matrix(model.equations, k, delta, start.heights))
        matrix = matrix[: model.regular, : model.regular]
        time = 1 / np.maximum(np.sqrt(matrix * matrix.T).max(axis=1), 1 / t_end)
        np.fill_diagonal(matrix, 0)
        for _ in range(model.regular - 1):
            pushed = time * (matrix * scales).max(axis=1)
            scales = np.where(scales < _NEGLIGIBLE * pushed, pushed, scales)
    scales = np.where(scales > 1e-290, scales, start.heights[: model.regular])
    largest = scales.max() if scales.max() > 1e-290 else 1
    return np.asarray(np.where(scales > 1e-290, scales, largest))
