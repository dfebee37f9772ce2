"""The true wave of a smooth solution, from a pair of spectral runs.

The pair is marched to the time that is wanted, and its gap is measured every few steps. When the
gap passes the tolerance, the pair is run again from the start with twice the points or twice the
steps, whichever the gap points to. If refining stops helping, the solution itself may be breaking,
and `singularity` is asked. States of the finer run are kept, so an earlier time is cheap to
revisit.
"""

import math
from bisect import bisect
from collections.abc import Sequence
from functools import reduce

import numpy as np

from solver.arrays import Real
from solver.verdict.truth.element_run import points_showing
from solver.verdict.truth.jumps import shows_jump
from solver.verdict.truth.pair import PARTING, Pair, first_step
from solver.verdict.truth.singularity import find_singularity
from solver.verdict.truth.source import (
    FINER_TOO_COSTLY,
    ROUGH,
    SAME_TIME,
    SLACK,
    TOO_COSTLY,
    Demand,
    Source,
)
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
# If two grids are outgrown at times within this ratio, a singularity is suspected. A higher ratio
# would start the costly search for one in waves that only steepen.
_CLOSE = 1.25
# A search may take this share of what is left of the allowance. With less it could not afford the
# grids that date a shock, and with more it would starve whatever follows it.
_SEARCH_SHARE = 0.6
# At most this many states are kept, with this many modes in all. More take memory, and fewer make
# an earlier time slower to find again.
_MOST_KEPT, _MOST_KEPT_MODES = 200, 2**20
# The states of the frames ahead are kept too, if they have no more modes than this in all.
_MOST_TRAIL_MODES = 2**16


