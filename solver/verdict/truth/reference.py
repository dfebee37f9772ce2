"""The true wave: a formula where there is one, and else a pair of runs that agree."""

import math
from bisect import bisect
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce

import numpy as np

from solver.arrays import Real
from solver.linear.own_growth import is_ill_posed
from solver.problem import Problem
from solver.runs.memory import TooLargeError
from solver.verdict.trials import Allowance
from solver.verdict.truth.pair import PARTING, Pair, first_step
from solver.verdict.truth.singularity import Singularity, find_singularity
from solver.verdict.truth.spectral_run import (
    SpectralRun,
    missed_share,
    on_points,
    points_holding,
)
from solver.waves.checks import formula_is_true, has_jump, has_seam
from solver.work import Work

ROUGH = 1e-2  # enough to tell a right wave from a wrong one
BUDGET = 8e8  # of a precise reference: some tens of seconds
MOST_POINTS = 32768  # of the finer run
_SLICE = 8  # steps of the coarser run between two comparisons
_CLOSE = 1.25  # grids that are outgrown at times within this ratio are a sign of a singularity
_MOST_KEPT, _MOST_KEPT_MODES = 200, 2**20  # of the states for times that are asked for again
_SAME = 1 + 1e-12  # times within this ratio


def known_profile(fields: Real | None) -> Real | None:
    """The first of these true fields, if it is known at every point."""
    return fields[0] if fields is not None and np.isfinite(fields[0]).all() else None


