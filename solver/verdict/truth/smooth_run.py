"""The reference run of a smooth periodic solution: spectral in space, with steps of a fixed length.

The finer run of a pair halves every step of the coarser. Their gap shows whether the grid or the
step is at fault, and the next pair has twice the points or else twice the steps. An earlier time is
reached from a state that was kept, or from the last one that was given.
"""

import math
from bisect import bisect
from functools import reduce
from typing import NamedTuple

import numpy as np

from solver.arrays import Complex, Real
from solver.problem import Problem
from solver.runs.scales import field_heights, rate_matrix, typical_wavenumber
from solver.verdict.truth.chaos import parting_time
from solver.verdict.truth.element_run import points_showing
from solver.verdict.truth.jumps import shows_jump
from solver.verdict.truth.reference_run import ReferenceRun
from solver.verdict.truth.singularity import SEARCHED_RATIO, Singularity, find_singularity
from solver.verdict.truth.source import FINER_TOO_COSTLY, ROUGH, SAME_TIME, SLACK, Demand
from solver.verdict.truth.spectral_run import (
    SpectralRun,
    missed_share,
    on_points,
    points_holding,
    starts_with_jump,
)
from solver.waves.checks import has_jump, has_seam
from solver.work import Work

# The finer run has at most this many points. With more, one step would hold up a server's turn.
MOST_POINTS = 32768
# The coarser run takes this many steps between two comparisons, each of which costs about a step.
_STEPS_UNCOMPARED = 8
# The slopes of the two runs may differ by this multiple of the gap that their values may.
_SLOPE_SLACK = 3
# A search may take this share of what is left of the allowance. With less it could not afford the
# grids that date a shock, and with more it would starve whatever follows it.
_SEARCH_SHARE = 0.6
# About this many states are kept, with this many modes in all. More take memory, and fewer make an
# earlier time slower to find again.
_MOST_KEPT, _MOST_KEPT_MODES = 200, 2**19


class _Steps(NamedTuple):
    """The steps of the coarser run of a pair."""

    dt: float  # the longest
    per_piece: int = 1  # the fewest in each piece of time, on which no term in t bends
    # The fewest to its first stop, so that it is no worse there than the run that it replaces,
    # whose steps may have been cut short by the times that were wanted.
    at_first: int = 1


def _first_step(problem: Problem, horizon: float) -> float:
    """Returns a step that follows the wave's own oscillation.

    Two runs whose steps both pass over that oscillation could agree, and yet be wrong.
    """
    wave, equations = problem.wave, problem.model.equations
    # No linear analysis shows how fast the wave responds to terms that vary.
    fewest = (16 + 45 * equations.varies) / horizon
    if not (equations.nonlinear or problem.model.is_relaxation):
        return 1 / fewest if equations.varies else horizon
    k, heights = typical_wavenumber(wave, 0.9), field_heights(wave, horizon)
    linear = rate_matrix(equations, k, wave.delta, problem.model.uniform_state(0))
    nonlinear = rate_matrix(equations, k, wave.delta, heights) - linear
    frequency = float(np.abs(np.linalg.eigvals(linear).imag).max())
    coupling = float(np.abs(np.linalg.eigvals(nonlinear)).max())
    is_felt = coupling**2 * horizon > 1e-3 * frequency
    return 1 / max(fewest, coupling, frequency / 2 * is_felt)


