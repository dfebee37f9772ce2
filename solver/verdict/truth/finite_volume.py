"""The reference run of a conservation law past a shock, by finite volumes.

The run is van Leer's MUSCL–Hancock scheme. It draws a limited slope in each cell, advances the
values at the cell's two faces by half a step, and then moves the cell averages by a Lax–Friedrichs
flux. The scheme is conservative and makes no new extrema, so it converges to the solution of
vanishing viscosity: at second order where that is smooth, and at first order in L1 at a shock. A
viscosity of the equation's own is applied exactly, by Strang's splitting, and limits no step. At
an end, the cells outside mirror those inside, changed as little as the conditions there require.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Real
from solver.language.program import Program
from solver.models.breakdown import BreakdownError
from solver.models.conditions import SIDES
from solver.runs.memory import reserve
from solver.verdict.truth.conservation import ConservationLaw
from solver.verdict.truth.jumps import bounds_of, interpolated, shows_jump
from solver.verdict.truth.reference_run import ReferenceRun
from solver.verdict.truth.source import ROUGH, SAME_TIME, SLACK, Demand
from solver.verdict.truth.spectral_run import points_holding, starts_with_jump
from solver.waves.end_checks import fit
from solver.waves.wave import Wave
from solver.work import Work

# The coarser run has at least this many cells. On fewer, the band of values that count as true at
# a jump would forgive too much. On more than the most, one step would hold up a server's turn.
_FEWEST_CELLS, _MOST_CELLS = 512, 16384
# Each further halving of the gap costs four times as much, so no more than this is asked for.
_FINEST_TOLERANCE = 2e-3
# The scheme is stable up to 1. The rest is room for the speeds to grow between two surveys.
_COURANT_NUMBER = 0.8
# A step is at most this share of the time in which a source acts.
_SOURCE_STEP = 0.2
# The speeds are surveyed at this many states. While they change by less than this share, the
# number of steps between two surveys doubles, up to the most.
_SURVEYED_STATES, _STEADY, _MOST_STEPS_UNSURVEYED = 96, 0.03, 16
# A speed whose imaginary part is above this share of the fastest is no rounding error.
_ELLIPTIC = 0.01
# A run keeps its state at this many times, within this many values. More states take memory, and
# fewer make an earlier time slower to find again.
_KEPT_STATES, _KEPT_VALUES = 192, 2**20
# The start is sampled at this many points, so that a jump lies where it should within its cell.
_START_SAMPLES = 32768
# Work between two pauses, in the units of `Allowance`: a few milliseconds.
_SLICE_COST = 60_000


class _State(NamedTuple):
    t: float
    averages: Real  # (p, n). Cell j is centred on point j of the grid.
    speed: float = 0  # of the fastest characteristic at the last survey
    dt: float = math.inf  # the longest step that this survey allows
    interval: int = 1  # the steps from the last survey to the next
    steps_left: int = 0  # until the next survey


def _states_taken(averages: Real) -> Real:
    """Returns states that are evenly spread along the path of the fields, and their extremes.

    The path includes the inside of each jump, where a flux that is not convex can be fastest.
    """
    path = np.concatenate([averages, averages[:, :1]], axis=1)
    ranges = np.ptp(path, axis=1, keepdims=True) + 1e-300
    travelled = np.append(0, np.cumsum((np.abs(np.diff(path)) / ranges).sum(axis=0)))
    stops = np.arange(_SURVEYED_STATES) * (travelled[-1] / _SURVEYED_STATES)
    along = [np.interp(stops, travelled, field) for field in path]
    extremes = path[:, [*path.argmin(axis=1), *path.argmax(axis=1)]]
    return np.concatenate([along, extremes], axis=1)


def _cell_averages(wave: Wave, n: int) -> Real:
    """Returns the initial fields, averaged over n cells.

    Those lie about the points of a periodic grid, and between the points of one with ends.
    """
    samples = max(4, _START_SAMPLES // n)
    places = ((np.arange(n * samples) + 0.5) / samples - 0.5 * (wave.ends is None)) / n % 1
    fields = wave.unchecked(wave.origin + wave.length * places)
    with np.errstate(all="ignore"):
        return np.asarray(fields.reshape(-1, n, samples).mean(axis=2))


def first_finite_volume_run(law: ConservationLaw, demand: Demand) -> "FiniteVolumeRun | None":
    """It has as many cells as the run that it will measure, if the horizon stays in reach."""
    needed = points_holding(demand.problem.wave, 0.1, 16, _MOST_CELLS // 2)
    if needed is None:
        return None
    tolerance = max(demand.tolerance, _FINEST_TOLERANCE)
    demand = demand._replace(tolerance=tolerance, usable=SLACK * ROUGH)
    run = FiniteVolumeRun(demand, law, min(max(_FEWEST_CELLS, 2 * needed), _MOST_CELLS // 2))
    while run.n < min(demand.problem.settings.n, _MOST_CELLS // 2):
        # The next pair costs 4 + 16 times this run, and may take half of the allowance.
        if 2 * 20 * run.cost_until(demand.horizon) > demand.allowance.left:
            break
        run = FiniteVolumeRun(demand, law, 2 * run.n)
    return run


class FiniteVolumeRun(ReferenceRun):
    """Its states are the averages of the fields over its cells."""

    name = "finite-volume reference run"

    def __init__(self, demand: Demand, law: ConservationLaw, n: int) -> None:
        super().__init__(demand, n)
        wave = self._wave
        self._law, self._h, self._wraps = law, wave.length / n, wave.ends is None
        self._cells = wave.origin + (np.arange(n) + 0.5 * (not self._wraps)) * self._h
        size, terms = n * len(law.viscosity), len(demand.problem.model.equations.nonlinear)
        self._most_kept = min(_KEPT_STATES, _KEPT_VALUES // size)
        nbytes = 8 * (size * (self._most_kept + 40) + 8 * n * terms + 8 * _MOST_CELLS)
        reserve(self, nbytes, f"A reference run on {n:,} cells")
        extras = 1 + 0.4 * law.viscosity.any() + 0.4 * law.has_source
        self._step_cost = extras * (1000 + 100 * terms + (0.55 + 0.1 * terms) * size)
        self._survey_cost = 2000 * len(law.viscosity) ** 1.5 + 0.3 * size
        # The symbol of the three-point second difference, whose heat kernel is never negative.
        second = (2 * np.sin(np.pi * np.arange(n // 2 + 1) / n) / self._h) ** 2
        self._decay_rates = law.viscosity[:, None] * second
        self._ends = fit(wave).well_posed if wave.ends else None
        self._held = [self._held_at(side) for side in SIDES] if self._ends else []
        self._state = self._cursor = _State(0.0, _cell_averages(wave, n))
        self._kept = [self._state]
        try:
            with np.errstate(all="ignore"):
                self._state = self._surveyed(self._state)
        except BreakdownError as error:
            self.failure = str(error)

    def _held_at(self, side: int) -> tuple[Real, Real, Program]:
        """Returns C, the moves that make up for a miss, and g, for C·u + D·u_x = g at one end.

        Each of the two cells outside has its own move, since a slope is taken between it and the
        cell that it mirrors.
        """
        assert self._ends
        conditions = [condition for condition in self._ends.conditions if condition.side == side]
        on_values, on_slopes = weights = np.zeros((2, len(conditions), len(self._law.viscosity)))
        for row, condition in enumerate(conditions):
            for jet, weight in condition.weights:
                weights[jet.x, row, jet.field] = weight
        # A wall is a true mirror, and lets no mass through. Mirrored data would overshoot.
        is_wall = len(on_values.T) > 1 and all(condition.data == 0 for condition in conditions)
        of_value = np.where(on_slopes.any(axis=1, keepdims=True) | is_wall, 0.5, 1)
        offsets = self._h * np.array([1, 3] if side else [-3, -1])[:, None, None]
        moves = np.linalg.pinv(of_value * on_values + on_slopes / offsets)
        return on_values, moves, Program([condition.data for condition in conditions], ["t"], {})

    def _padded(self, averages: Real, t: float) -> Real:
        """With two more cells at either end."""
        outside = [averages[:, -2:], averages[:, :2]]
        for side, (on_values, moves, data) in enumerate(self._held):
            inside = averages[:, :-3:-1] if side else averages[:, 1::-1]
            missed = data.stacked([t], (1,)) - on_values @ inside
            outside[side] = inside + np.einsum("cfk,kc->fc", moves, missed)
        return np.concatenate([outside[0], averages, outside[1]], axis=1)

    def refined(self) -> "FiniteVolumeRun | None":
        fits = 2 * self.n <= _MOST_CELLS
        return FiniteVolumeRun(self.demand, self._law, 2 * self.n) if fits else None

    def cost_until(self, t: float) -> float:
        per_step = self._step_cost + self._survey_cost / _MOST_STEPS_UNSURVEYED
        return float(self.spent + max(t - self.t, 0) / self._state.dt * per_step)

    def _surveyed(self, state: _State) -> _State:
        """Finds the fastest characteristic, and from it the step. Raises where there is none."""
        if not np.isfinite(state.averages).all():
            raise BreakdownError("the reference run leaves the domain of the equations")
        self._law.check(state.averages)
        states = _states_taken(
            self._padded(state.averages, state.t) if self._ends else state.averages
        )
        if self._ends:  # the data are nearly straight until their present piece of time is over
            later = min(self._time_pieces.at(state.t)[0], self.demand.horizon)
            states = np.hstack([states, self._padded(state.averages, later)[:, [0, -1]]])
        speeds = self._law.speeds(states)
        speed = float(np.abs(speeds).max())
        rate = float(np.abs(self._law.source_rates(states)).max()) if self._law.has_source else 0
        if not math.isfinite(speed + rate):
            raise BreakdownError("the wave reaches a state at which its speed is infinite")
        if np.abs(speeds.imag).max() > _ELLIPTIC * speed and not self._law.viscosity.any():
            raise BreakdownError("the wave reaches states at which the equations are ill-posed")
        if rate * self._h > speed > 0 and shows_jump(state.averages, self._wraps):
            # Such a source moves a smeared jump at a false speed, on which two grids can agree.
            raise BreakdownError("a source acts too fast for a reference run to follow a jump")
        fastest = max(speed / (_COURANT_NUMBER * self._h), rate / _SOURCE_STEP)
        dt = 1 / max(fastest, _KEPT_STATES / self.demand.horizon)
        is_steady = abs(dt - state.dt) <= _STEADY * dt
        interval = min(2 * state.interval, _MOST_STEPS_UNSURVEYED) if is_steady else 1
        return _State(state.t, state.averages, speed, dt, interval, interval)

    def _diffused(self, averages: Real, dt: float) -> Real:
        if not self._law.viscosity.any():
            return averages
        diffused = np.fft.irfft(np.fft.rfft(averages) * np.exp(-dt * self._decay_rates), self.n)
        # Round-off must not take a field below zero, where a term such as u^1.5 is undefined.
        return np.asarray(np.maximum(diffused, averages.min(axis=1, keepdims=True)))

    def _advected(self, averages: Real, speed: float, t: float, dt: float) -> Real:
        """Takes one MUSCL–Hancock step of the flux and the source."""
        law, count, ratio = self._law, self.n + 2, dt / (2 * self._h)
        wrapped = self._padded(averages, t + dt / 2)
        rises, middles = wrapped[:, 1:] - wrapped[:, :-1], wrapped[:, 1:-1]
        before, after = rises[:, :-1], rises[:, 1:]
        # The rise across a cell is the lesser of those beside it, or zero at an extremum (minmod).
        # A steeper choice sharpens jumps, but where the flux is not convex it converges to a wrong
        # shock, on which the two runs would agree.
        lesser, greater = np.minimum(before, after), np.maximum(before, after)
        half_rise = np.minimum(np.maximum(lesser, 0), greater) / 2

        fluxes = law.flux(np.concatenate([middles - half_rise, middles + half_rise], axis=1))
        halfway = middles - ratio * (fluxes[:, count:] - fluxes[:, :count])
        if law.has_source:
            halfway += dt / 2 * law.source(middles)

        # The values on the left and on the right of each of the n + 1 faces.
        left, right = (halfway + half_rise)[:, :-1], (halfway - half_rise)[:, 1:]
        fluxes = law.flux(np.concatenate([left, right], axis=1))
        doubled = fluxes[:, : count - 1] + fluxes[:, count - 1 :] - speed * (right - left)
        advected = averages - ratio * (doubled[:, 1:] - doubled[:, :-1])
        if law.has_source:
            advected += dt * law.source(halfway[:, 1:-1])
        return np.asarray(advected)

    def _marched(self, state: _State, t: float) -> tuple[_State, float]:
        """Takes a few milliseconds' worth of steps towards t. Returns the state, and their cost."""
        cost, (end, length) = 0.0, self._time_pieces.at(state.t)
        t, longest = min(t, end), length * _FEWEST_CELLS / self.n
        with np.errstate(all="ignore"):
            if not state.steps_left:
                state, cost = self._surveyed(state), self._survey_cost
            needed = math.ceil((t - state.t) / min(state.dt, longest))
            count = min(needed, state.steps_left, math.ceil(_SLICE_COST / self._step_cost))
            dt = (t - state.t) / needed
            averages = self._diffused(state.averages, dt / 2)
            for step in range(1, count + 1):
                averages = self._advected(averages, state.speed, state.t + (step - 1) * dt, dt)
                averages = self._diffused(averages, dt if step < count else dt / 2)
        reached = t if count == needed else state.t + count * dt
        steps_left = 0 if reached == end else state.steps_left - count
        state = state._replace(t=reached, averages=averages, steps_left=steps_left)
        return state, cost + (count + 0.5) * self._step_cost

    def advance_to(self, t: float, floor: float) -> Work[None]:
        spacing = self.demand.horizon / self._most_kept
        while t > SAME_TIME * self.t and not self.failure and self.demand.allowance.left > floor:
            try:
                state, cost = self._marched(self._state, t)
                if state.t == t and not np.isfinite(state.averages).all():
                    self._surveyed(state)
            except BreakdownError as error:
                self.failure = str(error)
                return
            self._state, self.t = state, state.t
            self._pay(cost)
            if self.t >= self._kept[-1].t + spacing:
                self._kept.append(state)
            yield

    def state_at(self, t: float) -> Work[Real]:
        states = (*self._kept, self._state, self._cursor)
        state = max((each for each in states if each.t <= SAME_TIME * t), key=lambda each: each.t)
        while t > SAME_TIME * state.t:
            try:
                state, cost = self._marched(state, t)
            except BreakdownError:  # a narrow escape of the first passage
                return state.averages * np.nan
            self.demand.allowance.spend(cost)
            yield
        self._cursor = state
        return state.averages

    def bounds(self, state: Real, x: Real, at_jumps: bool) -> Real:
        both = bounds_of(state, self._wraps) if at_jumps else np.array([state, state])
        if self._wraps:
            return interpolated(both, len(x))
        return np.apply_along_axis(lambda row: np.interp(x, self._cells, row), -1, both)

    def has_jump(self, state: Real) -> bool:
        # A contact discontinuity is smeared too widely to show, but it comes only from the start.
        keeps_a_jump = starts_with_jump(self._wave) and not self._law.viscosity.any()
        return keeps_a_jump or shows_jump(state, self._wraps)

    def distance(self, state: Real, coarse: "FiniteVolumeRun", coarse_state: Real) -> float:
        """It is taken in L2, as a run's error is.

        At a jump any value between the two sides counts as true, so there the plain distance in L1
        must be small too, which vouches for its place.
        """
        self.demand.allowance.spend(8 * state.size + 2000)
        rough, sharp = self._gauge.weights * coarse_state, self._gauge.weights * state
        means = sharp.mean(axis=1, keepdims=True)
        spread = float(np.linalg.norm(sharp - means)) / self.n**0.5
        flat = 1e-12 / self.demand.tolerance
        size, whole = self._gauge.sizes(spread, float(np.linalg.norm(means)), flat)
        apart = sharp - coarse.bounds(rough, self._cells, at_jumps=False)[0]
        offsets = apart.mean(axis=1, keepdims=True)
        in_l1 = float(np.linalg.norm(np.abs(apart - offsets).mean(axis=1)))
        outside = sharp - np.clip(sharp, *coarse.bounds(rough, self._cells, at_jumps=True))
        in_l2 = float(np.linalg.norm(outside - offsets)) / self.n**0.5
        return max(in_l2, in_l1) / size + float(np.linalg.norm(offsets)) / whole