class Reference:
    """The solution of the classical equation, whatever scheme the problem names.

    Without a formula it marches a `Pair`. When their gap passes `tolerance` they are refined, in
    space or in time, as far as the budget allows.
    """

    _pair: Pair  # unless it is exact, or lost from the start

    def __init__(
        self, problem: Problem, horizon: float, tolerance: float = 1e-6, budget: float = BUDGET
    ) -> None:
        """`horizon` is the last time wanted, and `budget` is in units of `trials.step_cost`."""
        self._problem, self._horizon, wave = problem, horizon, problem.wave
        self.allowance, self._search_allowance = Allowance(budget), Allowance(budget / 2)
        # A precise error is against the formula that was named; a verdict first makes sure of it.
        self.is_exact = wave.is_exact and (tolerance < ROUGH or formula_is_true(wave, horizon))
        self.known_until = 0.0
        self.gap = self.widest_gap = 0.0  # of the pair at `known_until`, and at any time
        self.singularity: Singularity | None = None
        self.obstacle = ""  # why the last time asked for was out of reach
        self._tolerance, self._usable = tolerance, max(3 * tolerance, 1e-3)
        self._kept: list[tuple[SpectralRun, float]] = []  # the finer run, with the gap
        self._outgrown_at = self._searched_to = 0.0
        self._is_lost = self._was_step_no_help = False
        if not self.is_exact:
            with self._within_memory():
                self._begin()

    @contextmanager
    def _within_memory(self) -> Iterator[None]:
        try:
            yield
        except TooLargeError as refusal:
            self._lose(f"a{str(refusal)[1:].rstrip('.')}")

    def _lose(self, obstacle: str) -> None:
        self.obstacle, self._is_lost = obstacle, True

    def _begin(self) -> None:
        problem, wave = self._problem, self._problem.wave
        n = points_holding(wave, self._usable, 64, MOST_POINTS // 4)
        if is_ill_posed(problem):
            self._lose("the equation is ill-posed")
        elif n is None:
            self._lose("the initial wave is too rough for a reference run")
        else:
            least = 3 * missed_share(wave, max(2048, 4 * n))  # as for a kink or a jump
            self._tolerance = min(max(self._tolerance, least), self._usable)
            self._dt = first_step(problem, self._horizon)
            has_room = missed_share(wave, n // 2) < 0.3  # or both grids could miss its harmonics
            self._pair = Pair(problem, n if has_room else 2 * n, self._tolerance)
            self._kept = [(self._pair.start, 0)]

    @property
    def label(self) -> str:
        if self.is_exact:
            return "exact solution"
        return "reference run (did not converge)" if self.obstacle else self.label_within

    @property
    def label_within(self) -> str:
        """For the waves that it has given."""
        limit = " at δ = 0" if self._problem.model.is_relaxation else ""
        return f"reference run{limit} (within {max(self.widest_gap, 1e-14):.0e})"

    def at(self, t: float) -> Work[Real | None]:
        """The fields (p, n) on the problem's grid; None if out of reach, as `obstacle` says."""
        bounds = yield from self.bounds_at(t, self._problem.x, at_jumps=False)
        return None if bounds is None else np.asarray(bounds[0])

    def bounds_at(self, t: float, x: Real, at_jumps: bool = True) -> Work[Real | None]:
        """The least and the greatest true value at each point of a grid, (2, p, n).

        They differ only for a wave with a jump, whose value at the jump no grid can settle.
        """
        wave = self._problem.wave
        if self.is_exact:
            near = [wave.exact(x, t)]
            if known_profile(near[0]) is None:
                self.obstacle = f"the exact solution is not finite at t = {t:g}"
                return None
        else:
            with self._within_memory():
                yield from self._extend(t)
            if t > _SAME * self.known_until or not self._kept:
                return None
            run = yield from self._state_at(t)
            cells = (-1, 0, 1) if at_jumps and (has_jump(wave) or has_seam(wave)) else (0,)
            turn = 2j * np.pi / run.n * np.arange(run.n // 2)
            near = [on_points(run.modes * np.exp(cell * turn), len(x)) for cell in cells]
        return np.array([reduce(np.minimum, near), reduce(np.maximum, near)])

    def _state_at(self, t: float) -> Work[SpectralRun]:
        place = bisect(self._kept, _SAME * t, key=lambda kept: kept[0].t)
        run = self._kept[place - 1][0].fork()
        if t > _SAME * run.t:
            rest, later = t - run.t, self._kept[place][0]
            count = math.ceil(rest / min(self._dt / 2, later.t / later.steps))
            yield from run.march(rest / count, count)
        return run

    def _steps_for(self, time: float) -> int:
        return math.ceil(time / self._dt * (1 - 1e-9))

    def _extend(self, t: float) -> Work[None]:
        while not self._is_lost and t > _SAME * self._pair.t:
            count = self._steps_for(t - self._pair.t)
            if count * self._pair.step_cost > self.allowance.left:
                self.obstacle = "a reference run would cost too much"
                if self._pair.t < _CLOSE * self._outgrown_at:
                    yield from self._seek_singularity()
                return
            dt, steps, self.obstacle = (t - self._pair.t) / count, min(count, _SLICE), ""
            self.allowance.spend(steps * self._pair.step_cost)
            yield from self._pair.march(dt, steps)
            yield from self._settle(dt)

    def _settle(self, dt: float) -> Work[None]:
        """After steps of dt: refines the pair until it agrees, and then keeps its state."""
        t, rounds = self._pair.t, 0
        while (gap := self._pair.gap) > self._tolerance:
            in_space, is_usable = self._is_grid_at_fault(self._tolerance), gap <= self._usable
            # A gap that can still be used is worth closing only if the end stays within reach.
            is_affordable = self._can_refine(in_space, self._horizon if is_usable else t)
            if is_usable and not is_affordable:
                break
            if not is_affordable or rounds > 1 or (in_space and t < _CLOSE * self._outgrown_at):
                yield from self._seek_singularity()
            if not (is_affordable or self._is_lost):
                is_rough = has_jump(self._problem.wave) or has_seam(self._problem.wave)
                why = "its start has a jump or a kink, so " if is_rough else ""
                self._lose(f"{why}a finer reference run would cost too much")
            if self._is_lost:
                return
            yield from self._refine(in_space, dt)
            self._outgrown_at = t if in_space else self._outgrown_at
            dt, rounds = min(dt, self._dt), rounds + 1
        self.known_until, self.gap, self.widest_gap = t, gap, max(self.widest_gap, gap)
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
        return cost <= self.allowance.left and not (in_space and pair.fine.n >= MOST_POINTS)

    def _refine(self, in_space: bool, dt: float) -> Work[None]:
        """Later steps are at most dt, unless it is the grid that is refined."""
        before, self._pair = self._pair.gap, (yield from self._pair.refined(in_space))
        self._was_step_no_help = not in_space and 0.7 * before < self._pair.gap < 1.4 * before
        self._dt = self._dt if in_space else min(self._dt / 2, dt)
        self.allowance.spend(self._pair.coarse.steps * self._pair.step_cost)

    def sharpen(self, tolerance: float) -> Work[None]:
        """Refines until the present gap is this small, while the horizon stays well in reach."""
        with self._within_memory():
            while not self._is_lost and self.gap > tolerance:
                pair = self._pair
                in_space = self._is_grid_at_fault(tolerance)
                if not self._can_refine(in_space, 2 * self._horizon - pair.t):
                    return
                yield from self._refine(in_space, pair.t / pair.coarse.steps / 2)
                self._kept, self.widest_gap, self.known_until = [(self._pair.start, 0)], 0, 0
                yield from self._settle(self._dt)

    def _seek_singularity(self) -> Work[None]:
        if (pair := self._pair).t > self._searched_to:
            self._searched_to = horizon = min(1.3 * pair.t, 1.05 * self._horizon)
            found = yield from find_singularity(
                self._problem, horizon, self._dt, pair.coarse.n, self._search_allowance
            )
            if found and found.t <= self._horizon:
                self.singularity = found
                self._lose(str(found))

    def parting_time(self) -> Work[float | None]:
        """If the solution is chaotic, the time in which two near it part tenfold."""
        late = [gap for run, gap in self._kept if run.t >= self.known_until / 2]
        is_suspect = len(late) > 3 and max(late) > PARTING**2 * min(late)
        if not (is_suspect and self._problem.model.equations.nonlinear):
            return None
        run = yield from self._state_at(self.known_until / 2)
        return (yield from self._pair.parting_time(run, self._dt / 2))