class SpectralSource(Source):
    def __init__(
        self, demand: Demand, shock_time: float = math.inf, seeks_singularity: bool = True
    ) -> None:
        """`shock_time` is when the solution is known to form a shock, and so to leave its reach."""
        super().__init__(demand)
        self._problem, self._horizon = demand.problem, min(demand.horizon, shock_time)
        self._shock_time, self._tolerance = shock_time, demand.tolerance
        self._usable, self._seeks_singularity = demand.usable, seeks_singularity
        self._kept: list[tuple[SpectralRun, float]] = []  # the finer run, with the gap
        self._outgrown_at = self._searched_to = self._least_gap = 0.0
        self._stepwise_until = 0.0  # looking ahead has failed up to this time
        self._was_step_no_help = False

    def _begin(self) -> None:
        problem, wave = self._problem, self._problem.wave
        n = points_holding(wave, self._usable, 64, MOST_POINTS // 4)
        if n is None and not problem.model.equations.nonlinear and starts_with_jump(wave):
            # No grid gives a jump many digits, but a linear equation can afford the finest one.
            self._usable = SLACK * ROUGH
            n = points_holding(wave, self._usable, MOST_POINTS // 4, MOST_POINTS // 4)
        if n is None:
            self.lose("the initial wave is too rough for a reference run")
            return
        if problem.model.equations.varies:  # a source or a coefficient may be finer than the wave
            n = max(n, 1 << min(points_showing(wave) or MOST_POINTS, MOST_POINTS // 8).bit_length())
        least = 3 * missed_share(wave, max(2048, 4 * n))  # as for a kink or a jump
        self._tolerance = min(max(self._tolerance, least), self._usable)
        if starts_with_jump(wave):
            # Both runs start from one sampling of the jump, so their gap misses its misplacement.
            self._least_gap = missed_share(wave, MOST_POINTS // 2) ** 2
        self._dt = first_step(problem, self._demand.horizon)
        has_room = missed_share(wave, n // 2) < 0.3  # or both grids could miss its harmonics
        self._pair = Pair(problem, n if has_room else 2 * n, self._tolerance)
        self._kept = [(self._pair.start, 0)]

    def bounds_at(self, t: float, x: Real, at_jumps: bool) -> Work[Real | None]:
        if t >= self._shock_time:
            self.obstacle = "the solution has formed a shock"
            return None
        if not (self._kept or self.is_lost):
            self._begin()
        yield from self._extend(t)
        if t > SAME_TIME * self.known_until or not self._kept:
            return None
        run, wave = (yield from self._state_at(t)), self._problem.wave
        if not (at_jumps and (has_jump(wave) or has_seam(wave))):
            return np.array([on_points(run.modes, len(x))] * 2)
        turn = 2j * np.pi / run.n * np.arange(run.n // 2)
        near = [on_points(run.modes * np.exp(cell * turn), len(x)) for cell in (-1, 0, 1)]
        return np.array([reduce(np.minimum, near), reduce(np.maximum, near)])

    def look_ahead(self, times: Sequence[float]) -> Work[None]:
        """If the times are close and evenly spaced, only the finer run lands on each of them."""
        if not (self._kept or self.is_lost):
            self._begin()
        if self.is_lost or not times:
            return
        if times[0] <= self._stepwise_until or times[-1] >= self._shock_time:
            return
        pair, steps = self._pair, len(times) // 2
        spacings = np.diff([pair.t, *times[: 2 * steps]])
        if not steps or np.ptp(spacings) > 1e-9 * spacings[0]:
            return
        dt = (times[2 * steps - 1] - pair.t) / steps
        cost = pair.cost_of(dt, steps)
        fits = 2 * steps * pair.fine.z.size <= _MOST_TRAIL_MODES
        if fits and dt <= SAME_TIME * self._dt and self._can_pay(cost):
            self._demand.allowance.spend(cost)
            before = pair.fork()
            yield from pair.march(dt, steps, trail_length=2 * steps)
            if pair.gap <= self._tolerance:
                yield from self._settle(dt)
            else:  # some of these times may still be in reach, one by one
                self._pair, self._stepwise_until = before, pair.t

    def jumps_at(self, t: float) -> Work[bool]:
        run = yield from self._state_at(t)
        return starts_with_jump(self._problem.wave) and shows_jump(on_points(run.modes, run.n))

    def _state_at(self, t: float) -> Work[SpectralRun]:
        trail = self._pair.trail if self._pair.t <= self.known_until else []
        place = bisect(trail, SAME_TIME * t, key=lambda run: run.t)
        if place and t <= SAME_TIME * trail[place - 1].t:
            return trail[place - 1]
        place = bisect(self._kept, SAME_TIME * t, key=lambda kept: kept[0].t)
        run = self._kept[place - 1][0].fork()
        if t > SAME_TIME * run.t:
            rest, later = t - run.t, self._kept[place][0]
            count = math.ceil(rest / min(self._dt / 2, later.t / later.steps))
            self._demand.allowance.spend(run.cost_of(rest / count, count))
            yield from run.march(rest / count, count)
        return run

    def _steps_for(self, time: float) -> int:
        return math.ceil(time / self._dt * (1 - 1e-9))

    def _can_pay(self, cost: float) -> bool:
        return cost <= self.share * self._demand.allowance.left

    def _extend(self, t: float) -> Work[None]:
        while not self.is_lost and t > SAME_TIME * self._pair.t:
            count = self._steps_for(t - self._pair.t)
            if not self._can_pay(count * self._pair.step_cost):
                self.obstacle = TOO_COSTLY
                if self._pair.t < _CLOSE * self._outgrown_at:
                    yield from self._seek_singularity()
                return
            dt, steps = (t - self._pair.t) / count, min(count, _STEPS_UNCOMPARED)
            self.obstacle = ""
            self._demand.allowance.spend(self._pair.cost_of(dt, steps))
            yield from self._pair.march(dt, steps)
            yield from self._settle(dt)

    def _settle(self, dt: float) -> Work[None]:
        """After steps of dt, refines the pair until it agrees, and then keeps its state."""
        t, rounds = self._pair.t, 0
        while (gap := self._pair.gap) > self._tolerance:
            in_space, is_usable = self._is_grid_at_fault(self._tolerance), gap <= self._usable
            # A gap that can still be used is worth closing only if the end stays within reach.
            is_affordable = self._can_refine(in_space, self._horizon if is_usable else t)
            if is_usable and not is_affordable:
                break
            if not is_affordable or rounds > 1 or (in_space and t < _CLOSE * self._outgrown_at):
                yield from self._seek_singularity()
            if not (is_affordable or self.is_lost):
                is_rough = has_jump(self._problem.wave) or has_seam(self._problem.wave)
                why = "its start has a jump or a kink, so " if is_rough else ""
                self.lose(why + FINER_TOO_COSTLY)
            if self.is_lost:
                return
            yield from self._refine(in_space, dt)
            self._outgrown_at = t if in_space else self._outgrown_at
            dt, rounds = min(dt, self._dt), rounds + 1
        self._vouch(t, max(gap, self._least_gap))
        if len(self._kept) > min(_MOST_KEPT, _MOST_KEPT_MODES // self._pair.fine.z.size):
            self._kept = self._kept[::2]
        self._kept.append((self._pair.fine.fork(), gap))

    def _is_grid_at_fault(self, tolerance: float) -> bool:
        """What a grid misses can be amplified, so it is also blamed if a shorter step failed."""
        gap, beyond = self._pair.gap, self._pair.beyond
        return gap < 1 and (self._was_step_no_help or (tolerance / 10 < beyond > gap / 30))

    def _can_refine(self, in_space: bool, reach: float) -> bool:
        """Either refinement doubles the cost, of catching up and of going on as far as `reach`."""
        pair = self._pair
        cost = 2 * (pair.coarse.steps + self._steps_for(reach - pair.t)) * pair.step_cost
        return self._can_pay(cost) and not (in_space and pair.fine.n >= MOST_POINTS)

    def _refine(self, in_space: bool, dt: float) -> Work[None]:
        """Later steps are at most dt, unless it is the grid that is refined."""
        before, self._pair = self._pair.gap, (yield from self._pair.refined(in_space))
        self._was_step_no_help = not in_space and 0.7 * before < self._pair.gap < 1.4 * before
        self._dt = self._dt if in_space else min(self._dt / 2, dt)
        self._demand.allowance.spend(self._pair.cost_of(math.inf, self._pair.coarse.steps))

    def sharpen(self, tolerance: float) -> Work[None]:
        while not self.is_lost and self.gap > max(tolerance, self._least_gap):
            pair = self._pair
            in_space = self._is_grid_at_fault(tolerance)
            if not self._can_refine(in_space, 2 * self._horizon - pair.t):
                return
            yield from self._refine(in_space, pair.t / pair.coarse.steps / 2)
            self._kept, self.widest_gap, self.known_until = [(self._pair.start, 0)], 0, 0
            yield from self._settle(self._dt)

    def _seek_singularity(self) -> Work[None]:
        if (pair := self._pair).t > self._searched_to and self._seeks_singularity:
            self._searched_to = horizon = min(1.3 * pair.t, 1.05 * self._horizon)
            allowance = self._demand.allowance
            with allowance.at_most(_SEARCH_SHARE * allowance.left):
                singularity = yield from find_singularity(
                    self._problem, horizon, self._dt, pair.coarse.n, allowance
                )
            if singularity and singularity.t <= self._horizon:
                self.singularity = singularity
                self.lose(str(singularity))

    def parting_time(self) -> Work[float | None]:
        late = [gap for run, gap in self._kept if run.t >= self.known_until / 2]
        is_suspect = len(late) > 3 and max(late) > PARTING**2 * min(late)
        if not (is_suspect and self._problem.model.equations.nonlinear):
            return None
        coarse = self._pair.coarse
        self._demand.allowance.spend(2 * coarse.steps * coarse.step_cost)
        return (yield from self._pair.parting_time(self.known_until))