def first_smooth_run(demand: Demand) -> "SmoothRun | None":
    """Returns the coarsest run that holds the start, or None if no grid does."""
    problem, wave, usable = demand.problem, demand.problem.wave, demand.usable
    n = points_holding(wave, usable, 64, MOST_POINTS // 4)
    if n is None and not problem.model.equations.nonlinear and starts_with_jump(wave):
        # No grid gives a jump many digits, but a linear equation can afford the finest one.
        usable = SLACK * ROUGH
        n = points_holding(wave, usable, MOST_POINTS // 4, MOST_POINTS // 4)
    if n is None:
        return None
    if problem.model.equations.varies:  # a source or a coefficient may be finer than the wave
        n = max(n, 1 << min(points_showing(wave) or MOST_POINTS, MOST_POINTS // 8).bit_length())
    least = 3 * missed_share(wave, max(2048, 4 * n))  # as for a kink or a jump
    demand = demand._replace(tolerance=min(max(demand.tolerance, least), usable), usable=usable)
    has_room = missed_share(wave, n // 2) < 0.3  # or both grids could miss its harmonics
    return SmoothRun(demand, n if has_room else 2 * n, _Steps(_first_step(problem, demand.horizon)))


class SmoothRun(ReferenceRun):
    """Its states are the Fourier modes of the fields."""

    has_fixed_steps = True

    def __init__(self, demand: Demand, n: int, steps: _Steps, parts: int = 1) -> None:
        """It takes each of these steps in this many parts."""
        super().__init__(demand, n)
        self._steps, self._parts, self._longest = steps, parts, 0.0
        self._run = SpectralRun(demand.problem, n, "etdrk4" if demand.tolerance > 1e-4 else "adams")
        self._kept, self._cursor = [self._run.fork()], self._run.fork()
        self._spacing = demand.horizon / min(_MOST_KEPT, _MOST_KEPT_MODES // self._run.z.size + 1)
        # At the last comparison: the gap, and its part in the modes that the coarser grid lacks.
        self._gap = self._beyond = 0.0
        self._gap_at_longer_step = math.inf  # of the last pair, if this one has shortened its steps
        self._was_step_no_help = False
        self._starts_with_jump = starts_with_jump(self._wave)
        self._is_rough = has_jump(self._wave) or has_seam(self._wave)
        if self._is_rough:
            self.why_no_finer = f"its start has a jump or a kink, so {FINER_TOO_COSTLY}"

    def shared_error(self, t: float) -> float:
        """Both runs start from one sampling of a jump, so they misplace it alike."""
        return missed_share(self._wave, MOST_POINTS // 2) ** 2 if self._starts_with_jump else 0.0

    def _legs(self, start: float, end: float, dt: float, per_piece: int) -> list[tuple[float, int]]:
        """Returns the length and the number of the steps in each piece of time on the way."""
        legs = []
        for span, length in self._time_pieces.between(start, end):
            count = math.ceil(span / min(dt, length / per_piece) * (1 - 1e-9))
            legs.append((span / count, count))
        return legs

    def _count(self, steps: _Steps, start: float, end: float) -> float:
        """Returns about how many of these steps lie between two times."""
        pieces = self._time_pieces.index(end) - self._time_pieces.index(start)
        return max(math.ceil((end - start) / steps.dt * (1 - 1e-9)), pieces * steps.per_piece, 0)

    def cost_until(self, t: float) -> float:
        count = max(self._count(self._steps, self.t, t), 0 if self.t else self._steps.at_first)
        return self.spent + self._parts * count * self._run.step_cost

    def next_stop(self, last_stop: float, t: float) -> float:
        """If the finer run reaches t in an odd number of steps, the pair takes one more.

        So a row of close times costs one step of the finer run each.
        """
        end = self._time_pieces.at(last_stop)[0]
        t = min(t, end)
        ((dt, count),) = self._legs(last_stop, t, self._steps.dt / 2, 2 * self._steps.per_piece)
        if count > 2 * _STEPS_UNCOMPARED:
            return last_stop + 2 * _STEPS_UNCOMPARED * dt
        return t + dt if count % 2 and t + dt <= SAME_TIME * min(end, self.demand.horizon) else t

    def advance_to(self, t: float, floor: float) -> Work[None]:
        if self.cost_until(t) - self.spent > self.demand.allowance.left - floor:
            return
        run, (longest, per_piece, at_first) = self._run, self._steps
        longest = longest if self.t else min(longest, t / at_first)
        for whole_dt, whole_count in self._legs(self.t, t, longest, per_piece):
            dt, count = whole_dt / self._parts, whole_count * self._parts
            self._pay(run.cost_of(dt, count))
            for done in range(0, count, 2 * _STEPS_UNCOMPARED):
                yield from run.march(dt, min(2 * _STEPS_UNCOMPARED, count - done) - 1)
                self._cursor = run.fork()  # the time that is wanted can be one step before the stop
                yield from run.march(dt, 1)
                if run.t - self._kept[-1].t >= min(self._spacing, run.t / 4):
                    self._kept.append(run.fork())
            self.t, self._longest = t, max(self._longest, whole_dt)

    def state_at(self, t: float) -> Work[Complex]:
        states = [*self._kept, self._run]
        place = bisect(states, SAME_TIME * t, key=lambda state: state.t)
        later = states[min(place, len(states) - 1)]
        # Longer steps than those that were measured here would not be vouched for.
        limits = min(later.t / later.steps, t / self._parts), self._steps.per_piece * self._parts

        def cost_from(state: SpectralRun) -> float:
            return sum(state.cost_of(*leg) for leg in self._legs(state.t, t, *limits))

        starts = [states[place - 1], self._cursor][: 1 + (self._cursor.t <= SAME_TIME * t)]
        run = min(starts, key=cost_from).fork()
        for dt, count in self._legs(run.t, t, *limits):
            self.demand.allowance.spend(run.cost_of(dt, count))
            yield from run.march(dt, count)
            self._cursor = run.fork()
        return run.modes

    def bounds(self, state: Complex, x: Real, at_jumps: bool) -> Real:
        if not (at_jumps and self._is_rough):
            return np.array([on_points(state, len(x))] * 2)
        turn = 2j * np.pi / self.n * np.arange(self.n // 2)
        near = [on_points(state * np.exp(cell * turn), len(x)) for cell in (-1, 0, 1)]
        return np.array([reduce(np.minimum, near), reduce(np.maximum, near)])

    def has_jump(self, state: Complex) -> bool:
        return self._starts_with_jump and shows_jump(on_points(state, self.n))

    def _gap_between(self, fine: Complex, coarse: Complex) -> tuple[float, float]:
        """Returns the gap, and the part of it that lies in modes which `coarse` lacks."""
        weights, count, norm = self._gauge.weights, coarse.shape[1], np.linalg.norm
        coarse, fine = (weights * modes[: len(weights)] for modes in (coarse, fine))
        apart, spread = fine[:, :count] - coarse, 2**0.5 * float(norm(fine[:, 1:]))
        flat = 1e-12 / self.demand.tolerance
        size, whole = self._gauge.sizes(spread, float(norm(fine[:, 0])), flat)
        beyond = 2**0.5 * float(norm(fine[:, count:])) / size
        shape = math.hypot(2**0.5 * float(norm(apart[:, 1:])) / size, beyond)
        gap = shape + float(norm(apart[:, 0])) / whole
        if self._run.reads_slopes:  # past a corner, two runs can share a wrong solution
            k = np.arange(fine.shape[1])
            size = _SLOPE_SLACK * max(float(norm(k * fine)), size)
            missed = float(norm((k * fine)[:, count:])) / size
            gap = max(gap, math.hypot(float(norm(k[:count] * apart)) / size, missed))
            beyond = max(beyond, missed)
        return (gap, beyond) if math.isfinite(gap) else (math.inf, 0)

    def distance(self, state: Complex, coarse: "SmoothRun", coarse_state: Complex) -> float:
        is_first = not self._gap
        self._gap, self._beyond = self._gap_between(state, coarse_state)
        if is_first:
            self._was_step_no_help = 0.7 < self._gap / self._gap_at_longer_step < 1.4
        return self._gap

    def refined(self) -> "SmoothRun":
        return SmoothRun(self.demand, 2 * self.n, self._steps, parts=2)

    def finer_pair(
        self, coarse: "SmoothRun", t: float, tolerance: float, reach: float, available: float
    ) -> tuple["SmoothRun", "SmoothRun"] | None:
        """What a grid misses can be amplified, so it is also blamed if a shorter step failed."""
        is_grid_at_fault = tolerance / 10 < self._beyond > self._gap / 30 or self._was_step_no_help
        in_space = is_grid_at_fault and self._gap < 1
        n, (dt, per_piece, _) = coarse.n, self._steps
        taken = math.ceil(coarse._run.steps * t / self.t - 1e-6)
        if in_space:
            n, steps = 2 * n, _Steps(dt, per_piece, taken)
        else:
            steps = _Steps(min(dt / 2, self._longest), 2 * per_piece, 2 * taken)
        step_cost = (coarse._run.step_cost + 2 * self._run.step_cost) * n / coarse.n
        cost = (steps.at_first + self._count(steps, t, reach)) * step_cost
        if cost > available or 2 * n > MOST_POINTS or self._gap < self.shared_error(reach):
            return None
        fine = (coarse := SmoothRun(self.demand, n, steps)).refined()
        fine._gap_at_longer_step = math.inf if in_space else self._gap or math.inf
        return coarse, fine

    def singularity(self, coarse: "SmoothRun", t: float, floor: float) -> Work[Singularity | None]:
        demand, allowance = self.demand, self.demand.allowance
        if not demand.seeks_singularity:
            return None
        until = min(SEARCHED_RATIO * t, 1.05 * demand.horizon)
        with allowance.at_most(_SEARCH_SHARE * allowance.left):
            broken = yield from find_singularity(
                demand.problem, until, self._steps.dt, coarse.n, allowance
            )
        return broken if broken and broken.t <= demand.horizon else None

    def parting_time(self, coarse: "SmoothRun", t: float) -> Work[float | None]:
        if not self.demand.problem.is_nonlinear:
            return None
        start, steps = coarse._kept[0], coarse._run.steps
        self.demand.allowance.spend(2 * steps * start.step_cost)
        return (yield from parting_time(start, t, steps, lambda *two: self._gap_between(*two)[0]))
