"""The true wave: a formula where there is one, and else a pair of runs that agree."""

import math
from bisect import bisect
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from solver.arrays import Complex, Real
from solver.linear.own_growth import is_ill_posed
from solver.problem import Problem
from solver.runs.memory import TooLargeError
from solver.runs.scales import probed_start, rate_matrix, typical_wavenumber
from solver.verdict.distance import Gauge
from solver.verdict.singularity import Singularity, find_singularity
from solver.verdict.spectral_run import (
    SpectralRun,
    accurate_scheme,
    missed_share,
    on_points,
    points_holding,
)
from solver.verdict.trials import Allowance
from solver.waves.checks import formula_is_true, has_jump, has_seam
from solver.work import Work

__all__ = ["ROUGH", "Reference", "accurate_scheme", "known_profile"]

ROUGH = 1e-2  # enough to tell a right wave from a wrong one
BUDGET = 8e8  # of a precise reference: some tens of seconds
MOST_POINTS = 32768  # of the finer run
_SLICE = 8  # steps of the coarser run between two comparisons
_CLOSE = 1.25  # refinements at times within this ratio are a sign of a singularity
_MOST_KEPT = 200  # states, for times that are asked for again
_NUDGE = 1e-7
_PARTING = 3  # chaos parts two solutions by this factor, or more, in each quarter of the time


def known_profile(fields: Real | None) -> Real | None:
    """The first of these true fields, if it is known at every point."""
    return fields[0] if fields is not None and np.isfinite(fields[0]).all() else None


def _first_step(problem: Problem, horizon: float) -> float:
    """Two runs whose steps both pass over the wave's own oscillation could agree, and be wrong."""
    wave, equations = problem.wave, problem.model.equations
    if not (equations.nonlinear or problem.model.is_relaxation):
        return horizon
    k, heights = typical_wavenumber(wave, 0.9), probed_start(wave).heights
    linear, whole = (
        rate_matrix(equations, k, wave.delta, state) for state in (0 * heights, heights)
    )
    frequency = float(np.abs(np.linalg.eigvals(linear).imag).max())
    coupling = float(np.abs(np.linalg.eigvals(whole - linear)).max())
    is_felt = coupling**2 * horizon > 1e-3 * frequency
    return 1 / max(16 / horizon, coupling, frequency / 2 * is_felt)


class Reference:
    """The solution of the classical equation, whatever scheme the problem names.

    Without a formula, two spectral runs go in step, the second with half the Δt and twice the
    points. Their `gap`, as a share of the wave, bounds the error. When it passes `tolerance` they
    are refined, in space or in time, as far as the budget allows.
    """

    def __init__(
        self, problem: Problem, horizon: float, tolerance: float = 1e-6, budget: float = BUDGET
    ) -> None:
        """`horizon` is the last time wanted, and `budget` is in units of `trials.step_cost`."""
        self._problem, self._horizon, wave = problem, horizon, problem.wave
        self.allowance, self._search_allowance = Allowance(budget), Allowance(budget / 2)
        # A precise error is against the formula that was named; a verdict first makes sure of it.
        self.is_exact = wave.is_exact and (tolerance < ROUGH or formula_is_true(wave, horizon))
        self.gap = 0.0
        self.widest_gap = 0.0  # of any wave given out
        self.known_until = horizon if self.is_exact else 0.0
        self.singularity: Singularity | None = None
        self.obstacle = ""  # why the last time asked for was out of reach
        self._tolerance, self._usable = tolerance, max(3 * tolerance, 1e-3)
        self._method = "etdrk4" if tolerance > 1e-4 else "adams"
        self._pair: tuple[SpectralRun, SpectralRun] | None = None
        self._kept: list[SpectralRun] = []
        self._gaps: list[tuple[float, float]] = []
        self._outgrown_at, self._searched_to = 0.0, 0.0
        self._is_lost = False
        if not self.is_exact:
            with self._within_memory():
                self._begin()

    @contextmanager
    def _within_memory(self) -> Iterator[None]:
        try:
            yield
        except TooLargeError as refusal:
            self._lose(f"a{str(refusal)[1:].rstrip('.')}")

    def _begin(self) -> None:
        problem = self._problem
        n = points_holding(problem.wave, self._usable, 64, MOST_POINTS // 4)
        if is_ill_posed(problem):
            self._lose("the equation is ill-posed")
        elif n is None:
            self._lose("the initial wave is too rough for a reference run")
        else:
            least = 3 * missed_share(problem.wave, max(2048, 4 * n))  # as for a kink or a jump
            self._tolerance = min(max(self._tolerance, least), self._usable)
            self._gauge, self._dt = Gauge(problem), _first_step(problem, self._horizon)
            self._pair = self._new(n), self._new(2 * n)
            self._kept = [self._pair[1].fork()]

    def _new(self, n: int) -> SpectralRun:
        return SpectralRun(self._problem, n, self._method)

    def _lose(self, obstacle: str) -> None:
        self.obstacle, self._is_lost = obstacle, True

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

    def at(self, t: float, x: Real | None = None) -> Work[Real | None]:
        """The fields (p, n) at time t on the problem's grid, or on another grid of the domain.

        None if they are out of reach; `obstacle` then says why.
        """
        x = self._problem.x if x is None else x
        if self.is_exact:
            fields = self._problem.wave.exact(x, t)
            if known_profile(fields) is None:
                self.obstacle = f"the exact solution is not finite at t = {t:g}"
                return None
            return fields
        if t > self.known_until * (1 + 1e-12):
            with self._within_memory():
                yield from self._extend(t)
            if t > self.known_until * (1 + 1e-12):
                return None
        if not self._kept:
            return None
        return on_points((yield from self._state_at(t)).modes, len(x))

    def bounds_at(self, t: float, x: Real) -> Work[Real | None]:
        """The least and the greatest true value at each point, (2, p, n).

        They differ only for a wave with a jump, whose value at the jump no grid can settle.
        """
        if (fields := (yield from self.at(t, x))) is None:
            return None
        if self.is_exact or not (has_jump(self._problem.wave) or has_seam(self._problem.wave)):
            return np.array([fields, fields])
        run = yield from self._state_at(t)
        turn = np.exp(2j * np.pi / run.n * np.arange(run.n // 2))
        near = [fields, *(on_points(run.modes * cell, len(x)) for cell in (turn, turn.conj()))]
        return np.array([np.min(near, axis=0), np.max(near, axis=0)])

    def gap_at(self, t: float) -> float:
        """The gap when this time was first reached."""
        place = bisect(self._gaps, t * (1 - 1e-12), key=lambda entry: entry[0])
        return self._gaps[min(place, len(self._gaps) - 1)][1]

    def _state_at(self, t: float) -> Work[SpectralRun]:
        place = bisect(self._kept, t * (1 + 1e-12), key=lambda kept: kept.t)
        run = self._kept[place - 1].fork()
        if (rest := t - run.t) > 1e-12 * t:
            later = self._kept[min(place, len(self._kept) - 1)]
            count = math.ceil(rest / min(self._dt / 2, later.t / later.steps))
            yield from run.march(rest / count, count)
        return run

    def _cost(self, time: float) -> float:
        """Of taking the present pair this much further."""
        assert self._pair is not None
        coarse, fine = self._pair
        return math.ceil(time / self._dt * (1 - 1e-9)) * (coarse.step_cost + 2 * fine.step_cost)

    def _extend(self, t: float) -> Work[None]:
        while self._pair and not self._is_lost and (rest := t - self._pair[1].t) > 1e-12 * t:
            if self._cost(rest) > self.allowance.left:
                self.obstacle = "a reference run would cost too much"
                if self._pair[1].t < _CLOSE * self._outgrown_at:
                    yield from self._seek_singularity()
                return
            count = math.ceil(rest / self._dt * (1 - 1e-9))
            dt, steps = rest / count, min(count, _SLICE)
            self.allowance.spend(self._cost(steps * self._dt))
            yield from self._pair[0].march(dt, steps)
            yield from self._pair[1].march(dt / 2, 2 * steps)
            yield from self._settle(dt)
        if not self._is_lost:
            self.obstacle = ""

    def _gap_between(self, coarse: Complex, fine: Complex) -> tuple[float, float]:
        """The gap of two sets of modes, and the part of it that the coarser grid cannot hold."""
        weights, count = self._gauge.weights, coarse.shape[1]
        with np.errstate(all="ignore"):
            coarse, fine = (weights * modes[: len(weights)] for modes in (coarse, fine))
            apart, norm = fine[:, :count] - coarse, np.linalg.norm
            size, whole = self._gauge.sizes(
                2**0.5 * float(norm(fine[:, 1:])), float(norm(fine[:, 0])), 1e-12 / self._tolerance
            )
            beyond = 2**0.5 * float(norm(fine[:, count:])) / size
            shape = math.hypot(2**0.5 * float(norm(apart[:, 1:])) / size, beyond)
            gap = shape + float(norm(apart[:, 0])) / whole
        return (gap, beyond) if math.isfinite(gap) else (math.inf, 0)

    def _measure(self) -> float:
        """Sets `gap`, and gives the part of it that is the grid's."""
        assert self._pair is not None
        self.gap, beyond = self._gap_between(*(run.modes for run in self._pair))
        return beyond

    def _settle(self, dt: float) -> Work[None]:
        """After steps of dt: refines the pair until it agrees, and then keeps its state."""
        assert self._pair is not None
        t, beyond, rounds = self._pair[1].t, self._measure(), 0
        while self.gap > self._tolerance and not self._is_lost:
            is_grid = self._tolerance / 10 < beyond and self.gap < min(30 * beyond, 1)
            # A gap that can still be used is worth closing only if the end stays within reach.
            is_affordable = self._can_refine(is_grid, self._horizon if self._is_usable else t)
            if not is_affordable and self._is_usable:
                break
            if not is_affordable or rounds > 1 or (is_grid and t < _CLOSE * self._outgrown_at):
                yield from self._seek_singularity()
            if not (is_affordable or self._is_lost):
                self._lose("finer reference runs would cost too much")
            if not self._is_lost:
                yield from self._refine(is_grid, dt)
                self._outgrown_at = t if is_grid else self._outgrown_at
                dt, beyond, rounds = min(dt, self._dt), self._measure(), rounds + 1
        if not self._is_lost:
            self._keep()

    @property
    def _is_usable(self) -> bool:
        return self.gap <= self._usable

    def _keep(self) -> None:
        assert self._pair is not None
        fine = self._pair[1]
        self.known_until, self.widest_gap = fine.t, max(self.widest_gap, self.gap)
        self._gaps.append((fine.t, self.gap))
        if len(self._kept) > min(_MOST_KEPT, 2**20 // fine.z.size):
            self._kept, self._gaps = self._kept[::2], self._gaps[:: 1 + len(self._gaps) // 1000]
        self._kept.append(fine.fork())

    def _can_refine(self, is_grid: bool, reach: float) -> bool:
        """Either refinement doubles the cost, of catching up and of going on as far as `reach`."""
        assert self._pair is not None
        coarse, fine = self._pair
        cost = self._cost(coarse.steps * self._dt) + self._cost(reach - fine.t)
        return 2 * cost <= self.allowance.left and not (is_grid and fine.n == MOST_POINTS)

    def _refine(self, is_grid: bool, dt: float) -> Work[None]:
        """Brings a pair with twice the points, or with half the step dt, up to the present."""
        assert self._pair is not None
        t, n, steps = self._pair[1].t, self._pair[0].n, self._pair[0].steps
        n, steps = (2 * n, steps) if is_grid else (n, 2 * steps)
        self._pair = self._new(n), self._new(2 * n)
        self._dt = self._dt if is_grid else min(self._dt / 2, dt)
        self.allowance.spend(self._cost(steps * self._dt))
        for run, count in zip(self._pair, (steps, 2 * steps), strict=True):
            yield from run.march(t / count, count)

    def sharpen(self, tolerance: float) -> Work[None]:
        """Refines until the present gap is this small, while the horizon stays well in reach."""
        with self._within_memory():
            while self._pair and self.known_until and not self._is_lost and self.gap > tolerance:
                is_grid = self.gap < 5 * self._measure()
                if not self._can_refine(is_grid, 2 * self._horizon):
                    return
                yield from self._refine(is_grid, self._pair[0].t / self._pair[0].steps / 2)
                self._kept, self._gaps, self.widest_gap = [self._new(self._pair[1].n)], [], 0.0
                yield from self._settle(self._dt)

    def _seek_singularity(self) -> Work[None]:
        assert self._pair is not None
        coarse = self._pair[0]
        if coarse.t > self._searched_to:
            self._searched_to = horizon = min(1.3 * coarse.t, 1.05 * self._horizon)
            found = yield from find_singularity(
                self._problem, horizon, self._dt, coarse.n, self._search_allowance
            )
            if found and found.t <= self._horizon:
                self.singularity = found
                self._lose(str(found))

    def parting_time(self) -> Work[float | None]:
        """If the solution is chaotic, the time in which two near it part tenfold."""
        end = self.known_until
        before = [gap for t, gap in self._gaps if end / 2 <= t]
        if self.is_exact or not self._problem.model.equations.nonlinear or len(before) < 4:
            return None
        if max(before) < _PARTING**2 * min(before):
            return None
        run = yield from self._state_at(end / 2)
        twin, count = run.fork(), math.ceil(end / 4 / self._dt) * 2
        twin.z = run.z * (1 + _NUDGE * np.sin(np.arange(run.z.shape[1]) ** 2))
        gaps = [self._gap_between(twin.modes, run.modes)[0]]
        for _ in range(2):
            yield from twin.march(end / 4 / count, count)
            yield from run.march(end / 4 / count, count)
            gaps.append(self._gap_between(twin.modes, run.modes)[0])
            if not gaps[-1] > _PARTING * gaps[-2] > 0:
                return None
        return end / 2 / math.log10(gaps[-1] / gaps[0])
